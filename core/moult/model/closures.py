"""Closed seasons as the user writes them, and which of them applies to a location and sex."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.base.errors import InputError
from core.base.words import listing
from core.moult.model.year import DAYS, Months, day_code, day_name, day_of, months_from

SEXES = {"f": "F", "female": "F", "females": "F", "m": "M", "male": "M", "males": "M"}
PRESETS = {
    "tasmania": {"F": "05-01..11-14", "M": "10-01..11-14"},
    "tasmania-north": {"F": "05-01..11-14", "M": "10-01..11-14"},
    "tasmania-south": {"F": "05-01..11-14", "M": "09-01..11-14"},
    "victoria": {"F": "06-01..11-14", "M": "09-15..11-14"},
}
LONGEST_NAME, MOST_OPTIONS = 40, 20
SOUTHERN = re.compile(r"south|^s[ew]?$", re.IGNORECASE)
LITERATURE = {"southern-rock-lobster": ("F=Apr-Jun", "M=Aug-Sep")}


@dataclass(frozen=True)
class Window:
    """`days` closed days from `start`, a day of the year counted from 0. It may cross New Year."""

    start: int
    days: int

    @classmethod
    def between(cls, first: str, last: str) -> "Window":
        """From the first and the last closed day, as MM-DD."""
        return cls(day_of(first), (day_of(last) - day_of(first)) % DAYS + 1)

    @classmethod
    def parse(cls, text: str) -> "Window":
        first, dots, last = text.partition("..")
        if not dots:
            raise ValueError(
                f"'{text}' is neither dates, as in F=05-01..11-14, nor one of {', '.join(PRESETS)}"
            )
        return cls.between(first, last)

    @property
    def end(self) -> int:
        return (self.start + self.days - 1) % DAYS

    @property
    def code(self) -> str:
        return f"{day_code(self.start)}..{day_code(self.end)}"

    def __str__(self) -> str:
        return f"{day_name(self.start)} to {day_name(self.end)}"


def windows_from(codes: str) -> list[Window]:
    """From a table's `dates`."""
    return [Window.parse(code) for code in codes.split()]


def closed_days(windows: Sequence[Window]) -> np.ndarray:
    closed = np.zeros(DAYS, dtype=bool)
    for window in windows:
        closed[(window.start + np.arange(window.days)) % DAYS] = True
    return closed


@dataclass(frozen=True)
class ClosureEntry:
    """One entry, `[LOCATION:][SEX=]DATES`. An empty location or sex stands for all."""

    location: str
    sex: str
    dates: Window | str

    @classmethod
    def parse(cls, text: str) -> "ClosureEntry":
        location, _, rest = (part.strip() for part in text.rpartition(":"))
        sex, _, dates = (part.strip() for part in rest.rpartition("="))
        if sex and sex.casefold() not in SEXES:
            raise ValueError(f"'{sex}' is not a sex; write F=05-01..11-14, or LOCATION:F=05-01..11-14")
        preset = dates.casefold()
        return cls(
            location, SEXES.get(sex.casefold(), ""), preset if preset in PRESETS else Window.parse(dates)
        )

    def covers(self, location: str, sex: str) -> bool:
        return self.location.casefold() in ("", location.casefold()) and self.sex in ("", sex)

    @property
    def precedence(self) -> tuple[bool, bool, bool]:
        return bool(self.location), bool(self.sex), isinstance(self.dates, Window)

    def window(self, location: str, sex: str) -> Window:
        if isinstance(self.dates, Window):
            return self.dates
        southern = self.dates == "tasmania" and SOUTHERN.search(location)
        return Window.parse(PRESETS["tasmania-south" if southern else self.dates][sex])


def parse_options(entries: Sequence[str]) -> dict[str, list[ClosureEntry]]:
    """Each named option's rules, from `NAME=CLOSURE[,CLOSURE]`. Entries of one name add up."""
    options: dict[str, list[ClosureEntry]] = {}
    for entry in entries:
        name, _, closures = (part.strip() for part in entry.partition("="))
        if entry.strip().casefold() in PRESETS:
            closures = name
        if not (name and closures):
            raise ValueError(f"'{entry}' needs a name and dates, as in Early=04-01..06-30")
        if len(name) > LONGEST_NAME:
            raise ValueError(f"keep an option's name within {LONGEST_NAME} characters")
        options.setdefault(name, []).extend(ClosureEntry.parse(part) for part in re.split("[,;+]", closures))
    if len(options) > MOST_OPTIONS:
        raise ValueError(f"compare at most {MOST_OPTIONS} options")
    return options


def closure_for(rules: Sequence[ClosureEntry], location: str, sex: str) -> tuple[Window, ...]:
    """The windows of the most specific rules that apply. Equally specific rules add up."""
    covering = [rule for rule in rules if rule.covers(location, sex)]
    top = max((rule.precedence for rule in covering), default=None)
    return tuple(dict.fromkeys(rule.window(location, sex) for rule in covering if rule.precedence == top))


def require_known_locations(rules: Sequence[ClosureEntry], locations: Sequence[str]) -> None:
    known = {"", *(location.casefold() for location in locations)}
    for rule in rules:
        if rule.location.casefold() not in known:
            raise InputError(
                f"A closure names the location '{rule.location}', but the data hold only "
                f"{listing(locations)}."
            )


def literature_months(entries: Sequence[str]) -> dict[str, Months]:
    """Each sex's months, from entries such as F=Apr-Jun or a name in LITERATURE."""
    months: dict[str, Months] = {}
    for entry in entries:
        for part in LITERATURE.get(entry.strip().casefold(), (entry,)):
            sex, _, span = (word.strip() for word in part.partition("="))
            if sex.casefold() not in SEXES:
                raise ValueError(f"write a sex and its months, as in F=Apr-Jun, or {', '.join(LITERATURE)}")
            key = SEXES[sex.casefold()]
            months[key] = tuple(dict.fromkeys((*months.get(key, ()), *months_from(span))))
    return months
