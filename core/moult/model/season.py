"""One location and sex's moult season: all that closure advice needs, and all that is stored of a fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from core.base.words import listing
from core.inference.intervals import Interval
from core.moult.model.benefit import (
    Protection,
    best_windows,
    estimate,
    protected_shares,
    shifted_shares,
    softness,
)
from core.moult.model.closures import Window
from core.moult.model.moults import Measure, Moults
from core.moult.model.year import BIN_DAYS, DAYS, MONTH_OF_BIN, Months, months_between, months_name, runs

Standing = Literal["worse", "level", "better"]
NO_LOCATION = "All"
PLURAL = {"F": "females", "M": "males"}
SINGULAR = {"F": "female", "M": "male"}
WIDEST_PEAK = 7
LESSER_PEAK = 0.25  # of the main one
CLEAR = 0.9
CHANCE_DRAWS = 250


@dataclass(frozen=True)
class MonthBlock:
    """Months that are not identified one by one. `identified` says whether their total is."""

    months: Months
    identified: bool
    unseen: bool


@dataclass(frozen=True, eq=False)
class Season:
    """`fitted` is for an animal of the `middle` size, and `sizes` are quantiles of the tagged animals'.

    `given` is the user's closure, if any. No advice is given for a season that is not `advised`.
    """

    location: str
    sex: str
    fitted: Moults
    blocks: tuple[MonthBlock, ...]
    given: tuple[Window, ...] = ()
    soft_days: int = 0
    window_days: int = 90
    middle: float = 0
    sizes: tuple[float, ...] = (0,)
    min_size: float = 0
    tag_loss: float = 0
    advised: bool = True

    @property
    def name(self) -> str:
        return group_name(self.location, self.sex)

    @property
    def key(self) -> dict[str, str]:
        return {"location": self.location, "sex": self.sex}

    @cached_property
    def moults(self) -> Moults:
        """Of the animals of legal size. The effect of size stops at the largest that were tagged."""
        legal = [size for size in self.sizes if size >= self.min_size] or [self.sizes[-1]]
        return self.fitted.at_sizes(np.array(legal) - self.middle, self.tag_loss)

    @property
    def identified(self) -> np.ndarray:
        return ~_flags(self.blocks)

    @property
    def unseen(self) -> np.ndarray:
        return _flags([block for block in self.blocks if block.unseen])

    @cached_property
    def softness(self) -> np.ndarray:
        return softness(self.moults, self.unseen, self.soft_days)

    @property
    def closure(self) -> tuple[Window, ...]:
        """The given closure, or else the best window."""
        return self.given or tuple(best_windows(self.softness, [self.window_days]))

    def benefit(
        self, windows: Sequence[Window], measure: Measure, protection: Protection = "some"
    ) -> np.ndarray:
        return self.moults.benefit(protected_shares(windows, self.soft_days, protection), measure)

    def by_chance(
        self, windows: Sequence[Window], measure: Measure, protection: Protection = "some"
    ) -> float:
        """The mean benefit of the same closure, begun on a day picked at random."""
        if measure == "moults":
            return float(protected_shares(windows, self.soft_days, protection) @ BIN_DAYS / DAYS)
        shares = shifted_shares(windows, self.soft_days, protection, step=5)
        return float(self.moults.thinned(CHANCE_DRAWS).benefit(shares, measure).mean())

    def against_chance(self, windows: Sequence[Window]) -> Standing:
        """Whether the closure clearly holds more of the moults than random dates would, or clearly fewer."""
        gain = self.benefit(windows, "moults") - self.by_chance(windows, "moults")
        return (
            "better"
            if (gain > 1e-6).mean() >= CLEAR
            else "worse"
            if (gain < -1e-6).mean() >= CLEAR
            else "level"
        )

    def chance_within(self, months: Sequence[int]) -> Interval:
        """The share of animals that moult at least once in these months."""
        return estimate(self.moults.benefit(np.isin(MONTH_OF_BIN, months).astype(float), "animals").round(12))

    def rests_on_prior(
        self, windows: Sequence[Window], measure: Measure, protection: Protection = "some"
    ) -> bool:
        """Whether the benefit cuts through a block, or counts one whose total is unknown."""
        shares = protected_shares(windows, self.soft_days, protection)
        if measure == "moults" and shares.min() == 1:
            return False
        for block in self.blocks:
            inside = shares[np.isin(MONTH_OF_BIN, block.months)]
            if np.ptp(inside) > 0 or (not block.identified and (measure == "moults" or inside.any())):
                return True
        return False

    def peaks(self) -> list[Months]:
        """Where the busiest month lies, and a second peak if there is one. Empty if the peak is unclear.

        A block competes as a whole, by its mean, and only if the data give its total.
        """
        known = ~_flags([block for block in self.blocks if not block.identified])
        moults = self.moults.by_month * known
        for block in self.blocks:
            moults[:, block.months] = moults[:, block.months].mean(axis=1, keepdims=True)
        if hills := _two_hills(moults, known):
            return sorted(max(runs(_busiest(moults * hill)), key=len) for hill in hills)
        likely = _busiest(moults)
        return runs(likely) if likely.sum() <= WIDEST_PEAK and likely.sum() < known.sum() else []


def _busiest(moults: np.ndarray) -> np.ndarray:
    """Flags on the fewest months that hold the busiest one with 90% probability."""
    top = np.isclose(moults, moults.max(axis=1, keepdims=True), rtol=1e-6, atol=0)
    chance = (top / top.sum(axis=1, keepdims=True)).mean(axis=0)
    ranked = np.sort(chance)[::-1]
    return chance >= ranked[np.searchsorted(np.cumsum(ranked), CLEAR)]


def _two_hills(moults: np.ndarray, known: np.ndarray) -> list[np.ndarray]:
    """The year in two parts, if a second peak clearly stands above known troughs on both sides of it."""
    mean = moults.mean(axis=0)
    main = int(mean.argmax())
    for second in np.argsort(-mean).tolist():
        sides = [months_between(main, second), months_between(second, main)]
        if mean[second] < LESSER_PEAK * mean[main] or min(map(len, sides)) < 4:
            continue
        first, last = (min(side, key=lambda month: mean[month] if known[month] else np.inf) for side in sides)
        if (moults[:, second] > 2 * moults[:, [first, last]].max(axis=1)).mean() >= CLEAR:
            hill = np.isin(np.arange(12), months_between(first, last))
            return [hill, ~hill]
    return []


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
