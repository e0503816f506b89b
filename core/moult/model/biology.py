"""Animals that moult in seasons, followed one by one. Nothing here is shared with the fitted model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logit

from core.moult.model.year import DAYS, day_of


@dataclass(frozen=True)
class MoultPeak:
    """A season in which `share` of the animals of typical size moult, around `day` (from 0 on 1 January)."""

    day: float
    spread: float = 25.0
    share: float = 1.0


@dataclass(frozen=True)
class Cycle:
    """`habit` is the part of the variance in timing that an animal keeps from year to year.

    `skew` draws out a season's end. The log odds of moulting in a season change by `size_slope` for each
    standard deviation of size. Each year comes early or late as a whole, with a spread of `year_spread` days,
    on top of the days in `late`, which has one for each year of the study.
    """

    peaks: Sequence[MoultPeak]
    habit: float = 0.0
    skew: float = 0.0
    size_slope: float = 0.0
    year_spread: float = 0.0
    late: Sequence[float] = ()

    def moult_days(self, size: np.ndarray, years: int, rng: np.random.Generator) -> np.ndarray:
        """Animals by seasons: days from the start of the first year, or NaN where one was skipped."""
        shape = (len(size), years + 2, len(self.peaks))
        day, spread, share = np.array([(peak.day, peak.spread, peak.share) for peak in self.peaks]).T
        own = np.sqrt(self.habit) * rng.normal(size=(len(size), 1, 1))
        timing = own + np.sqrt(1 - self.habit) * rng.normal(size=shape)
        if self.skew:
            timing = np.expm1(self.skew * timing) / self.skew
        starts = 365.25 * np.arange(-1, years + 1) + rng.normal(0, self.year_spread, years + 2)
        if self.late:
            starts += np.pad(self.late, 1, mode="edge")
        moulted = rng.random(shape) < expit(logit(share) + self.size_slope * size[:, None, None])
        days = np.where(moulted, starts[:, None] + day + 0.5 + spread * timing, np.nan)
        return days.reshape(len(size), -1)

    def protected(self, closed: np.ndarray, smallest: float = -3) -> np.ndarray:
        """The true share of animals that moult on a flagged day, for each row of flags. It is counted."""
        rng = np.random.default_rng(0)
        size = rng.normal(size=100_000).clip(-3, 3)
        seasons = replace(self, year_spread=0, late=()).moult_days(size[size >= smallest], 1, rng)
        # Each animal lives in a year of its own, so that early and late years average out.
        late = rng.normal(0, self.year_spread, (len(seasons), 1))
        days = seasons[:, len(self.peaks) : 2 * len(self.peaks)] + late
        inside = closed[..., np.nan_to_num(days % DAYS).astype(int)] & ~np.isnan(days)
        return inside.any(axis=-1).mean(axis=-1)


CYCLES = {
    "annual": Cycle([MoultPeak(day_of("05-15"))]),
    "skipping": Cycle([MoultPeak(day_of("05-15"), share=0.65)]),
    "twice-yearly": Cycle([MoultPeak(day_of("05-15"), share=0.9), MoultPeak(day_of("11-15"), 20, 0.6)]),
}
