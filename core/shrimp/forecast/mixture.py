"""Forecast distributions of the log index."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from core.inference.intervals import QUANTILES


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
