"""Verdicts on a validation."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from core.base.checks import Check, Criterion, Level, Limits, worst
from core.base.words import count, percent
from core.inference.intervals import LEVEL
from core.moult.timing.checks import convergence_check
from core.moult.validation.recovery import Recovery
from core.moult.validation.tables import RECOVERY

COVERAGE = Criterion("coverage", "Treat real intervals from such tagging as too narrow.")
LOWEST_COVERAGE = 0.85
FLAT, NO_SKILL = 0.03, 0.8  # a season with a shape must be followed better than by its average
WIDTH = Limits(warn_above=0.25, fail_above=0.35)  # of a month's interval, on average
RIGHT_CYCLE = Criterion("moult cycle", "Simulate more animals, or try --cycle auto.", Limits(warn_below=0.8))
PROTECTION = Criterion("share protected", RECOVERY.remedy, Limits(warn_above=0.08, fail_above=0.2))


def checks(found: Recovery, monthly: pd.DataFrame) -> Iterator[Check]:
    yield convergence_check({f"set {number}": run for number, run in found.convergence.items()})
    yield _coverage(found.months, found.scores)
    yield _recovery(found, monthly)
    closure = found.protection
    error, right = (closure["estimate"] - closure["true"]).abs().mean(), closure["right_cycle"]
    yield PROTECTION.judge(
        error, f"The share of animals protected is typically {100 * error:.1f} points out."
    )
    yield RIGHT_CYCLE.judge(
        right.mean(), f"The true cycle leads in {right.sum()} of {count(len(right), 'set')}."
    )


def _recovery(found: Recovery, monthly: pd.DataFrame) -> Check:
    """Intervals that say nothing also hold the truth, so coverage alone proves no recovery."""
    advised = found.protection["advised"]
    if advised.mean() <= 0.5:
        sets = f"{(~advised).sum()} of {count(len(advised), 'set')}"
        return RECOVERY.fail(f"In {sets}, growth can't be told from measuring error.")
    error, width = found.scores["rmse"].mean(), (monthly["upper"] - monthly["lower"]).mean()
    flat = monthly["true"].std(ddof=0)
    message = (
        f"A month's estimate is typically {100 * error:.1f} points out, in an interval {100 * width:.0f} "
        f"points wide. Knowing only the year's average would be {100 * flat:.1f} points out."
    )
    if not monthly["identified"].any() or (flat > FLAT and error > NO_SKILL * flat):
        return RECOVERY.fail(message)
    gaps: Level = "ok" if monthly["identified"].all() and advised.all() else "warning"
    return RECOVERY.verdict(worst(RECOVERY.limits.level(error), WIDTH.level(width), gaps), message)


def _coverage(fits: pd.DataFrame, scores: pd.DataFrame) -> Check:
    coverage = scores["coverage"].mean()
    # With few sets, honest intervals can fall this far short by chance.
    limits = Limits(warn_below=min(LOWEST_COVERAGE, LEVEL - 2 * np.sqrt(LEVEL * (1 - LEVEL) / len(fits))))
    message = f"The 90% intervals hold the truth in {percent(coverage)} of {len(fits)} estimates."
    message += "" if limits.allows(coverage) else " They are too narrow here."
    return replace(COVERAGE, limits=limits).judge(coverage, message)
