"""Has the peak of the moult moved over the years?"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.base.words import listing
from core.inference.intervals import from_draws
from core.moult.model.season import MoultSeason, by_location
from core.moult.model.year import DAYS, MONTH_NAMES, MONTH_OF_DAY, around, day_code
from core.moult.model.year_effects import YearEffects
from core.moult.model.year_signals import peak_days
from core.moult.timing.tables import PEAK_SHIFT, YEARLY_PEAKS

# A change matters once the peak has moved this far, or this share of the moults falls in other months.
LEAST_DAYS, LEAST_MOVED = 14, 0.3


@dataclass(frozen=True, eq=False)
class PeakShift:
    """One location and sex before and since `year`."""

    year: int
    before: MoultSeason
    since: MoultSeason

    @property
    def days(self) -> tuple[float, float, float]:
        return circular_interval(_peaks_apart(self.since, self.before))

    @property
    def peaks(self) -> list[int]:
        """The busiest day before, and since."""
        return [
            round(circular_interval(peak_days(era.moults))[0]) % DAYS for era in (self.before, self.since)
        ]

    @property
    def months_differ(self) -> bool:
        return len(set(MONTH_OF_DAY[self.peaks])) > 1

    @property
    def peak_moved(self) -> bool:
        days, lower, upper = self.days
        return abs(days) >= LEAST_DAYS and lower * upper > 0

    @property
    def matters(self) -> bool:
        seen = ~(self.before.unseen | self.since.unseen)
        first, last = (season.moults.by_month.mean(axis=0)[seen] for season in (self.before, self.since))
        moved = np.abs(first / first.sum() - last / last.sum()).sum() / 2 if seen.any() else 0
        # With other months unseen in each, the peaks that they show may differ though nothing has changed.
        return bool(
            moved >= LEAST_MOVED or (self.peak_moved and (self.before.unseen == self.since.unseen).all())
        )


def middle_years(pairs: pd.DataFrame) -> pd.Series:
    """The year that holds the middle of each pair's time at liberty."""
    return (pairs["release_date"] + (pairs["recapture_date"] - pairs["release_date"]) / 2).dt.year


def span_labels(pairs: pd.DataFrame, years: int) -> pd.Series:
    """Five years give 2015-2019, and so on."""
    first = middle_years(pairs) // years * years
    return first.astype(str) if years == 1 else first.astype(str) + "-" + (first + years - 1).astype(str)


def span_of(pairs: pd.DataFrame) -> str:
    years = middle_years(pairs)
    return "-".join(dict.fromkeys([str(years.min()), str(years.max())]))


def _peaks_apart(season: MoultSeason, first: MoultSeason) -> np.ndarray:
    draws = min(len(season.moults), len(first.moults))
    return peak_days(season.moults.thinned(draws)) - peak_days(first.moults.thinned(draws))


def circular_interval(days: np.ndarray) -> tuple[float, float, float]:
    """The median, within half a year of 0, and the 90% interval around it."""
    centre = np.angle(np.exp(2j * np.pi * days / DAYS).mean()) * DAYS / (2 * np.pi)
    quantiles = np.array(from_draws(around(days, centre)))
    median, lower, upper = quantiles - quantiles[0] + around(quantiles[0])
    return float(median), float(lower), float(upper)


def shift_table(spans: Mapping[str, MoultSeason]) -> pd.DataFrame:
    """One location and sex. `estimate` is how many days later than in the first span the peak falls."""
    peaks = {span: peak_days(season.moults) for span, season in spans.items()}
    first = min(spans)
    # Months that a span's tags can't tell apart might hide its peak.
    known = {span: _holds_peak(season, peaks[span]) for span, season in spans.items()}
    return PEAK_SHIFT.rows(
        (
            *(season.location, season.sex, span),
            *(day_code(round(day)) for day in circular_interval(peaks[span])),
            *(circular_interval(_peaks_apart(season, spans[first])) if span != first else [np.nan] * 3),
            known[span] and known[first],
        )
        for span, season in sorted(spans.items())
    )


def yearly_peaks_table(season: MoultSeason, effects: YearEffects, years: range) -> pd.DataFrame:
    """Days count from 1 on 1 January, and run past either end where a peak crosses New Year."""
    days = from_draws(1 + effects.signals.peak + effects.lateness)
    return YEARLY_PEAKS.rows(
        (
            season.location,
            season.sex,
            int(year),
            *interval,
            bool(season.identified[MONTH_OF_DAY[int(interval[0] - 1) % DAYS]]),
        )
        for year, telling, *interval in zip(
            effects.signals.years, effects.telling, *map(np.asarray, days), strict=True
        )
        if telling and year in years
    )


def _holds_peak(season: MoultSeason, peaks: np.ndarray) -> bool:
    return bool(season.identified[MONTH_OF_DAY[peaks]].mean() >= 0.9 and not season.unseen.any())


def shift_sentence(shifts: Sequence[PeakShift], *, recent: bool) -> str:
    years = listing(sorted({shift.year for shift in shifts}))
    if len(shifts) > 1:
        places = by_location([shift.since for shift in shifts]).values()
        names = listing((own[0].name if len(own) == 1 else f"females and {own[1].name}" for own in places), 4)
        change = f"For {names} the peak shifted in about {years}"
    else:
        (shift,) = shifts
        before, since = (MONTH_NAMES[MONTH_OF_DAY[day]] for day in shift.peaks)
        days = round(shift.days[0])
        how = (
            f"from {before} to {since}"
            if shift.months_differ
            else f"{abs(days)} days {'later' if days > 0 else 'earlier'}"
        )
        what = f"peak moved {how}" if shift.peak_moved else "timing of the moult shifted"
        change = f"For {shift.since.name} the {what} in about {years}"
    if recent:
        return f"{change}, so their advice rests on the years since."
    return f"{change}, so advice from all years is out of date."
