"""The trigger's alarms, and the zones' status, outlook and speed.

    python -m benchmarks.shrimp_zones [trigger real status fitted outlook speed] [--runs N]

`status` stands the truth with error in for the whole stock's fit; `fitted` runs the whole command.
"""

import argparse
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from core.assessment.trigger import fires
from core.base.source import Source
from core.registry import analysis_named
from core.shrimp.status.data import Index, StockSeries
from core.shrimp.status.season import anomaly, latest_of
from core.shrimp.status.series import stocks_of, whole_survey
from core.shrimp.status.zone_status import DRAWS, Abundance

DATA = Path(__file__).resolve().parents[2] / "shared" / "shrimp" / "data"
STATUS = analysis_named("shrimp status")
YEARS = np.arange(1990, 2025)
SURVEY_SD = float(np.sqrt(np.log1p(0.25**2)))


def real_stocks(name: str) -> list[StockSeries]:
    return stocks_of(STATUS.read([Source.from_path(DATA / name)], STATUS.settings()).data)


def simulated_zones(
    rng: np.random.Generator, zones: int, process: float = 0.15
) -> tuple[np.ndarray, np.ndarray]:
    """Each zone's B/BMSY and catch, zones by years: Ricker stocks with shared swings, fished unevenly."""
    growth, size = rng.uniform(0.6, 1.2), rng.lognormal(0, 0.4, (zones, 1))
    rates = np.linspace(0, 0.95, 400)
    steady = np.maximum(1 + np.log(1 - rates) / growth, 0) / (1 - rates)
    best = (rates * steady).argmax()
    path = np.interp(np.arange(len(YEARS)), [0, 20, 30], [0.15, rng.uniform(1.1, 1.6), rng.uniform(0.4, 1.5)])
    rate = np.minimum(rates[best] * path * rng.lognormal(0, 0.25, (zones, 1)), 0.95 * -np.expm1(-growth))
    biomass = np.ones((zones, len(YEARS)))
    for year in range(len(YEARS) - 1):
        left = biomass[:, year] * (1 - rate[:, year])
        shock = process * (rng.standard_normal() + rng.standard_normal(zones)) / np.sqrt(2)
        biomass[:, year + 1] = left * np.exp(growth * (1 - left) + shock)
    return biomass / steady[best], size * biomass * rate


def surveyed(truth: np.ndarray, rng: np.random.Generator) -> list[StockSeries]:
    seen = truth * rng.lognormal(0, 0.5, (len(truth), 1)) * rng.lognormal(0, SURVEY_SD, truth.shape)
    unknown = np.full(len(YEARS), np.nan)
    return [
        StockSeries("all", str(11 + at), YEARS, (Index("index", row),), unknown)
        for at, row in enumerate(seen)
    ]


def trigger(runs: int) -> None:
    rng = np.random.default_rng(1)
    for process in (0.1, 0.2, 0.3, 0.4):
        fired = []
        for _ in range(10 * runs):
            seen = surveyed(simulated_zones(rng, 1, process)[0], rng)[0].index
            both = (anomaly(YEARS, np.append(seen[:-1], share * seen[-1])) for share in (1, 0.3))
            fired.append([fires(one.ratio, one.p_lower) for one in both])
        false, caught = np.mean(fired, axis=0)
        print(
            f"recruitment sd {process}: false alarms {false:.1%}, failures caught {caught:.1%} of "
            f"{len(fired)}"
        )


def real(runs: int) -> None:
    sedar, seamap = real_stocks("sedar87_brown.csv")[0], whole_survey(real_stocks("seamap_brown_zones.csv"))
    records = {f"SEDAR 87 {index.name}": replace(sedar, indices=(index,)) for index in sedar.indices}
    for name, stock in (records | {"SEAMAP zones": seamap}).items():
        stock, years = replace(stock, catch=np.nan * stock.catch), stock.years[5:].tolist()
        alarms = [year for year in years if latest_of(stock.until(year), None).fired]
        caught = 0
        for year in years:
            cut = (
                replace(one, values=np.where(stock.years == year, 0.3, 1) * one.values)
                for one in stock.indices
            )
            caught += bool(latest_of(replace(stock, indices=tuple(cut)).until(year), None).fired)
        print(f"{name}: alarms in {alarms} of {len(years)} years; a 70% cut is caught in {caught}")


