"""Which periods the dates of capture can tell apart, whatever the truth and whatever the prior.

A pair that is expected to moult H = t·h times carries the Fisher information t tᵀ / (exp(H) − 1) on the
hazards h. It is summed at one reference hazard, so the verdict depends on the dates alone.
"""

from dataclasses import dataclass

import numpy as np

from core.moult.model.year import runs

REFERENCE_HAZARD = 0.2
# Of a prior standard deviation of 1. Two periods that are always spanned together keep 0.71.
LARGEST_ERROR = 0.5
LEAST_ANIMAL_MONTHS = 5


@dataclass(frozen=True)
class PeriodBlock:
    """Consecutive periods that are not identified one by one. `identified` says whether their total is."""

    periods: tuple[int, ...]
    identified: bool
    unseen: bool


@dataclass(frozen=True, eq=False)
class Identification:
    """A flag for each period. An `unseen` period has next to no time at liberty."""

    identified: np.ndarray
    unseen: np.ndarray
    blocks: tuple[PeriodBlock, ...]


def identify(exposure: np.ndarray) -> Identification:
    weight = 1 / np.expm1(REFERENCE_HAZARD * exposure.sum(axis=1).clip(max=600))
    information = exposure.T @ (weight[:, None] * exposure)
    # A unit prior stands for "a monthly hazard is not far above 1", and makes the matrix invertible.
    covariance = np.linalg.inv(information + np.eye(len(information)))
    unseen = exposure.sum(axis=0) < LEAST_ANIMAL_MONTHS
    identified = (np.diag(covariance) <= LARGEST_ERROR**2) & ~unseen
    blocks = [PeriodBlock(run, False, True) for run in runs(unseen)]
    for run in runs(~identified & ~unseen):
        blocks += _split(run, covariance)
    return Identification(identified, unseen, tuple(sorted(blocks, key=lambda block: block.periods)))


def _split(run: tuple[int, ...], covariance: np.ndarray) -> list[PeriodBlock]:
    """Cut a run around its shortest stretch with a known total."""
    for length in range(2, len(run) + 1):
        stretches = {first: run[first : first + length] for first in range(len(run) - length + 1)}
        variances = {first: covariance[np.ix_(part, part)].sum() for first, part in stretches.items()}
        if min(variances.values()) <= LARGEST_ERROR**2:
            first = min(variances, key=variances.__getitem__)
            before, after = _split(run[:first], covariance), _split(run[first + length :], covariance)
            return [*before, PeriodBlock(stretches[first], True, False), *after]
    return [PeriodBlock(run, False, False)] if run else []
