"""The default status method on real catch histories, against each authority's full assessment.

python -m benchmarks.shrimp_status_histories [--set NAME]... [--every N] [--sweeps N] [--rows FILE] [--save]

`us` is the stocks of ../shared/histories. `low` is the same stocks, cut off at a random earlier year in which
they were under 0.9 BMSY. `ices` is four ICES stocks, each cut off every eighth year. Every index is the
authority's biomass with a log-normal error of 0.2. A history takes a few CPU seconds. `--save` keeps
the runs in FISHADVICE_HOME.
"""

import argparse
import time
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

from benchmarks.release import SHARED
from core.base.result import Result
from core.base.source import Source
from core.inference.diagnostics import Mixing
from core.runs.library import Library
from core.shrimp.status.analysis import ANALYSIS
from core.shrimp.status.averaged import method, model_error

SURVEYED_YEARS, INDEX_ERROR = 35, 0.2
ICES_ASSESSMENTS = (17324, 17651, 17339, 17030)
BMSY_OVER_TRIGGER = 1.4  # ICES publishes no BMSY for most stocks
FOLDS = 5


@dataclass(frozen=True, eq=False)
class CatchHistory:
    """The ratios and `limit`, the catch at FMSY, are the authority's. Cuts of one stock share its `key`."""

    name: str
    key: int
    rows: pd.DataFrame
    b_ratio: float
    f_ratio: float
    f_year: float
    limit: float


def surveyed(years: pd.Series, catch: pd.Series, biomass: pd.Series, seed: int) -> pd.DataFrame:
    index = biomass.to_numpy() * np.exp(np.random.default_rng(seed).normal(0, INDEX_ERROR, len(years)))
    index[:-SURVEYED_YEARS] = np.nan
    return pd.DataFrame({"year": years.to_numpy(), "catch": catch.to_numpy(), "index": index})


def us() -> Iterator[CatchHistory]:
    series = pd.read_csv(SHARED / "histories/series.csv").groupby("id")
    for row in pd.read_csv(SHARED / "histories/stocks.csv").itertuples():
        rows = series.get_group(row.id)
        yield CatchHistory(row.stock, row.id, rows, row.b_ratio, row.f_ratio, row.f_year, row.limit)


def low() -> Iterator[CatchHistory]:
    for whole in us():
        rows = whole.rows.reset_index(drop=True)
        share = rows["biomass"] / rows["biomass"].dropna().iloc[-1]
        long_enough = (rows.index >= 24) & (share.notna().cumsum() >= 20)
        earlier = rows["year"].between(1975, rows["year"].max() - 8)
        if len(ends := np.flatnonzero(long_enough & earlier & (whole.b_ratio * share < 0.9))):
            end = np.random.default_rng(whole.key).choice(ends)
            cut, limit, year = rows[: end + 1], whole.limit * share[end], rows["year"][end]
            table = surveyed(cut["year"], cut["catch"], cut["biomass"], whole.key)
            b_ratio, f_ratio = whole.b_ratio * share[end], rows["catch"][end] / limit
            yield CatchHistory(f"{whole.name}, to {year}", whole.key, table, b_ratio, f_ratio, year, limit)


def ices() -> Iterator[CatchHistory]:
    every = pd.read_csv(SHARED / "accepted/ices_graphs.csv").copy()
    every["catch"] = every["Catches"].fillna(every["Landings"])
    for key in ICES_ASSESSMENTS:
        rows = every[every["AssessmentKey"] == key].dropna(subset=["catch", "StockSize", "FishingPressure"])
        for length in range(len(rows), 19, -8):
            cut, last = rows[:length], rows.iloc[length - 1]
            bmsy = 1 if last["FMSY"] == 1 else BMSY_OVER_TRIGGER * last["MSYBtrigger"]
            table = surveyed(cut["Year"], cut["catch"], cut["StockSize"], key + length)
            name, f_ratio = f"{last['FishStock']}, to {last['Year']}", last["FishingPressure"] / last["FMSY"]
            b_ratio, limit = last["StockSize"] / bmsy, last["catch"] / f_ratio
            yield CatchHistory(name, key, table, b_ratio, f_ratio, last["Year"], limit)


SETS = {"us": us, "low": low, "ices": ices}


def assessed(history: CatchHistory, sweeps: int, save: bool) -> dict[str, object]:
    """`fitted` keeps the last B/BMSY of the draws before the model's error, for the cross-validation."""
    sources = [Source("history.csv", history.rows[["year", "catch", "index"]].to_csv(index=False).encode())]
    settings, started = ANALYSIS.settings(stock=history.name, sweeps=sweeps, workers=1), time.process_time()
    with patch.object(method, "with_model_error", wraps=model_error.with_model_error) as widening:
        if save:
            result = Library().execute(ANALYSIS.name, sources, settings).result
        else:
            result = ANALYSIS.execute(sources, settings)
    row = {"cpu": time.process_time() - started, **_estimates(result, history)}
    fitted = widening.call_args.args[0]
    b_ratio = fitted.position.b_ratio[:, -1]
    return row | {
        "name": history.name,
        "key": history.key,
        "true_b": history.b_ratio,
        "true_f": history.f_ratio,
        "true_limit": history.limit,
        "fitted": np.log(b_ratio),
        "exposure": model_error.exposure(fitted)[0],
    }


