"""Verdicts on a validation."""

from collections.abc import Iterator
from dataclasses import fields, replace

import numpy as np
import pandas as pd

from core.base.checks import Check, Criterion, Limits
from core.base.words import percent
from core.inference.intervals import LEVEL
from core.inference.stan.sampling import Convergence
from core.moult.timing.checks import convergence_check

COVERAGE = Criterion("coverage", "Treat real intervals from such tagging as too narrow.")
LOWEST_COVERAGE = 0.85


def checks(fits: pd.DataFrame, scores: pd.DataFrame) -> Iterator[Check]:
    runs = fits.groupby("replicate")[[field.name for field in fields(Convergence)]].first()
    yield convergence_check({f"set {number}": Convergence(*run) for number, *run in runs.itertuples()})
    coverage = scores["coverage"].mean()
    # With few sets, honest intervals can fall this far short by chance.
    limits = Limits(warn_below=min(LOWEST_COVERAGE, LEVEL - 2 * np.sqrt(LEVEL * (1 - LEVEL) / len(fits))))
    message = f"The 90% intervals hold the truth in {percent(coverage)} of {len(fits)} estimates."
    message += "" if limits.allows(coverage) else " They are too narrow here."
    yield replace(COVERAGE, limits=limits).judge(coverage, message)
