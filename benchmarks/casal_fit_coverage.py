"""`casal fit` against simulated truths: python -m benchmarks.casal_fit_coverage [REPLICATES]"""

import sys
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from core.casal.fit.analysis import ANALYSIS
from core.casal.fit.example import simulate_model
from core.casal.fit.settings import FitSettings
from core.casal.fit.stock.example import simulate_files

Comparison = tuple[str, pd.DataFrame, np.ndarray | float]


def casal2(seed: int) -> Iterator[Comparison]:
    truth = simulate_model(seed)
    tables = ANALYSIS.execute([truth.source], FitSettings(starts=1)).tables
    estimates = tables["estimates"].set_index("parameter").loc[list(truth.truth)]
    values = np.array(list(truth.truth.values()))
    yield "B0", estimates[:1], values[:1]
    yield "selectivity", estimates[1:3], values[1:3]
    yield "spawning biomass", tables["biomass"], truth.spawning_biomass
    yield "spawning biomass, last year", tables["biomass"][-1:], truth.spawning_biomass[-1]


def ices(seed: int) -> Iterator[Comparison]:
    truth = simulate_files(seed)
    tables = ANALYSIS.execute(truth.sources, FitSettings(peels=0, f_ages="3-5")).tables
    yield "recruitment", tables["recruitment"], truth.numbers[:, 0]
    yield "mean F", tables["exploitation"], truth.fishing_mortality[:, 2:5].mean(axis=1)
    yield "spawning biomass", tables["biomass"], truth.spawning_biomass
    yield "spawning biomass, last year", tables["biomass"][-1:], truth.spawning_biomass[-1]


def report(replicate: Callable[[int], Iterator[Comparison]], count: int) -> None:
    rows = [
        (name, np.log(fit["estimate"] / true).mean(), ((fit["lower"] < true) & (true < fit["upper"])).mean())
        for seed in range(count)
        for name, fit, true in replicate(seed)
    ]
    table = pd.DataFrame(rows, columns=["quantity", "log bias", "coverage"])
    print(f"{replicate.__name__}, {count} replicates")
    print(table.groupby("quantity", sort=False).agg(["mean", "sem"]).round(3))


if __name__ == "__main__":
    for kind in (casal2, ices):
        report(kind, int(sys.argv[1]) if len(sys.argv) > 1 else 200)
