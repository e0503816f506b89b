"""Draws of when a population moults, under either cycle, and what follows for any set of protected days."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from core.moult.model.year import BIN_MONTHS, BINS, MONTH_OF_BIN

Measure = Literal["animals", "moults"]
CONTINUOUS = -1
NEARLY_ALL = 1 - 1e-9


@dataclass(frozen=True, eq=False)
class Moults:
    """`rate` is draws by bins: the moults that an animal makes in a month, at that time of year.

    `season` numbers the season of each, from 0, or is CONTINUOUS. An animal moults at most once in a season.
    `slope` is the change for each unit of size in a season's log odds of a moult, or in the log hazard.
    """

    rate: np.ndarray
    season: np.ndarray
    slope: np.ndarray

    @classmethod
    def from_hazard(cls, hazard: np.ndarray) -> "Moults":
        """Independent moults, from draws by months of h = −log(1 − p)."""
        rate = hazard[:, MONTH_OF_BIN].astype(float)
        return cls(rate, np.full(rate.shape, CONTINUOUS, np.int8), np.zeros(len(rate)))

    @classmethod
    def joined(cls, parts: Sequence["Moults"]) -> "Moults":
        return cls(
            *(np.concatenate([vars(part)[name] for part in parts]) for name in ("rate", "season", "slope"))
        )

    def __len__(self) -> int:
        return len(self.rate)

    def thinned(self, count: int) -> "Moults":
        kept = evenly(len(self), count)
        return Moults(self.rate[kept], self.season[kept], self.slope[kept])

    @cached_property
    def expected(self) -> np.ndarray:
        """An animal's expected moults in each bin."""
        return self.rate * BIN_MONTHS

    @property
    def by_month(self) -> np.ndarray:
        return self.expected.reshape(len(self), 12, -1).sum(axis=2)

    @property
    def a_year(self) -> np.ndarray:
        return self.expected.sum(axis=1)

    @property
    def monthly_chance(self) -> np.ndarray:
        """Draws by months of the share of animals that moult in the month."""
        return self.benefit((np.arange(12)[:, None] == MONTH_OF_BIN).astype(float), "animals").T.round(12)

    @property
    def hazard(self) -> np.ndarray:
        return -np.log1p(-self.monthly_chance.clip(1e-12, NEARLY_ALL))

    def benefit(self, shares: np.ndarray, measure: Measure) -> np.ndarray:
        """Draws of a measure, from the protected share of each bin. A first axis of closures is kept."""
        inside = shares @ self.expected.T
        if measure == "moults":
            return (inside / self.a_year).clip(max=1)
        second = shares @ (self.expected * (self.season == 1)).T
        missed = (1 - inside + second).clip(min=0) * (1 - second).clip(min=0)
        return np.where(self.season[:, 0] == CONTINUOUS, -np.expm1(-inside), 1 - missed)

    def at_sizes(self, sizes: np.ndarray, tag_loss: float = 0) -> "Moults":
        """The average over animals of these sizes, counted from the middle one.

        If a share `tag_loss` of tags is shed at each moult, the tags understate the odds by that share.
        """
        shift = self.slope[:, None] * sizes - np.log1p(-tag_loss)
        factor = np.repeat(np.exp(shift.mean(axis=1, keepdims=True)), BINS, axis=1)
        for season in (0, 1):
            here = self.season == season
            total = (self.expected * here).sum(axis=1, keepdims=True).clip(max=1)
            relative = 1 / (total + (1 - total) * np.exp(-shift))
            factor = np.where(here, relative.mean(axis=1, keepdims=True), factor)
        return replace(self, rate=self.rate * factor)


def evenly(length: int, count: int) -> np.ndarray:
    """At most `count` evenly spaced positions."""
    return np.linspace(0, length - 1, min(count, length)).round().astype(int)
