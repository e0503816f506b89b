"""Whether the method's stated uncertainty held."""

import pandas as pd

from core.base.checks import Check, Criterion, Limits
from core.base.words import count, listing
from core.inference.intervals import LEVEL
from core.shrimp.validation.tables import QUANTITIES

ENOUGH_RUNS = 200
# A shortfall counts only where the whole interval of the share is this far from what was stated.
SLACK = 0.05

RUNS = Criterion("runs", f"Raise --runs to {ENOUGH_RUNS}.", Limits(warn_below=ENOUGH_RUNS))
COVERAGE = Criterion("coverage", "Read those intervals as too narrow.")
CALIBRATION = Criterion("calibration", "Leave a margin when acting on a stated chance.")


def runs_check(runs: int) -> Check:
    if RUNS.limits.allows(runs):
        return RUNS.ok(f"{count(runs, 'run')} of each kind, none dropped.")
    return RUNS.warn(f"Scores from {runs} runs of each kind are rough; use {ENOUGH_RUNS} to quote them.")


def coverage_check(coverage: pd.DataFrame) -> Check:
    short = coverage["name"][coverage["upper"] < LEVEL - SLACK].unique()
    if names := listing(QUANTITIES[name] for name in short):
        return COVERAGE.warn(f"The 90% intervals of {names} hold the truth too seldom in some cases.")
    return COVERAGE.ok("No 90% interval holds the truth clearly less often than it should.")


def calibration_check(calibration: pd.DataFrame) -> Check:
    off = ~calibration["stated"].between(calibration["lower"] - SLACK, calibration["upper"] + SLACK)
    if off.any():
        return CALIBRATION.warn(
            f"In {off.sum()} of {len(off)} groups, events did not come true as often as was stated."
        )
    return CALIBRATION.ok("Events came true about as often as their stated probabilities.")
