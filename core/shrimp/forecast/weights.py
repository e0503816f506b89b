"""How much GP-EDM and each simple rule count in the blend, from their errors in earlier years."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

# A year's errors count this much less with each year that passes.
MEMORY = 0.9
# Under the likelihood's 0.5, since a blend of near equals beats the one that happens to lead.
SHARPNESS = 0.4
# A year counts by its mean square to this power less, so that one freak survey doesn't rule the next ten.
TEMPERING = 0.25
TINY = 1e-12
# The lower bound reaches down by this many times the recent overshoot, whose years fade at this rate.
REACH, OVERSHOOT_MEMORY = 3.0, 0.7

# For each earlier year: how many years ago it was, and its errors as forecasts by zones (NaN if unseen).
Record = Sequence[tuple[int, np.ndarray]]


@dataclass(frozen=True, eq=False)
class Weighing:
    """Each forecast's share, and how much further down each zone's interval should reach."""

    shares: np.ndarray
    reach: np.ndarray


def by_recent_skill(record: Record, prior: np.ndarray) -> np.ndarray:
    """Each in proportion to its prior times MSE^-(SHARPNESS n). The MSE and the n years fade with age."""
    squares, years = np.full(len(prior), TINY), 0.0
    for age, errors in _seen(record):
        # Zones move together, so n of them are worth about the root of n.
        worth, own = MEMORY ** (age - 1) * np.sqrt(errors.shape[1]), np.square(errors).mean(axis=1)
        squares += worth * own / (own.mean() + TINY) ** TEMPERING
        years += worth
    return _shares(squares, SHARPNESS * years, prior)


def by_whole_record(record: Record, forecasts: int) -> np.ndarray:
    """Each in proportion to MSE^-n over n years."""
    squares = sum((np.square(errors).sum(axis=1) for _, errors in _seen(record)), np.full(forecasts, TINY))
    return _shares(squares, len(record))


def downward_reach(record: Record, shares: np.ndarray, zones: int) -> np.ndarray:
    """Forecasts that have lately run high may be trailing a collapse, which their spread can't show."""
    faded = (OVERSHOOT_MEMORY ** (age - 1) * np.nan_to_num(shares @ errors) for age, errors in record)
    bias = (1 - OVERSHOOT_MEMORY) * sum(faded, np.zeros(zones))
    return REACH * np.maximum(-bias, 0)


def _seen(record: Record) -> Record:
    return [(age, errors[:, np.isfinite(errors[0])]) for age, errors in record]


def _shares(squares: np.ndarray, power: float, prior: np.ndarray | float = 1.0) -> np.ndarray:
    weights = prior * (squares.min() / squares) ** power
    return weights / weights.sum()
