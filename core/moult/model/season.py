"""One location and sex's moult season: all that closure advice needs, and all that is stored of a fit."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.base.words import listing
from core.inference.intervals import Interval
from core.moult.model.benefit import (
    Measure,
    Protection,
    benefit,
    best_windows,
    estimate,
    protected_shares,
    softness,
)
from core.moult.model.closures import Window
from core.moult.model.year import Months, months_name, runs

NO_LOCATION = "All"
PLURAL = {"F": "females", "M": "males"}
SINGULAR = {"F": "female", "M": "male"}
WIDEST_PEAK = 7


@dataclass(frozen=True)
class MonthBlock:
    """Months that are not identified one by one. `identified` says whether their total is."""

    months: Months
    identified: bool
    unseen: bool


@dataclass(frozen=True, eq=False)
class Season:
    """`hazard` is draws by months. `given` is the user's closure, if any."""

    location: str
    sex: str
    hazard: np.ndarray
    blocks: tuple[MonthBlock, ...]
    given: tuple[Window, ...] = ()
    soft_days: int = 0
    window_days: int = 90

    @property
    def name(self) -> str:
        return group_name(self.location, self.sex)

    @property
    def identified(self) -> np.ndarray:
        return ~_flags(self.blocks)

    @property
    def unseen(self) -> np.ndarray:
        return _flags([block for block in self.blocks if block.unseen])

    @property
    def softness(self) -> np.ndarray:
        return softness(self.hazard, self.unseen, self.soft_days)

    @property
    def closure(self) -> tuple[Window, ...]:
        """The given closure, or else the best window."""
        return self.given or tuple(best_windows(self.softness, [self.window_days]))

    def benefit(
        self, windows: Sequence[Window], measure: Measure, protection: Protection = "some"
    ) -> np.ndarray:
        return benefit(self.hazard, protected_shares(windows, self.soft_days, protection), measure)

    def chance_within(self, months: Sequence[int]) -> Interval:
        """The share of animals that moult at least once in these months."""
        return estimate(-np.expm1(-self.hazard[:, list(months)].sum(axis=1)))

    def rests_on_prior(
        self, windows: Sequence[Window], measure: Measure, protection: Protection = "some"
    ) -> bool:
        """Whether the benefit cuts through a block, or counts one whose total is unknown."""
        shares = protected_shares(windows, self.soft_days, protection)
        if measure == "moults" and shares.min() == 1:
            return False
        for block in self.blocks:
            inside = shares[list(block.months)]
            if np.ptp(inside) > 0 or (not block.identified and (measure == "moults" or inside.any())):
                return True
        return False

    def peak_months(self) -> np.ndarray:
        """Flags on the fewest months that hold the busiest one with 90% probability; none if they are many.

        A block competes as a whole, by its mean, and only if the data give its total.
        """
        known = ~_flags([block for block in self.blocks if not block.identified])
        hazard = self.hazard * known
        for block in self.blocks:
            hazard[:, block.months] = hazard[:, block.months].mean(axis=1, keepdims=True)
        top = hazard == hazard.max(axis=1, keepdims=True)
        chance = (top / top.sum(axis=1, keepdims=True)).mean(axis=0)
        ranked = np.sort(chance)[::-1]
        likely = chance >= ranked[np.searchsorted(np.cumsum(ranked), 0.9)]
        return likely & (likely.sum() <= WIDEST_PEAK) & (likely.sum() < known.sum())


def _flags(blocks: Sequence[MonthBlock]) -> np.ndarray:
    return np.isin(np.arange(12), [month for block in blocks for month in block.months])


def group_name(location: str, sex: str) -> str:
    return PLURAL[sex] if location == NO_LOCATION else f"{PLURAL[sex]} in {location}"


def months_in_words(flags: np.ndarray) -> str:
    return listing(months_name(run) for run in runs(flags))


def by_location(seasons: Sequence[Season]) -> dict[str, list[Season]]:
    locations: dict[str, list[Season]] = {}
    for season in seasons:
        locations.setdefault(season.location, []).append(season)
    return locations


def shared_windows(seasons: Sequence[Season], lengths: Sequence[int]) -> list[Window]:
    """The windows that are best for these seasons on average."""
    return best_windows(np.mean([season.softness for season in seasons], axis=0), lengths)
