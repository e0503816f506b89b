"""Draws of when a population moults, under either cycle, and what follows for any set of protected days."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from core.moult.model.year import (
    BIN_DAYS,
    BIN_MONTHS,
    BIN_OF_DAY,
    BIN_STARTS,
    BINS,
    DAYS,
    MONTH_OF_BIN,
    Periods,
)

Measure = Literal["animals", "moults"]
CONTINUOUS = -1
NEARLY_ALL = 1 - 1e-9
SHARPEST = 6.0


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

    def _season_totals(self, values: np.ndarray) -> np.ndarray:
        """For each bin, the sum over its season."""
        second = self.season == 1
        first_total, second_total = ((values * own).sum(axis=1, keepdims=True) for own in (~second, second))
        return np.where(second, second_total, first_total)

    def reshaped(self, expected: np.ndarray) -> "Moults":
        """With this timing, and as many moults in each season as before."""
        scale = self._season_totals(self.expected) / self._season_totals(expected).clip(min=1e-300)
        return replace(self, rate=expected * scale / BIN_MONTHS)

    @property
    def spread(self) -> np.ndarray:
        """By bin: the standard deviation, in days, of a bell that is as concentrated as the bin's season."""
        shares = self.expected / self._season_totals(self.expected).clip(min=1e-300)
        return 1 / (2 * np.sqrt(np.pi) * self._season_totals(shares**2 / BIN_DAYS))

    def sharpened(self, power: np.ndarray | float) -> "Moults":
        """Raising a bell to a power divides its variance by that power."""
        daily = self.expected / BIN_DAYS
        return self.reshaped((daily / daily.max(axis=1, keepdims=True)) ** power * BIN_DAYS)

    def with_variance(self, added: np.ndarray) -> "Moults":
        """With so many square days added to the variance of each draw's timing, or taken from it."""
        return self.sharpened(1 / (1 + added[:, None] / self.spread**2).clip(min=1 / SHARPEST))

    def pooled(self, periods: Periods) -> "Moults":
        """With one rate throughout each period."""
        period = periods.of_month[MONTH_OF_BIN]
        alike = period[:, None] == period
        return self.reshaped(self.expected @ alike / (BIN_MONTHS @ alike) * BIN_MONTHS)

    def later(self, days: np.ndarray) -> "Moults":
        """Each draw moved by its own number of days."""
        source = (np.arange(DAYS) - np.round(days).astype(int)[:, None]) % DAYS
        daily = np.take_along_axis(self.expected / BIN_DAYS, BIN_OF_DAY[source], axis=1)
        return self.reshaped(np.add.reduceat(daily, BIN_STARTS, axis=1))


def evenly(length: int, count: int) -> np.ndarray:
    """At most `count` evenly spaced positions."""
    return np.linspace(0, length - 1, min(count, length)).round().astype(int)
