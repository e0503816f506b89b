"""SEDAR 87's brown shrimp assessment from a fresh fit, beside its published figures.

`sedar_fit` and `sedar_yield_curve` are the two steps that are timed beside GPEDM.
"""

from pathlib import Path

import pandas as pd

from core.shrimp.status.data import Parts
from core.shrimp.status.single.dynamics import FittedMap, fit_escapement
from core.shrimp.status.single.steady import SteadyRuns, harvest_peak, yield_curve

DATA = Path(__file__).resolve().parents[2] / "shared" / "shrimp" / "data" / "sedar87_brown.csv"
PUBLISHED_MSY, PUBLISHED_BMSY = 215.07, 405.39


def sedar_fit(table: pd.DataFrame) -> FittedMap:
    """Five lags, three size classes and the search for catchability, on the table at DATA."""
    index, catch = (table.pivot(index="size", columns="time", values=v).to_numpy() for v in ("cpue", "catch"))
    return fit_escapement(Parts(index, catch, steps_a_year=2), lags=5)


def sedar_yield_curve(fit: FittedMap) -> SteadyRuns:
    """50 harvest fractions, each run for 80 half-years."""
    return yield_curve(fit)


def main() -> None:
    if not DATA.exists():
        print("Skipped: the reference folder ../shared is absent.")
        return
    fit = sedar_fit(pd.read_csv(DATA))
    peak = harvest_peak(sedar_yield_curve(fit))
    figures = {
        "MSY": (2 * peak.catch[0], PUBLISHED_MSY),
        "BMSY": (peak.index[0] / fit.form.catchability, PUBLISHED_BMSY),
    }
    for name, (ours, published) in figures.items():
        print(f"{name:5} {ours:7.2f}  published {published:7.2f}  difference {ours / published - 1:+.2%}")


if __name__ == "__main__":
    main()
