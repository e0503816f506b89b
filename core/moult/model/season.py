"""One location and sex's moult season: all that closure advice needs, and all that is stored of a fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.special import ndtri

from core.base.words import listing
from core.inference.intervals import Interval
from core.moult.model.benefit import (
    MEASURES,
    Protection,
    best_windows,
    estimate,
    protected_shares,
    protections,
    shifted_shares,
)
from core.moult.model.closures import PLURAL, Window, closed_days
from core.moult.model.moults import Measure, Moults, evenly
from core.moult.model.year import (
    BIN_DAYS,
    BIN_OF_DAY,
    DAYS,
    MONTH_OF_BIN,
    MONTH_OF_DAY,
    Months,
    months_between,
    months_name,
    runs,
    stretch_sums,
)

Standing = Literal["worse", "level", "better"]
NO_LOCATION = "All"
SINGULAR = {"F": "female", "M": "male"}
WIDEST_PEAK = 7
LESSER_PEAK = 0.25  # of the main one
CLEAR = 0.9
CHANCE_DRAWS = 250
LENGTHS = (*range(15, 360, 15), 365)
MODE_SHORTFALL = 0.02  # of the moults
BAD_YEAR, YEARS_TRIED = 0.1, 25
SLIGHT_BLOCK = 0.1  # of the animals: where a closure cuts such a block matters little
LEAST_KEPT = 0.8  # of a window's moults, for it to be trimmed rather than stretched


@dataclass(frozen=True)
class MonthBlock:
    """Months that are not identified one by one. `identified` says whether their total is."""

    months: Months
    identified: bool
    unseen: bool


@dataclass(frozen=True, eq=False)
class MoultSeason:
    """`fitted` is for an animal of the `middle` size, and `sizes` are quantiles of the tagged animals'.

    `given` is the user's closure, if any. No advice is given for a season that is not `advised`.
    `year_sd` has draws of the days by which years come early or late, if that was estimated. `likeliest` is
    the share of the moults in each bin at the posterior's mode.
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
    year_sd: np.ndarray | None = None
    likeliest: np.ndarray | None = None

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
        """The expected share of the year's soft-shell time that falls on each day."""
        return self._softness((self.moults.expected / self.moults.a_year[:, None]).mean(axis=0))

    @cached_property
    def steady_softness(self) -> np.ndarray:
        """The same at the mode, which takes no seed, unless the mode would choose clearly poorer dates."""
        if self.likeliest is None:
            return self.softness
        steady, lengths = self._softness(self.likeliest), (30, 90, 180)
        held = [
            [self.softness @ closed_days([window]) for window in best_windows(daily, lengths)]
            for daily in (self.softness, steady)
        ]
        return steady if np.subtract(held[0], held[1]).max() < MODE_SHORTFALL else self.softness

    def _softness(self, shares: np.ndarray) -> np.ndarray:
        """So that a prior never chooses dates, a block's days are alike, and unseen months earn nothing."""
        daily = (shares / BIN_DAYS)[BIN_OF_DAY]
        for block in self.blocks:
            days = np.isin(MONTH_OF_DAY, block.months)
            daily[days] = 0 if block.unseen else daily[days].mean()
        return np.mean([np.roll(daily, lag) for lag in range(self.soft_days + 1)], axis=0)

    @cached_property
    def _judgeable(self) -> np.ndarray:
        """By first day and length less one: whether the data can say how many moult in that stretch."""
        allowed = np.ones((DAYS, DAYS), bool)
        for block in self._weighty_blocks:
            days = np.isin(MONTH_OF_DAY, block.months)
            inside = stretch_sums(days, np.arange(DAYS)[:, None], np.arange(1, DAYS + 1))
            allowed &= (inside == 0) | ((inside == days.sum()) & (not block.unseen))
        return allowed

    @cached_property
    def _weighty_blocks(self) -> list[MonthBlock]:
        return [
            block
            for block in self.blocks
            if block.unseen or self.chance_within(block.months).estimate > SLIGHT_BLOCK
        ]

    def can_judge(self, windows: Sequence[Window]) -> bool:
        """Whether the closure keeps out of unseen months, and takes each busy block whole or not at all."""
        shares = protected_shares(windows, self.soft_days, "some")
        for block in self._weighty_blocks:
            inside = shares[np.isin(MONTH_OF_BIN, block.months)]
            if inside.any() and (block.unseen or not inside.all()):
                return False
        return True

    def nearest_judgeable(self, window: Window) -> Window | None:
        """The window most like this one that the data can judge, among those that hold nearly as much."""
        if self.can_judge([window]):
            return window
        soft, lengths = self.soft_days, np.arange(1, DAYS + 1)
        protected = closed_days([Window(window.start - soft, min(window.days + soft, DAYS))])
        first = np.arange(DAYS)[:, None]
        common = stretch_sums(protected, first, lengths)
        held = stretch_sums(self.steady_softness, (first + soft) % DAYS, (lengths - soft).clip(min=0))
        allowed = self._judgeable & (lengths > soft) & (lengths < DAYS)
        allowed &= held >= LEAST_KEPT * stretch_sums(self.steady_softness, window.start, window.days)
        if not allowed.any():
            return None
        overlap = allowed * (common + 1e-3) / (lengths + protected.sum() - common)
        start, length = np.unravel_index(overlap.argmax(), overlap.shape)
        return Window(int(start + soft) % DAYS, int(length) + 1 - soft)

    @cached_property
    def closure(self) -> tuple[Window, ...]:
        """The given closure, or else the best window, stretched or trimmed until the data can judge it."""
        if self.given:
            return self.given
        (best,) = shared_windows([self], [self.window_days])
        return (self.nearest_judgeable(best) or best,)

    def benefit(
        self, windows: Sequence[Window], measure: Measure, protection: Protection = "some"
    ) -> np.ndarray:
        return self.moults.benefit(protected_shares(windows, self.soft_days, protection), measure)

    @cached_property
    def _single_years(self) -> list[Moults]:
        """From the earliest kind of year to the latest, equally likely."""
        assert self.year_sd is not None
        sd = self.year_sd[evenly(len(self.moults), CHANCE_DRAWS)]
        one_year = self.moults.thinned(CHANCE_DRAWS).with_variance(-(sd**2))
        return [one_year.later(sd * score) for score in ndtri((np.arange(YEARS_TRIED) + 0.5) / YEARS_TRIED)]

    def in_a_bad_year(
        self, windows: Sequence[Window], measure: Measure = "animals", protection: Protection = "some"
    ) -> float:
        """The benefit that one year in ten falls below; NaN if the yearly variation is not known."""
        if self.year_sd is None:
            return np.nan
        shares = protected_shares(windows, self.soft_days, protection)
        years = np.sort([year.benefit(shares, measure) for year in self._single_years], axis=0)
        return float(
            min(years[int(BAD_YEAR * YEARS_TRIED)].mean(), self.moults.benefit(shares, measure).mean())
        )

    def by_chance(
        self, windows: Sequence[Window], measure: Measure, protection: Protection = "some"
    ) -> float:
        """The mean benefit of the same closure, begun on a day picked at random."""
        if measure == "moults":
            return float(protected_shares(windows, self.soft_days, protection) @ BIN_DAYS / DAYS)
        shares = shifted_shares(windows, self.soft_days, protection, step=5)
        return float(self.moults.thinned(CHANCE_DRAWS).benefit(shares, measure).mean())

    def against_chance(self, windows: Sequence[Window]) -> Standing:
        """Whether the closure clearly protects more animals than random dates would, or clearly fewer."""
        gain = self.benefit(windows, "animals") - self.by_chance(windows, "animals")
        if (gain > 1e-6).mean() >= CLEAR:
            return "better"
        return "worse" if (gain < -1e-6).mean() >= CLEAR else "level"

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


