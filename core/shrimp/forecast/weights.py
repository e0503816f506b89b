"""How much GP-EDM and each simple rule count in the blend, from their errors in earlier years."""

from collections.abc import Sequence

import numpy as np

# A year's errors count this much less with each year that passes.
MEMORY = 0.9
# Under the likelihood's 0.5, since a blend of near equals beats the one that happens to lead.
SHARPNESS = 0.3
# A year counts by its mean square to this power less, so that one freak survey doesn't rule the next ten.
TEMPERING = 0.25
TINY = 1e-12

# For each earlier year: how many years ago it was, and its errors as forecasts by zones.
Record = Sequence[tuple[int, np.ndarray]]


def by_recent_skill(record: Record, forecasts: int) -> np.ndarray:
    """Each in proportion to MSE^-(SHARPNESS n), where both the MSE and the n years fade with age."""
    squares, years = np.full(forecasts, TINY), 0.0
    for age, errors in record:
        # Zones move together, so n of them are worth about the root of n.
        worth, own = MEMORY ** (age - 1) * np.sqrt(errors.shape[1]), np.square(errors).mean(axis=1)
        squares += worth * own / (own.mean() + TINY) ** TEMPERING
        years += worth
    return _shares(squares, SHARPNESS * years)


def by_whole_record(record: Record, forecasts: int) -> np.ndarray:
    """Each in proportion to MSE^-n over n years."""
    squares = sum((np.square(errors).sum(axis=1) for _, errors in record), np.full(forecasts, TINY))
    return _shares(squares, len(record))


def _shares(squares: np.ndarray, power: float) -> np.ndarray:
    weights = (squares.min() / squares) ** power
    return weights / weights.sum()
