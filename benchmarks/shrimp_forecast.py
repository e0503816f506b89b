"""Forecast accuracy on real series and on simulated ones, beside plain GP-EDM and the baselines.

python -m benchmarks.shrimp_forecast [real] [drivers] [myers] [collapses] [zones] [--runs N] [--weights W]
"""

import argparse
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from core.base.source import Source
from core.base.threads import one_thread
from core.shrimp.forecast import names
from core.shrimp.forecast.analysis import ANALYSIS
from core.shrimp.forecast.backtest import backtest
from core.shrimp.forecast.example import SURVEY_ZONES, ZonedRicker, simulate_zones
from core.shrimp.forecast.settings import ForecastSettings
from core.shrimp.forecast.skill import log_forecasts, skill_by_horizon

SHARED = Path(__file__).resolve().parents[2] / "shared" / "shrimp"
RULES = [names.PERSISTENCE, names.FIVE_YEAR, names.LONG_TERM]
TARGET = 1.03
LANDINGS = "data/stocksmart_gulf_landings.csv"
REAL: dict[str, tuple[str, dict[str, Any]]] = {
    "SEAMAP brown shrimp": ("data/seamap_brown_zones.csv", {"first_year": 1997}),
    "SEDAR 87 brown shrimp": ("data/sedar87_brown.csv", {}),
    "blue crab": ("data/blue_crab_states.csv", {}),
    **{name: (f"data/polacheck_{name}.csv", {}) for name in ("albacore", "hake", "lobster")},
    "Faroe cod": ("stocks/cod-faroe/Cod.Faroe.Data.csv", {}),
    "whiting": ("stocks/whiting-west-scotland/Whg.6a.Data.csv", {}),
    "Deep 7": ("stocks/deep7-hawaii/CPUE.csv", {"use_index": ("FRS",)}),
    "pink shrimp landings": (LANDINGS, {"column": ("index=landings_lb",), "species": ("pink",)}),
}
# None of these seeds was used while the model was designed.
FIRST_SEED = 1000
FIRST_YEAR = 2016
ENVIRONMENT = ["temperature", "salinity"]
WORLDS = {
    "chaotic": ZonedRicker(growth=2.8),
    "two-lag cycles": ZonedRicker(growth=1.8, delay=0.7),
    "drifting and noisy": ZonedRicker(
        growth=0.8, shared_drift=0.1, zone_drift=0.07, shared_shock=0.15, zone_shock=0.2, survey_error=0.3
    ),
    "cycles and drift": ZonedRicker(
        growth=2.3, shared_drift=0.08, zone_drift=0.05, shared_shock=0.1, survey_error=0.1
    ),
    "cycles and temperature": ZonedRicker(growth=2.2, warming=0.15),
}


def against_rules(sources: list[Source], **settings: Any) -> dict[str, object]:
    """One year ahead, beside the simple rule that turned out best on this series."""
    chosen = ForecastSettings(workers=1, **settings)
    (history,) = ANALYSIS.read(sources, chosen).data.histories.values()
    with one_thread():
        skill = skill_by_horizon(log_forecasts(backtest(history, chosen))).set_index(["years_ahead", "model"])
    errors = skill["rmse"][1]
    rule = errors[RULES].idxmin()
    scores = {"rmse": errors[names.BLEND], "best rule": rule, "ratio": errors[names.BLEND] / errors[rule]}
    others = {
        "GP alone": errors[names.DRIFTING] / errors[rule],
        "forest": errors[names.FOREST] / errors[rule],
    }
    return (
        scores
        | others
        | {"coverage": skill["coverage"][1, names.BLEND], "at 3": skill["rmse"][3, names.BLEND]}
    )


def real_series(weights: str) -> None:
    found = {
        name: against_rules([Source.from_path(SHARED / file)], weights=weights, **settings)
        for name, (file, settings) in REAL.items()
    }
    print(pd.DataFrame.from_dict(found, orient="index").round(3).to_string(), flush=True)


