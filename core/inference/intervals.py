"""The product's one interval: central, and 90%."""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

LEVEL = 0.9
LOWER, UPPER = 0.05, 0.95
QUANTILES = (0.5, LOWER, UPPER)
Z90 = NormalDist().inv_cdf(UPPER)
ENDS = ("estimate", "lower", "upper")
WIDEST_LOG_SD = 50.0  # keeps an interval that says nothing finite


class Interval(NamedTuple):
    """Three numbers, or three arrays of one shape. `_asdict()` gives a table's columns."""

    estimate: np.ndarray
    lower: np.ndarray
    upper: np.ndarray

    def covers(self, truth: ArrayLike) -> np.ndarray:
        return (self.lower <= truth) & (truth <= self.upper)


def from_draws(draws: ArrayLike, axis: int = 0, *, skip_missing: bool = False) -> Interval:
    """The median, and the quantiles around it."""
    quantile = np.nanquantile if skip_missing else np.quantile
    return Interval(*quantile(np.asarray(draws), QUANTILES, axis=axis))


def normal(estimate: ArrayLike, sd: ArrayLike) -> Interval:
    middle, margin = np.asarray(estimate), Z90 * np.asarray(sd)
    return Interval(middle, middle - margin, middle + margin)


def lognormal(estimate: ArrayLike, log_sd: ArrayLike) -> Interval:
    middle, factor = np.asarray(estimate), np.exp(Z90 * np.minimum(log_sd, WIDEST_LOG_SD))
    return Interval(middle, middle / factor, middle * factor)


def student_factor(freedom: ArrayLike) -> np.ndarray:
    """What takes the place of Z90 when the standard error has this many degrees of freedom."""
    from scipy.special import stdtrit

    return stdtrit(freedom, UPPER)


def proportion(successes: ArrayLike, trials: ArrayLike) -> Interval:
    """The observed share, with Jeffreys's interval."""
    from scipy.special import betaincinv

    hits = np.asarray(successes)
    lower, upper = (betaincinv(hits + 0.5, trials - hits + 0.5, tail) for tail in (LOWER, UPPER))
    return Interval(hits / trials, lower, upper)


def log_spread(draws: ArrayLike) -> float:
    """The standard deviation of the logs, taken from their interval so that a few zeros can't inflate it."""
    ends = from_draws(np.log(np.maximum(draws, 1e-300)))
    return float(ends.upper - ends.lower) / (2 * Z90)
