"""The ICES fit's last spawning biomass against known truths: python -m benchmarks.casal_fit_accuracy

Our own truths have SAM's equations: each age's F is a random walk that is correlated with its neighbours',
recruitment is one too, and survival is noisy. The plus group shares the F of the age before, or has its own.
The others need ../shared: sets that SAM simulated, and sets simulated from our fits of real stocks.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.casal_stocks import AGES, WEIGHTS, ices_files, logistic
from benchmarks.release import SHARED
from core.base.threads import one_thread
from core.casal.fit.gathering import collect
from core.casal.fit.stock.fitted import fit_stock, simulate_stock
from core.casal.formats.ices.reading import read_stock
from core.casal.formats.ices.stock import IcesStock

SEEDS = range(100, 180)  # the model's form was settled on seeds 0 to 59
SETS_OF_A_REAL_STOCK, YEARS, M = 12, 40, 0.2
REAL = ("data/north_sea_cod", "stocks/gom_cod", "stocks/north_sea_herring", "advised/whiting-north-sea")
MATURITY = logistic(3.5, 1.5)
Cases = Iterator[tuple[str, IcesStock, float]]


def simulate(seed: int, shared: bool) -> tuple[IcesStock, float]:
    """The data, and the last year's true spawning biomass."""
    rng = np.random.default_rng(seed)
    steps = rng.multivariate_normal(0 * AGES, 0.1**2 * 0.9 ** np.abs(AGES[:, None] - AGES), YEARS)
    f = 0.3 * logistic(3, 2) * np.exp(steps.cumsum(0))
    f[:, -1] = f[:, -2] if shared else f[:, -1] * rng.uniform(0.4, 1.2)
    z, numbers = f + M, [5000 * np.exp(-0.4 * (AGES - 1))]
    for deaths in z[:-1]:
        left = numbers[-1] * np.exp(-deaths)
        older = np.r_[left[:-2], left[-2:].sum()] * rng.lognormal(0, 0.1, len(AGES) - 1)
        numbers.append(np.r_[numbers[-1][0] * rng.lognormal(0, 0.4), older])
    alive = np.array(numbers)
    files = ices_files(alive * f / z * -np.expm1(-z), alive * np.exp(-z / 2), M, MATURITY, rng)
    return read_stock(files).data, alive[-1] @ (WEIGHTS * MATURITY)


def our_cases() -> Cases:
    for seed in SEEDS:
        yield "shared F", *simulate(seed, shared=True)
        stock, truth = simulate(seed, shared=False)
        yield "own F", stock, truth
        yield "own F, as configured", replace(stock, shared_f=frozenset()), truth


def outside_cases() -> Cases:
    folder = SHARED / "casal/simulated/winter_flounder"
    truths = pd.read_csv(folder / "truth.csv")
    print(f"SAM's own error on its sets: {np.sqrt((np.log(truths['sam'] / truths['true']) ** 2).mean()):.3f}")
    for row in truths.itertuples():
        stock = read_stock(collect([folder / str(row.replicate)])).data
        yield "SAM's sets", stock, row.true
        young = [replace(one, ages=one.ages[:-1], index=one.index[:, :-1]) for one in stock.surveys]
        yield "SAM's sets, plus group unsurveyed", replace(stock, surveys=tuple(young)), row.true
    for name in REAL:
        truth = fit_stock(read_stock(collect([SHARED / "casal" / name])).data)
        for seed in range(SETS_OF_A_REAL_STOCK):
            stock = replace(simulate_stock(truth, np.random.default_rng(seed)), shared_f=None)
            yield name, stock, truth.abundance().estimate[-1]


def score(cases: Cases) -> pd.DataFrame:
    rows = []
    for kind, stock, truth in cases:
        estimate, lower, upper = (ends[-1] for ends in fit_stock(stock).abundance())
        rows.append((kind, np.log(estimate / truth), lower < truth < upper))
    groups = pd.DataFrame(rows, columns=["kind", "error", "held"]).groupby("kind", sort=False)
    return groups.agg(
        sets=("error", "size"),
        log_error=("error", lambda errors: np.sqrt((errors**2).mean())),
        bias=("error", "mean"),
        coverage=("held", "mean"),
    ).round(3)


if __name__ == "__main__":
    with one_thread():
        print(score(our_cases()))
        if SHARED.is_dir():
            print(score(outside_cases()))