def _report(name: str, rows: list[tuple[float, ...]]) -> None:
    truth, lower, estimate, upper = np.transpose(rows)
    right, held = np.mean((truth < 1) == (estimate < 1)), np.mean((lower <= truth) & (truth <= upper))
    print(f"{name}: right {right:.1%}, held {held:.1%}, {np.mean(truth < 1):.0%} low, of {len(rows)} zones")


def status(runs: int) -> None:
    rng = np.random.default_rng(2)
    for zones in (3, 8):
        found: dict[str, list[tuple[float, ...]]] = {
            "whole stock": [],
            "all years": [],
            "first ten years": [],
        }
        for _ in range(runs):
            truth = simulated_zones(rng, zones)[0]
            series = surveyed(truth, rng)
            abundance = Abundance.of(series, rng)
            errors = rng.lognormal(0, 0.2) * rng.lognormal(0, 0.2, (DRAWS, 1))
            for zone, own in zip(series, truth, strict=True):
                draws = {
                    "whole stock": (own[-1], abundance.carried(zone.zone, truth.mean(axis=0) * errors, rng))
                }
                for name, years in (("all years", YEARS > 0), ("first ten years", YEARS[10] > YEARS)):
                    draws[name] = own[-1] / own[years].mean(), abundance.against(zone.zone, years)
                for name, (true, each) in draws.items():
                    found[name].append((true, *np.quantile(each[:, -1], [0.05, 0.5, 0.95])))
        for name, rows in found.items():
            _report(f"{zones} zones, {name}", rows)


def fitted(runs: int) -> None:
    rng, rows = np.random.default_rng(3), []
    for _ in range(runs // 4):
        truth, catch = simulated_zones(rng, 5)
        frames = [
            pd.DataFrame({"year": YEARS, "zone": one.zone, "cpue": one.index}) for one in surveyed(truth, rng)
        ]
        frames.append(pd.DataFrame({"year": YEARS, "zone": "all", "catch": catch.sum(axis=0)}))
        source = Source("zones.csv", pd.concat(frames).to_csv(index=False).encode())
        table = STATUS.execute([source], STATUS.settings(peels=0, workers=1, sweeps=20)).tables["zone_status"]
        own = table.assign(truth=truth[:, -1]).query("basis == 'whole stock'")
        rows += own[["truth", "lower", "estimate", "upper"]].itertuples(index=False)
    _report(f"whole command, {runs // 4} stocks", rows)


def outlook(runs: int) -> None:
    zones, rng, errors = real_stocks("seamap_brown_zones.csv"), np.random.default_rng(4), []
    for year in range(1997, 2020):
        logs = Abundance.of([zone.until(year - 1) for zone in zones], rng).logs
        for zone in zones:
            seen = np.log(zone.until(year).index)
            errors.append([seen[-1] - logs[zone.zone][:, -1].mean(), seen[-1] - seen[-6:-1].mean()])
    ours, rule = np.sqrt(np.mean(np.square(errors), axis=0))
    print(f"SEAMAP 1997-2019: the outlook's RMSE is {ours:.3f}, and the five-year mean's {rule:.3f}")


def speed(runs: int) -> None:
    seconds = []
    for analysis in (STATUS, analysis_named("shrimp forecast")):
        start = time.process_time()
        analysis.execute([Source.from_path(DATA / "seamap_brown_zones.csv")], analysis.settings(workers=1))
        seconds.append(time.process_time() - start)
    print(f"CPU of the zones' status and outlook over the forecast's: {seconds[0] / seconds[1]:.2f}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (trigger, real, status, fitted, outlook, speed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--data", type=Path, default=DATA)
    arguments = parser.parse_args()
    DATA = arguments.data
    for name in arguments.parts or parts:
        parts[name](arguments.runs)
