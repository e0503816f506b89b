"""How often the default status method is right on stocks written from the biology, beside SPiCT.

python -m benchmarks.shrimp_status_accuracy [--stocks N] [--first-seed S] [--kind NAME]... [--rows FILE]
    [--effort X] [--lightly-fished] [--curve-only] [--downturn SDS]

The model was developed on seeds under 4,000. A stock takes about three CPU seconds, and one more in SPiCT,
which runs on the slow stocks where R can load it.
"""

import argparse
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import shrimp_spict
from benchmarks.shrimp_stocks import CYCLIC, FAST, PLAIN, SLOW, UNTIDY, Simulated, simulate
from core.base.threads import limit_for_good
from core.inference.intervals import from_draws
from core.shrimp.status.data import Index, StockSeries
from core.shrimp.status.settings import StatusSettings
from core.shrimp.status.stock_fit import FITTING, assess

QUANTITIES = ("msy", "b_ratio", "f_ratio", "bmsy")
RISKS = (0.1, 0.3, 0.5)
GROUPS = dict.fromkeys(SLOW, "slow, late survey") | {
    **dict.fromkeys(PLAIN, "Schaefer, late survey"),
    **dict.fromkeys(("ricker", "shepherd"), "fast, one species"),
    **dict.fromkeys(("competitors", "predated"), "fast, two species"),
    **dict.fromkeys(CYCLIC, "fast, delayed crowding"),
    **dict.fromkeys(UNTIDY, "slow, untidy"),
}


def stock_of(truth: Simulated) -> StockSeries:
    indices = (
        Index(f"index {at}", values, time=when)
        for at, (values, when) in enumerate(zip(truth.indices, truth.times, strict=True), 1)
    )
    return StockSeries("all", "all", 1970 + np.arange(len(truth.catch)), tuple(indices), truth.catch)


def ours(truth: Simulated, **chosen: Any) -> dict[str, object]:
    """One peel brings the refits without each index, which can withhold a status. `cpu` stops before them."""
    started, refitting = time.process_time(), []

    def progress(fraction: float, step: str) -> None:
        if fraction >= FITTING:
            refitting.append(time.process_time())

    settings = StatusSettings(peels=len(truth.indices) - 1, **chosen)
    assessment = assess(stock_of(truth), settings, progress)
    cpu = min(refitting, default=time.process_time()) - started
    row: dict[str, object] = {"cpu": cpu, "msy_given": assessment.reliable}
    row |= {"b_given": not assessment.status_doubts[0], "f_given": not assessment.status_doubts[1]}
    row["doubts"] = "; ".join(f"{doubt.name} {doubt.level}" for doubt in assessment.doubts)
    estimate = assessment.estimate
    if not (
        estimate
        and estimate.population
        and estimate.points
        and estimate.diagnostics.mixing
        and assessment.review
    ):
        return row
    position, future, shift = estimate.draws, estimate.population, assessment.review.shift
    draws = position.msy, position.b_ratio[:, -1], position.f_ratio(truth.catch)[:, -1], position.bmsy
    for name, values in zip(QUANTITIES, draws, strict=True):
        row |= dict(
            zip((name, f"{name}_lower", f"{name}_upper"), map(float, from_draws(values)), strict=True)
        )
    return row | {
        "p_overfished": np.mean(draws[1] < 1),
        "p_overfishing": np.mean(draws[2] > 1),
        "limit_rank": np.mean(future.catch_at(future.state, estimate.points.fmsy) < truth.next_limit),
        "converged": estimate.diagnostics.mixing.converged,
        "gp_share": estimate.diagnostics.gp_share,
        "shift_warned": bool(shift and shift.clear),
        "fall_warned": bool(shift and shift.fell),
    }


