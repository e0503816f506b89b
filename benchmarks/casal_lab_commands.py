"""The lab's and an ICES fit's whole commands against version 1.0: their CPU time, and their numbers.

Run with: python -m benchmarks.casal_lab_commands
"""

import json
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.release import CHECKOUT, SHARED, command, released

REPEATS = 5
ESTIMATORS = "casal2 matching baranov delay_difference survival"
FLAGS = {
    "default study": "",
    "noisy, with year classes": "--survey-cv 0.2 --recruitment random",
    "five estimators, swept": "--replicates 100 --sweep natural_mortality "
    + "--sweep-value 0.2 --sweep-value 0.6 "
    + " ".join(f"--estimator {name}" for name in ESTIMATORS.split()),
    "30 ages and 50 years": "--ages 30 --years 50 --survey-cv 0.2 --recruitment random --replicates 20",
    "long searches along a cap": "--truth pulse_unfished --estimator casal2 --survey-cv 0.4 --age-sample 0 "
    "--u-max 0.75 --estimate catchability --replicates 120",
}
STUDIES = {name: ["casal", "study", "--workers", "1", *flags.split()] for name, flags in FLAGS.items()}
COD, HADDOCK = (str(SHARED / "casal" / "data" / stock) for stock in ("north_sea_cod", "gb_haddock"))
STOCKS = {
    "cod as the truth": ["casal", "study", COD, "--workers", "1", "--replicates", "10"],
    "fit of cod": ["casal", "fit", COD],
    "fit of haddock": ["casal", "fit", HADDOCK],
}
CHAOTIC = ("searches", "search_path")  # rounding steers the search that stalls


def least_cpu(*calls: tuple[Any, ...]) -> np.ndarray:
    """Each is a function and its arguments. They take turns, so a busy spell falls on all."""
    return np.min([[run(*arguments).cpu for run, *arguments in calls] for _ in range(REPEATS)], axis=0)


def largest_change(flags: list[str]) -> tuple[float, str]:
    """Of any stored number, as a share of its size or of 1 if that is more, and where it is."""
    before, now = (
        json.loads(command(tree, *flags, "--json").output)["tables"] for tree in (released(), CHECKOUT)
    )
    changes = []
    for name in before.keys() - CHAOTIC:
        old, new = pd.DataFrame(before[name]).select_dtypes("number"), pd.DataFrame(now[name])
        moved = ((new[old.columns] - old).abs() / old.abs().clip(lower=1)).max().dropna()
        changes += [(change, f"{name}.{column}") for column, change in moved.items()]
    return max(changes)


def main() -> None:
    print("CPU time of the whole command over that of version 1.0 (target: at most 1.5)")
    for name, flags in (STUDIES | STOCKS if SHARED.is_dir() else STUDIES).items():
        before, now = least_cpu((command, released(), *flags), (command, CHECKOUT, *flags))
        change, where = largest_change(flags)
        print(f"{name:28} {now:.2f} s / {before:.2f} s = {now / before:.2f}; moved {change:.0e} ({where})")


if __name__ == "__main__":
    main()