def by_location(seasons: Sequence[MoultSeason]) -> dict[str, list[MoultSeason]]:
    locations: dict[str, list[MoultSeason]] = {}
    for season in seasons:
        locations.setdefault(season.location, []).append(season)
    return locations


def shared_windows(seasons: Sequence[MoultSeason], lengths: Sequence[int]) -> list[Window]:
    """The windows that are best for these seasons on average. None protects less than a shorter one."""
    daily = np.mean([season.steady_softness for season in seasons], axis=0)
    found: dict[int, Window] = {}
    least = np.zeros(1)
    for days in sorted({*lengths, *(days for days in LENGTHS if days < max(lengths))}):
        starts = np.argsort(-stretch_sums(daily, np.arange(DAYS), days).round(12), kind="stable")
        # The search ends at the latest with a window that holds the shorter one.
        for start in starts.tolist():
            found[days] = Window(start, days)
            if ((reached := _mean_benefits(seasons, found[days])) >= least - 1e-12).all():
                break
        least = reached
    return [found[days] for days in lengths]


def _mean_benefits(seasons: Sequence[MoultSeason], window: Window) -> np.ndarray:
    return np.array(
        [
            season.moults.benefit(shares, measure).mean()
            for season in seasons
            for protection in protections(season.soft_days)
            for shares in [protected_shares([window], season.soft_days, protection)]
            for measure in MEASURES
        ]
    )
