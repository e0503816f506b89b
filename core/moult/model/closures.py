"""Closed seasons as the user writes them, and which of them applies to a location and sex."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.base.errors import InputError, Question
from core.base.words import count, listing
from core.moult.model.year import (
    DAYS,
    MONTH_DAYS,
    MONTHS,
    Months,
    day_code,
    day_name,
    day_of,
    month_of,
    months_from,
)

SEXES = {"f": "F", "female": "F", "females": "F", "m": "M", "male": "M", "males": "M"}
PLURAL = {"F": "females", "M": "males"}
PRESETS = {
    "tasmania": {"F": "05-01..11-14", "M": "10-01..11-14"},
    "tasmania-north": {"F": "05-01..11-14", "M": "10-01..11-14"},
    "tasmania-south": {"F": "05-01..11-14", "M": "09-01..11-14"},
    "victoria": {"F": "06-01..11-14", "M": "09-15..11-14"},
}
LONGEST_NAME, MOST_OPTIONS = 40, 20
SOUTHERN = re.compile(r"south|^s[ew]?$", re.IGNORECASE)
# The names of the locations that a preset is for, where several are given.
REGIONS = {
    "tasmania": re.compile(r"^tas", re.IGNORECASE),
    "tasmania-north": re.compile(r"north|^n[ew]?$", re.IGNORECASE),
    "tasmania-south": SOUTHERN,
    "victoria": re.compile(r"^vic", re.IGNORECASE),
}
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
        """From 05-01..11-14, 1 May-14 Nov, May 1 to November 14, or whole months, as in May-Oct."""
        ends = re.split(r"\.\.|–|—| - | to | until ", text.strip())
        if len(ends) == 1 and re.search("[A-Za-z]", text) and (parts := text.split("-"))[1:]:
            ends = ["-".join(parts[: len(parts) // 2]), "-".join(parts[len(parts) // 2 :])]
        if len(ends) != 2 or (not re.search("[0-9]", text) and not _are_months(ends)):
            raise ValueError(
                f"'{text}' is neither dates, as in 1 May-14 Nov, nor one of {', '.join(PRESETS)}"
            )
        first, last = (end.strip() for end in ends)
        if first.isalpha():
            first = f"1 {first}"
        if last.isalpha():
            last = f"{MONTH_DAYS[month_of(last)]} {last}"
        return cls.between(first, last)

    @property
    def end(self) -> int:
        return (self.start + self.days - 1) % DAYS

    @property
    def code(self) -> str:
        return f"{day_code(self.start)}..{day_code(self.end)}"

    def __str__(self) -> str:
        return f"{day_name(self.start)} to {day_name(self.end)}"


def _are_months(words: Sequence[str]) -> bool:
    return all(word.strip()[:3].title() in MONTHS for word in words)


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
            raise ValueError(f"'{sex}' is not a sex; write F=1 May-14 Nov, or LOCATION:F=1 May-14 Nov")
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


@dataclass(frozen=True)
class NamedClosure:
    """One of the user's options. With no name, it goes by its dates."""

    name: str
    entries: tuple[ClosureEntry, ...]


def parse_entries(text: str) -> tuple[ClosureEntry, ...]:
    try:
        return tuple(ClosureEntry.parse(part) for part in re.split("[,;+]", text))
    except ValueError:
        if ":" not in text:
            raise
        return (ClosureEntry.parse(text),)  # the comma is part of a location's name


def parse_options(texts: Sequence[str]) -> list[NamedClosure]:
    """From `[NAME=]CLOSURE[,CLOSURE]`. Texts of one name add up."""
    named: dict[str, tuple[ClosureEntry, ...]] = {}
    unnamed = []
    for text in map(str.strip, texts):
        name, equals, closures = (part.strip() for part in text.partition("="))
        if text.casefold() in PRESETS:
            closures = name
        elif not equals or re.split("[:,;+]", name)[-1].strip().casefold() in SEXES:
            unnamed.append(NamedClosure("", parse_entries(text)))
            continue
        if not (name and closures):
            raise ValueError(f"'{text}' needs a name and dates, as in Early=1 Apr-30 Jun")
        if len(name) > LONGEST_NAME:
            raise ValueError(f"keep an option's name within {LONGEST_NAME} characters")
        named[name] = named.get(name, ()) + parse_entries(closures)
    if len(named) + len(unnamed) > MOST_OPTIONS:
        raise ValueError(f"compare at most {MOST_OPTIONS} options")
    return [NamedClosure(*own) for own in named.items()] + unnamed


def closure_for(entries: Sequence[ClosureEntry], location: str, sex: str) -> tuple[Window, ...]:
    """The windows of the most specific entries that apply. Equally specific dates add up."""
    covering = [entry for entry in entries if entry.covers(location, sex)]
    top = max((entry.precedence for entry in covering), default=None)
    covering = [entry for entry in covering if entry.precedence == top]
    windows = tuple(dict.fromkeys(entry.window(location, sex) for entry in covering))
    presets = sorted({entry.dates for entry in covering if isinstance(entry.dates, str)})
    if len(presets) < 2 or len(windows) < 2:
        return windows
    own = [entry for entry in covering if REGIONS[str(entry.dates)].search(location)]
    if len(own) == 1:
        return (own[0].window(location, sex),)
    choices = tuple((f"{location}:{preset}", preset) for preset in presets)
    by_flags = f' Choose with --closure "{choices[0][0]}", or the like.'
    raise InputError(
        f"{listing(presets)} have different dates, and the name of the location '{location}' doesn't say "
        f"which applies there.{by_flags}",
        question=Question("closure", f"Which closed season applies in {location}?", choices, by_flags),
    )


def in_words(entries: Sequence[ClosureEntry], groups: Sequence[tuple[str, str]]) -> str:
    """What the entries close for each location and sex, such as "females: 1 May to 14 Nov (198 days)"."""
    closures = {group: closure_for(entries, *group) for group in groups}
    parts = []
    for sex, plural in PLURAL.items():
        places: dict[tuple[Window, ...], list[str]] = {}
        for (location, own_sex), windows in closures.items():
            if own_sex == sex:
                places.setdefault(windows, []).append(location)
        for windows, names in places.items():
            whom = f"{plural} in {listing(names, 4)}" if len(places) > 1 else plural
            days = count(int(closed_days(windows).sum()), "day")
            parts.append(f"{whom}, {listing(windows)} ({days})" if windows else f"{whom}, no closure")
    if len(parts) == len(PLURAL) and len(set(closures.values())) == 1:
        return parts[0].replace(PLURAL["F"], "both sexes", 1)
    return "; ".join(parts)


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
