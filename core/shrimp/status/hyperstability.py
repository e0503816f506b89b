"""Indices that barely move while the others do, as catch rates can when a fleet follows the fish.

Such an index is smooth, so a fit would trust it most, and take a real decline in the others for noise.
"""

from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from core.shrimp.status.data import Index, StockSeries

FEWEST_SHARED_YEARS = 10
STEEPER, SURE = 1.5, 0.999


def without_hyperstable(stock: StockSeries) -> tuple[StockSeries, tuple[str, ...]]:
    """Also the names left out. A zone that stays full while the others empty misleads in the same way."""
    flat = tuple(one.name for one in stock.indices if _is_flat(one, stock.indices))
    return replace(stock, indices=tuple(one for one in stock.indices if one.name not in flat)), flat


def _is_flat(index: Index, indices: tuple[Index, ...]) -> bool:
    slopes = [_least_slope(index.values, other.values) for other in indices if other is not index]
    return min((slope for slope in slopes if np.isfinite(slope)), default=0) > STEEPER


def _least_slope(ours: np.ndarray, theirs: np.ndarray) -> float:
    """A lower bound on the slope of their log on ours. Noise in either can't lift the slope above 1."""
    shared = (ours > 0) & (theirs > 0)
    if shared.sum() < FEWEST_SHARED_YEARS or np.ptp(ours[shared]) == 0:
        return np.nan
    x, y = (logs - logs.mean() for logs in np.log([ours[shared], theirs[shared]]))
    slope, freedom = x @ y / (x @ x), len(x) - 2
    return float(slope - stdtrit(freedom, SURE) * np.sqrt(np.sum((y - slope * x) ** 2) / freedom / (x @ x)))
