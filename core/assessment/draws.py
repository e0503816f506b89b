"""What is drawn of a fitted stock: its reference points, and its past against them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.special import ndtri

from core.inference.intervals import Z90
from core.population.projection import Array

DRAWS = 1000


@dataclass(frozen=True, eq=False, kw_only=True)
class ReferencePoints:
    """Each has a value for each draw. Rates are in the measure of the model's `Year.rate`."""

    msy: Array
    bmsy: Array
    fmsy: Array
    b0: Array
    last_rate: Array

    def at(self, rows: Array) -> Self:
        return type(self)(**{name: values[rows] for name, values in vars(self).items()})

    @classmethod
    def summed(cls, zones: Sequence[Self]) -> Self:
        """Amounts add up. Rates are means, weighted by BMSY."""
        shares = np.array([zone.bmsy for zone in zones]) / np.sum([zone.bmsy for zone in zones], axis=0)
        whole = {}
        for name in vars(zones[0]):
            values = np.array([getattr(zone, name) for zone in zones])
            whole[name] = (values * shares if name == "fmsy" or name.endswith("rate") else values).sum(0)
        return cls(**whole)


class BestFit(NamedTuple):
    """The fit's own estimates, for a method whose answer is not the median of its draws."""

    b_ratio: Array
    f_ratio: Array
    msy: float


@dataclass(frozen=True, eq=False)
class Trajectory:
    """B/BMSY and F/FMSY, as draws by years. A year that has no such ratio is NaN."""

    years: Array
    b_ratio: Array
    f_ratio: Array
    best: BestFit | None = None

    @property
    def last_fished(self) -> int:
        """The position of the last year with both ratios."""
        return int(np.flatnonzero(np.isfinite(self.b_ratio[0]) & np.isfinite(self.f_ratio[0]))[-1])

    @classmethod
    def from_intervals(cls, status: pd.DataFrame, latest: Array | None = None) -> Self:
        """For a stock known only by a table's estimates and 90% intervals.

        `latest` has any draws of the two ratios in the last year with both. Each draw keeps its rank in all
        years, and without them the draws of most biomass are those of least fishing.
        """
        order = np.outer(np.arange(DRAWS), [1, -1]) if latest is None else latest
        scores = ndtri((order.argsort(0).argsort(0) + 0.5) / len(order)) / Z90
        ratios = []
        for name, score in zip("bf", scores.T[:, :, None], strict=True):
            middle, lower, upper = (
                status[f"{name}_{end}"].to_numpy(float) for end in ("ratio", "lower", "upper")
            )
            with np.errstate(all="ignore"):
                factors = np.where(score > 0, upper / middle, np.maximum(lower / middle, 0.01))
            ratios.append(middle * np.nan_to_num(factors, nan=1.0, posinf=1.0) ** np.abs(score))
        trajectory = cls(status["year"].to_numpy(int), ratios[0], ratios[1])
        if latest is not None:
            ratios[0][:, trajectory.last_fished], ratios[1][:, trajectory.last_fished] = latest.T
        return trajectory