def myers(weights: str, stocks: int) -> None:
    """Spawners and recruits as indices, for stocks spread evenly through Myers' database."""
    rows = pd.read_csv(SHARED / "data/myers_stock_recruit.csv").dropna(subset=["ssb", "recruits"])
    long = [own.tail(40) for _, own in rows.groupby("stock") if len(own) >= 20]
    found = {}
    for own, column in product(long[:: max(len(long) // stocks, 1)][:stocks], ("ssb", "recruits")):
        content = own[["year", column]].to_csv(index=False, header=["year", "index"]).encode()
        found[column, own["stock"].iloc[0]] = against_rules([Source("stock.csv", content)], weights=weights)
    scores = pd.DataFrame.from_dict(found, orient="index")[["ratio", "GP alone", "forest", "coverage"]]
    scores = scores.assign(**{"above target": scores["ratio"] > TARGET})
    print(scores.groupby(level=0).mean().round(3).to_string(), f"\nWorst ratio: {scores['ratio'].max():.3f}")


def drivers() -> None:
    source = Source.from_path(SHARED / "data/brown_zones_environment.csv")
    tables = ANALYSIS.execute([source], ForecastSettings(first_year=1997, workers=1)).tables
    print(tables["relevance"].round(3).to_string(index=False))
    print(tables["choices"]["covariates"].value_counts().to_string())
    print(tables["skill"].query("zone == 'all'").round(3).to_string(index=False))


def collapses(weights: str, seeds: range) -> None:
    """Single series, whose last eight years fall."""
    found = {}
    for fall, seed in product((0.2, 0.4), seeds):
        world = ZonedRicker(growth=0.7, zone_shock=0.2, survey_error=0.15, collapse=fall)
        rows = simulate_zones(world, seed, ("1",))[["year", "cpue"]]
        source = Source("collapse.csv", rows.to_csv(index=False).encode())
        found[f"falling {fall} a year, seed {seed}"] = against_rules([source], weights=weights)
    print(pd.DataFrame.from_dict(found, orient="index").round(3).to_string(), flush=True)


def simulated_run(world: ZonedRicker, seed: int) -> dict[str, float]:
    """Five zones and 30 years, of which the last ten are scored."""
    rows = simulate_zones(world, seed, SURVEY_ZONES[:5])[
        ["year", "zone", "cpue", *ENVIRONMENT * bool(world.warming)]
    ]
    source = Source("simulated.csv", rows.to_csv(index=False).encode())
    settings = ForecastSettings(first_year=FIRST_YEAR, workers=1)
    (history,) = ANALYSIS.read([source], settings).data.histories.values()
    run = backtest(history, settings)
    skill = skill_by_horizon(log_forecasts(run)).set_index(["model", "years_ahead"])
    told = settings.model_copy(update={"model": "plain", "lags": 2 if world.delay else 1})
    scores = {
        "default": skill["rmse"][names.BLEND, 1],
        "plain": skill["rmse"][names.PLAIN, 1],
        "plain, true lags": skill_by_horizon(log_forecasts(backtest(history, told)))["rmse"].iloc[0],
        "five-year": skill["rmse"][names.FIVE_YEAR, 1],
        "coverage": skill["coverage"][names.BLEND, 1],
        "coverage at 3": skill["coverage"][names.BLEND, 3],
    }
    kept = run.ensemble.best.inputs.covariates
    return scores | {f"kept {name}": float(at in kept) for at, name in enumerate(history.covariates)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["real", "drivers", "myers", "collapses", "zones"])
    parser.add_argument("--runs", type=int, default=5, help="surveys of each kind; 4 times as many stocks")
    parser.add_argument("--weights", choices=["recent", "record"], default="recent")
    given = parser.parse_args()
    seeds = range(FIRST_SEED, FIRST_SEED + given.runs)
    if not SHARED.exists():
        print("Real series skipped: the reference folder ../shared is absent.")
    if SHARED.exists() and "real" in given.parts:
        real_series(given.weights)
    if SHARED.exists() and "drivers" in given.parts:
        drivers()
    if SHARED.exists() and "myers" in given.parts:
        myers(given.weights, 4 * given.runs)
    if "collapses" in given.parts:
        collapses(given.weights, seeds)
    if "zones" in given.parts:
        simulated_zones(seeds)


def simulated_zones(seeds: range) -> None:
    means = {
        name: pd.DataFrame([simulated_run(world, seed) for seed in seeds]).mean()
        for name, world in WORLDS.items()
    }
    print(f"\nSimulated zones: RMSE of the log index one year ahead, mean of {len(seeds)} runs")
    print(pd.DataFrame(means).T.round(3).to_string(na_rep=""))


if __name__ == "__main__":
    main()
