"""The year: its days, its months and the periods into which months are pooled."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

MONTH_NAMES = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
MONTHS = tuple(name[:3] for name in MONTH_NAMES)
MONTH_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
MONTH_STARTS = np.cumsum(MONTH_DAYS) - MONTH_DAYS
MONTH_OF_DAY = np.repeat(np.arange(12), MONTH_DAYS)
DAYS = 365
# A season is followed in bins, three to a month: from the 1st, the 11th and the 21st.
BINS = 36
BIN_STARTS = (MONTH_STARTS[:, None] + [0, 10, 20]).ravel()
BIN_DAYS = np.diff(BIN_STARTS, append=DAYS)
BIN_MIDDLES = BIN_STARTS + BIN_DAYS / 2
BIN_OF_DAY = np.repeat(np.arange(BINS), BIN_DAYS)
MONTH_OF_BIN = np.arange(BINS) // 3
BIN_MONTHS = BIN_DAYS / MONTH_DAYS[MONTH_OF_BIN]
_MONTHS_BY_DAY = ((np.arange(DAYS)[:, None] - MONTH_STARTS) / MONTH_DAYS).clip(0, 1)
DAYS_A_MONTH = 365.25 / 12
EVEN_PERIODS = {"months": 1, "two-month": 2, "quarters": 3}
_DAY, _MONTH = r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th)?", r"(?P<month>[A-Za-z]{3,9})\.?"

Months = tuple[int, ...]
"""Consecutive months, from 0 for January. They may cross New Year."""


def day_of(text: str) -> int:
    """The day of a 365-day year, from 0, for 05-01, 1 May or May 1. 29 February counts as the 28th."""
    text = text.strip()
    if found := re.fullmatch(r"([0-9]{1,2})-([0-9]{1,2})", text):
        month, day = int(found[1]) - 1, int(found[2])
    elif found := re.fullmatch(rf"{_DAY}[ -]*{_MONTH}", text) or re.fullmatch(rf"{_MONTH}[ -]*{_DAY}", text):
        month, day = month_of(found["month"]), int(found["day"])
    else:
        month, day = -1, 0
    if not 0 <= month < 12:
        raise ValueError(f"'{text}' is not a day of the year; write 1 May, or month then day, as 05-01")
    if not 1 <= day <= MONTH_DAYS[month] + (month == 1):
        raise ValueError(f"'{text}' is not a day of the year: {MONTH_NAMES[month]} has no day {day}")
    return int(MONTH_STARTS[month] + min(day, MONTH_DAYS[month]) - 1)


def _month_and_day(day: int) -> tuple[int, int]:
    month = int(MONTH_OF_DAY[day % DAYS])
    return month, int(day % DAYS - MONTH_STARTS[month] + 1)


def day_code(day: int) -> str:
    month, date = _month_and_day(day)
    return f"{month + 1:02d}-{date:02d}"


def day_name(day: int) -> str:
    month, date = _month_and_day(day)
    return f"{date} {MONTHS[month]}"


def months_name(months: Sequence[int], names: Sequence[str] = MONTH_NAMES) -> str:
    return names[months[0]] if len(months) == 1 else f"{names[months[0]]} to {names[months[-1]]}"


def months_from(text: str) -> Months:
    """The months of "Apr", "Apr-Jun", "Nov..Feb" or "4-6"."""
    ends = [month_of(part) for part in re.split(r"\.\.|-|–| to ", text)]
    if len(ends) > 2:
        raise ValueError(f"'{text}' is not a month or a range of months, such as Apr-Jun")
    return months_between(ends[0], ends[-1])


def months_between(first: int, last: int) -> Months:
    return tuple((first + step) % 12 for step in range((last - first) % 12 + 1))


def month_of(text: str) -> int:
    word = text.strip().casefold()
    for month, name in enumerate(MONTH_NAMES):
        if word.lstrip("0") == str(month + 1) or (len(word) >= 3 and name.casefold().startswith(word)):
            return month
    raise ValueError(f"'{text.strip()}' is not a month; write Jan to Dec, or 1 to 12")


@dataclass(frozen=True)
class Periods:
    """The months pooled into periods, in calendar order. Months of a period share one monthly probability."""

    months: tuple[Months, ...]

    @classmethod
    def parse(cls, text: str) -> "Periods":
        """From a name in EVEN_PERIODS, or from ranges such as "Dec-Mar,Apr,May,Jun-Nov"."""
        if width := EVEN_PERIODS.get(text.strip().casefold()):
            return cls(tuple(tuple(range(first, first + width)) for first in range(0, 12, width)))
        way_out = f"use {', '.join(EVEN_PERIODS)}, or ranges such as Dec-Mar,Apr,May,Jun-Nov"
        try:
            periods = sorted(months_from(part) for part in text.split(","))
        except ValueError as error:
            raise ValueError(f"{str(error).partition(';')[0]}; {way_out}") from None
        if len(periods) < 2 or sorted(month for period in periods for month in period) != list(range(12)):
            raise ValueError(f"two or more periods must hold each month exactly once; {way_out}")
        return cls(tuple(periods))

    def __len__(self) -> int:
        return len(self.months)

    @property
    def membership(self) -> np.ndarray:
        """Months by periods: 1 where the month lies in the period."""
        return np.array([[month in period for period in self.months] for month in range(12)], dtype=float)

    @property
    def of_month(self) -> np.ndarray:
        return self.membership.argmax(axis=1)


def exposure(release: ArrayLike, recapture: ArrayLike) -> np.ndarray:
    """Pairs by calendar months: the months at liberty, from release up to but not including recapture."""
    return _months_until(recapture) - _months_until(release)


def _months_until(dates: ArrayLike) -> np.ndarray:
    """How many of each calendar month have passed since January 1970."""
    days = np.asarray(dates).astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    first = months.astype("datetime64[D]")
    fraction = (days - first) / ((months + np.timedelta64(1, "M")).astype("datetime64[D]") - first)
    years, month = np.divmod(months.astype(int), 12)
    return years[:, None] + np.clip((month + fraction)[:, None] - np.arange(12), 0, 1)


def day_numbers(dates: ArrayLike) -> np.ndarray:
    """Days since 1970 in a calendar of 365-day years, where 29 February counts as 1 March."""
    days = np.asarray(dates).astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    years, month = np.divmod(months.astype(int), 12)
    return years * DAYS + MONTH_STARTS[month] + (days - months).astype(int)


def exposure_between(first: np.ndarray, end: np.ndarray) -> np.ndarray:
    """As `exposure`, from day numbers."""

    def months_until(days: np.ndarray) -> np.ndarray:
        years, day = np.divmod(days, DAYS)
        return years[:, None] + _MONTHS_BY_DAY[day]

    return months_until(end) - months_until(first)


def around(days: ArrayLike, centre: float = 0) -> np.ndarray:
    """The same days of the year, within half a year of `centre`."""
    return (np.subtract(days, centre) + DAYS / 2) % DAYS - DAYS / 2 + centre


def runs(flags: np.ndarray) -> list[tuple[int, ...]]:
    """The stretches of true flags, where the last flag is next to the first."""
    if flags.all():
        return [tuple(range(len(flags)))]
    found = []
    for start in np.flatnonzero(flags & ~np.roll(flags, 1)):
        length = np.argmin(np.roll(flags, -start))
        found.append(tuple(int(start + step) % len(flags) for step in range(length)))
    return found


def stretch_sums(daily: np.ndarray, first: np.ndarray | int, lengths: np.ndarray | int) -> np.ndarray:
    """Over stretches of days, which may cross New Year."""
    running = np.append(0, np.tile(daily, 2).cumsum())
    return running[first + lengths] - running[first]
