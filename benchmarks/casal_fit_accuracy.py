"""The ICES fit against the release's, on truths with SAM's equations: python -m benchmarks.casal_fit_accuracy

Each age's F is a random walk that is correlated with its neighbours', recruitment is one too, and survival is
noisy. As in SAM's own configurations, the plus group shares the F of the age before, or has its own.
"""

import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.casal_stocks import AGES, WEIGHTS, ices_files, logistic
from benchmarks.release import CHECKOUT, python, released

STOCKS, YEARS, M = 30, 40, 0.2
MATURITY = logistic(3.5, 1.5)
TABLES = ("biomass", "exploitation", "recruitment")
_FIT = f"""
import json, sys
from pathlib import Path
from core.casal.fit.analysis import ANALYSIS
settings = ANALYSIS.settings(peels=0, f_ages="3-6")
for folder in sys.argv[1:]:
    tables = ANALYSIS.execute(ANALYSIS.collect([Path(folder)]), settings).tables
    print(json.dumps([list(tables[name]["estimate"]) for name in {TABLES}]))
"""


def simulate(folder: Path, seed: int, shared: bool) -> np.ndarray:
    """Writes the files, and returns the true spawning biomass, mean F and recruitment."""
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
    folder.mkdir()
    for source in ices_files(alive * f / z * -np.expm1(-z), alive * np.exp(-z / 2), M, MATURITY, rng):
        (folder / source.name).write_bytes(source.content)
    return np.array([alive @ (WEIGHTS * MATURITY), f[:, 2:6].mean(1), alive[:, 0]])


if __name__ == "__main__":
    rows = {}
    for shared, kind in ((True, "shared F"), (False, "own F")):
        with tempfile.TemporaryDirectory() as root:
            folders = [Path(root, str(seed)) for seed in range(STOCKS)]
            truths = np.array([simulate(folder, seed, shared) for seed, folder in enumerate(folders)])
            for name, tree in (("now", CHECKOUT), ("release", released())):
                fits = [json.loads(line) for line in python(tree, "-c", _FIT, *folders).output.splitlines()]
                errors = np.log(fits / truths)
                last = errors[:, 0, -1]
                rows[kind, name] = [
                    *np.sqrt((errors**2).mean((0, 2))),
                    np.sqrt((last**2).mean()),
                    last.mean(),
                ]
    print("Root mean square log errors, and the last year's bias")
    print(pd.DataFrame(rows, index=[*TABLES, "last biomass", "its bias"]).T.round(3))