def scores(rows: pd.DataFrame) -> pd.Series:
    """No answer counts as wrong, and as a miss of the interval."""
    right = {
        f"right on {name}": rows[f"{ratio[0]}_given"] & ((rows[ratio] < 1) == (rows[f"true_{ratio}"] < 1))
        for name, ratio in (("overfished", "b_ratio"), ("overfishing", "f_ratio"))
    }
    covered = {
        f"covers {name}": rows[f"true_{name}"].between(rows[f"{name}_lower"], rows[f"{name}_upper"])
        for name in QUANTITIES
        if rows[name].notna().any()
    }
    shares = {
        "answered": rows["b_given"] & rows["f_given"],
        "MSY given": rows["msy_given"],
        **right,
        **covered,
    }
    others = {
        "MSY error": (rows["msy"] / rows["true_msy"] - 1).abs().median(),
        "median GP share": rows["gp_share"].median(),
        "median CPU": rows["cpu"].median(),
    }
    return pd.Series({"stocks": len(rows), **{name: hits.mean() for name, hits in shares.items()}, **others})


def calibration(rows: pd.DataFrame) -> None:
    for name, happened in (
        ("overfished", rows["true_b_ratio"] < 1),
        ("overfishing", rows["true_f_ratio"] > 1),
    ):
        bins = pd.cut(rows[f"p_{name}"], [0, 0.1, 0.3, 0.5, 0.7, 0.9, 1], include_lowest=True)
        print(f"\nTruly {name}, by stated chance\n{happened.groupby(bins).agg(['mean', 'size']).round(2)}")
    overfishes = {risk: round(float((rows["limit_rank"] < risk).mean()), 3) for risk in RISKS}
    print(f"\nNext year's catch at each stated risk really overfishes: {overfishes}")
    print(
        f"Converged: {rows['converged'].mean():.1%}. Productivity warnings: "
        f"{rows['shift_warned'].mean():.1%}, of a fall {rows['fall_warned'].mean():.1%}."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stocks", type=int, default=25, help="of each kind")
    parser.add_argument("--first-seed", type=int, default=4000)
    parser.add_argument("--kind", action="append", choices=list(GROUPS))
    parser.add_argument("--rows", type=Path, help="a CSV file for every stock's row")
    parser.add_argument(
        "--effort", type=float, default=1.0, help="multiplies all fishing; 0.4 never reaches FMSY"
    )
    parser.add_argument("--sweeps", type=int, default=StatusSettings().sweeps)
    parser.add_argument("--curve-only", action="store_true", help="passed to the method")
    parser.add_argument("--lightly-fished", action="store_true", help="passed to the method")
    parser.add_argument(
        "--downturn", type=float, default=0.0, help="of the last 12 years, in sds of the noise"
    )
    given = parser.parse_args()
    limit_for_good()
    seeds = range(given.first_seed, given.first_seed + given.stocks)
    cases = [
        (kind, seed, simulate(kind, seed, downturn=given.downturn, effort=given.effort))
        for kind in given.kind or GROUPS
        for seed in seeds
    ]
    truths = pd.DataFrame(
        {"group": GROUPS[kind], "kind": kind, "seed": seed}
        | {f"true_{name}": getattr(truth, name) for name in QUANTITIES}
        for kind, seed, truth in cases
    )
    rows = truths.join(
        pd.DataFrame(
            ours(truth, sweeps=given.sweeps, lightly_fished=given.lightly_fished, curve_only=given.curve_only)
            for *_, truth in cases
        )
    ).assign(model="ours")
    calibration(rows)
    slow = truths[~truths["kind"].isin(list(FAST | CYCLIC))]
    if len(slow) and shrimp_spict.available():
        theirs = slow.join(shrimp_spict.fit_all([cases[at][2] for at in slow.index]).set_axis(slow.index))
        answers = {
            f"{name}_given": np.isfinite(theirs[column])
            for name, column in zip(("msy", "b", "f"), QUANTITIES[:3], strict=True)
        }
        rows = pd.concat([rows, theirs.assign(model="SPiCT", **answers)], ignore_index=True)
    for by in ("kind", "group"):
        table = {keys: scores(some) for keys, some in rows.groupby([by, "model"], sort=False)}
        print(f"\n{pd.DataFrame(table).T.round(3).to_string()}")
    if given.rows:
        rows.to_csv(given.rows, index=False)


if __name__ == "__main__":
    main()
