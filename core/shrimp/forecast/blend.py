"""Forecast distributions of the log index, and the weights with which GP-EDM and the simple rules blend."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from core.inference.intervals import QUANTILES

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
class Mixture:
    """Normal components of the log index, with a row of `mean` and `sd` for each zone."""

    mean: np.ndarray
    sd: np.ndarray
    weights: np.ndarray

    @classmethod
    def normal(cls, mean: np.ndarray, sd: np.ndarray) -> "Mixture":
        return cls(mean[..., None], sd[..., None], np.ones(1))

    @classmethod
    def of(cls, parts: Sequence["Mixture"], shares: np.ndarray) -> "Mixture":
        """Each part with the probability that is its share."""
        return cls(
            np.concatenate([part.mean for part in parts], axis=-1),
            np.concatenate([part.sd for part in parts], axis=-1),
            np.concatenate([share * part.weights for part, share in zip(parts, shares, strict=True)]),
        )

    def centred(self, median: np.ndarray) -> "Mixture":
        return replace(self, mean=self.mean + (median - self.quantile(0.5))[..., None])

    def below(self, value: np.ndarray) -> np.ndarray:
        return ndtr((value[..., None] - self.mean) / self.sd) @ self.weights

    def quantile(self, share: float) -> np.ndarray:
        """By bisection between the components' own quantiles."""
        each = self.mean + ndtri(share) * self.sd
        low, high = each.min(axis=-1), each.max(axis=-1)
        for _ in range(18):
            middle = (low + high) / 2
            short = self.below(middle) < share
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return (low + high) / 2

    @cached_property
    def summary(self) -> np.ndarray:
        """The median and the 90% interval, along a new last axis."""
        return np.stack([self.quantile(share) for share in QUANTILES], axis=-1)

    def reaching_lower(self, reach: np.ndarray) -> "Mixture":
        """The same above its median, with `reach` added in quadrature to the interval's lower half."""
        median, lower, _ = self.summary.T
        return _Stretched(self.mean, self.sd, self.weights, self, np.hypot(1, reach / (median - lower)))


@dataclass(frozen=True, eq=False)
class _Stretched(Mixture):
    """`plain`, with every distance below its median multiplied by `stretch`."""

    plain: Mixture
    stretch: np.ndarray

    def below(self, value: np.ndarray) -> np.ndarray:
        return self.plain.below(self._scaled(value, 1 / self.stretch))

    def quantile(self, share: float) -> np.ndarray:
        return self._scaled(self.plain.quantile(share), self.stretch)

    def _scaled(self, value: np.ndarray, factor: np.ndarray) -> np.ndarray:
        return value + (factor - 1) * np.minimum(value - self.plain.summary[..., 0], 0)


@dataclass(frozen=True, eq=False)
class BlendWeights:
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