def _estimates(result: Result, history: CatchHistory) -> dict[str, object]:
    status = result.tables["status"].set_index("year")
    last, landed = status.iloc[-1], status.dropna(subset="f_ratio")
    fishing = landed.loc[history.f_year] if history.f_year in landed.index else landed.iloc[-1]
    msy = result.tables["reference_points"].set_index("name").loc["msy"]
    diagnostics = result.tables["diagnostics"].set_index("name")["value"]
    return {
        **last[["b_ratio", "b_lower", "b_upper", "p_overfished", "b_reliable"]],
        **fishing[["f_ratio", "f_lower", "f_upper", "f_reliable"]],
        "limit": msy["estimate"] * last["b_ratio"],
        "msy_given": msy["reliable"],
        "fitted_converged": Mixing(
            diagnostics["fitted_r_hat"], diagnostics["fitted_effective_draws"]
        ).converged,
        "gp_share": diagnostics["gp_share"],
        "flags": {check.name for check in result.checks if check.level != "ok"},
    }


def scores(rows: pd.DataFrame) -> pd.Series:
    """A withheld status counts as wrong."""
    given, overfished = rows["b_reliable"], rows["b_ratio"] < 1
    right, sure = (
        given & (overfished == (rows["true_b"] < 1)),
        given & ~rows["p_overfished"].between(0.1, 0.9),
    )
    rated, error = rows[rows["true_f"] > 0], np.log(rows["limit"] / rows["true_limit"]).dropna()
    overfishing = rated["f_reliable"] & (rated["f_ratio"] > 1)
    counts = {
        "status given": given,
        "MSY given": rows["msy_given"],
        "right on BMSY": right,
        "interval holds B/BMSY": rows["true_b"].between(rows["b_lower"], rows["b_upper"]),
        "interval holds F/FMSY": rated["true_f"].between(rated["f_lower"], rated["f_upper"]),
        "over 90% sure, and wrong": ~right[sure],
        "under BMSY, found": right[rows["true_b"] < 1],
        "under half of BMSY, found": right[rows["true_b"] < 0.5],
        "overfishing found": overfishing[rated["true_f"] > 1],
        "overfishing falsely found": overfishing[rated["true_f"] <= 1],
        "converged": ~rows["flags"].map(lambda flags: "convergence" in flags),
        "R-hat 1.01 and 400 draws before the model's error": rows["fitted_converged"],
    }
    return pd.Series(
        {name: f"{hits.sum()} of {len(hits)}" for name, hits in counts.items()}
        | {
            "catch at FMSY over theirs, median": f"{np.exp(error.median()):.2f}",
            "its mean absolute log error": f"{error.abs().mean():.2f}",
            "largest share of the Gaussian process": f"{rows['gp_share'].max():.3f}",
            "CPU seconds: mean; slowest 5%": f"{rows['cpu'].mean():.1f}; {rows['cpu'].quantile(0.95):.1f}",
        }
    )


def cross_validated(rows: pd.DataFrame) -> str:
    """Each fold's stocks get the smallest error in B/BMSY whose intervals hold 90% of the other stocks."""
    sizes, normal = np.arange(0, 3, 0.05), np.random.default_rng(0).standard_normal((4, 1000))
    held = np.array(
        [
            [
                0.05 < np.mean(row.fitted + size * row.exposure * normal < np.log(row.true_b)) < 0.95
                for size in sizes
            ]
            for row in rows.itertuples()
        ]
    )
    folds = rows["key"].map(lambda key: zlib.crc32(str(key).encode()) % FOLDS).to_numpy()
    chosen = np.array([np.argmax(held[folds != fold].mean(axis=0) >= 0.9) for fold in range(FOLDS)])
    return (
        f"With no model error, intervals hold {held[:, 0].mean():.0%}. The folds chose sizes of "
        f"{sizes[chosen].round(2)}, and held {held[np.arange(len(rows)), chosen[folds]].mean():.0%} out "
        "of sample."
    )


def earnings(rows: pd.DataFrame) -> pd.DataFrame:
    """How often the answer is wrong where each check warns or fails."""
    error = np.log(rows["limit"] / rows["true_limit"])
    faults = pd.DataFrame(
        {
            "wrong on BMSY": (rows["b_ratio"] < 1) != (rows["true_b"] < 1),
            "catch at FMSY out by 2 times": (error.abs() > np.log(2)).where(error.notna()),
        }
    ).astype(float)
    flagged = {
        name: rows["flags"].map(lambda flags, name=name: name in flags)
        for name in sorted(set().union(*rows["flags"]))
    }
    groups = {"every history": faults} | {name: faults[hits] for name, hits in flagged.items()}
    return pd.DataFrame({name: {"histories": len(own), **own.mean()} for name, own in groups.items()}).T


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--set", action="append", choices=list(SETS))
    parser.add_argument("--every", type=int, default=1, help="takes only every Nth history")
    parser.add_argument("--rows", type=Path, help="a pickle of every history's row")
    parser.add_argument("--sweeps", type=int, default=ANALYSIS.settings().sweeps, help="20 is twice as quick")
    parser.add_argument("--save", action="store_true")
    given = parser.parse_args()
    if not (SHARED / "histories").exists():
        raise SystemExit("The reference folder ../shared is absent.")
    rows = pd.DataFrame(
        assessed(history, given.sweeps, given.save) | {"set": name}
        for name in given.set or SETS
        for history in list(SETS[name]())[:: given.every]
    )
    if given.rows:
        rows.to_pickle(given.rows)
    report(rows)


def report(rows: pd.DataFrame) -> None:
    print(pd.DataFrame({name: scores(own) for name, own in rows.groupby("set", sort=False)}).to_string())
    print(f"\n{cross_validated(rows)}\n\n{earnings(rows).round(2).to_string()}")


if __name__ == "__main__":
    main()
