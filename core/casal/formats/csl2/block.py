"""One @block, with checked access to its values and Casal2's shorthand in them: ranges, lists, repeats."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from core.base.errors import InputError
from core.base.words import count, listing
from core.casal.formats.csl2.includes import SourceLine, SourcePlace
from core.casal.formats.csl2.vocabulary import DEFAULT_TYPES

_FLAGS = {
    "true": True,
    "t": True,
    "yes": True,
    "1": True,
    "false": False,
    "f": False,
    "no": False,
    "0": False,
}

MAX_VALUES = 20_000

_RANGE = re.compile(r"([0-9]+):([0-9]+)")
_REPEAT = re.compile(r"([^*]+)\*([0-9]+)")
_NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")


@dataclass(frozen=True)
class Allowed:
    low: float = -math.inf
    high: float = math.inf
    open_below: bool = False

    def check(self, values: np.ndarray, name: str, place: SourcePlace) -> np.ndarray:
        below = values <= self.low if self.open_below else values < self.low
        if (wrong := values[below | (values > self.high)]).size:
            rule = f"{'above' if self.open_below else 'at least'} {self.low:g}"
            rule += f" and at most {self.high:g}" if self.high < math.inf else ""
            raise place.error(f"{name} must be {rule}, not {wrong[0]:g}.")
        return values


ANY = Allowed()
POSITIVE = Allowed(0, open_below=True)
NOT_NEGATIVE = Allowed(0)
SHARE = Allowed(0, 1)
POSITIVE_SHARE = Allowed(0, 1, open_below=True)


@dataclass(frozen=True)
class Entry:
    """A `key values` line, or a table with its rows. `spelling` is the key as written."""

    spelling: str
    place: SourcePlace
    text: str = ""
    rows: Sequence[SourceLine] = ()


def words_of(text: str) -> list[str]:
    """Split at white space, except around an operator that joins two values."""
    text = re.sub(r" ?([,:]) ?", r"\1", " ".join(text.split()))
    text = re.sub(r" ?\* ?(?=[0-9])", "*", text)
    return text.replace(" + ", "+").split()


def cells_of(row: str) -> list[str]:
    """In a table's row, a * before a number is a cell of its own."""
    return re.sub(r" ?, ?", ",", " ".join(row.split())).replace(" + ", "+").split()


def expand(text: str, place: SourcePlace) -> list[str]:
    """`1:3,5 0.5*2` becomes 1 2 3 5 0.5 0.5."""
    values: list[str] = []
    for word in words_of(text):
        for part in filter(None, word.split(",")):
            values += _expand_one(part, place)
            _limit(len(values), part, place)
    return values


def _expand_one(part: str, place: SourcePlace) -> list[str]:
    if len(part) > 400:
        raise place.error(f"The value that starts {part[:20]} is too long.")
    if found := _RANGE.fullmatch(part):
        first, last = int(found[1]), int(found[2])
        _limit(abs(last - first) + 1, part, place)
        step = 1 if last >= first else -1
        return [str(value) for value in range(first, last + step, step)]
    if found := _REPEAT.fullmatch(part):
        _limit(int(found[2]), part, place)
        return [found[1]] * int(found[2])
    return [part]


def _limit(count: int, part: str, place: SourcePlace) -> None:
    if count > MAX_VALUES:
        raise place.error(f"{part[:40]} makes this line longer than the limit of {MAX_VALUES:,} values.")


def to_number(word: str, name: str, place: SourcePlace) -> float:
    word = word.replace("−", "-")
    if not _NUMBER.fullmatch(word) or not math.isfinite(value := float(word)) or abs(value) > 1e100:
        raise place.error(f"{name} needs a number of ordinary size, not {word[:40]}.")
    return value


def numbers_in(words: Sequence[str], name: str, place: SourcePlace, limits: Allowed = ANY) -> np.ndarray:
    return limits.check(np.array([to_number(word, name, place) for word in words]), name, place)


def whole_numbers_in(words: Sequence[str], name: str, place: SourcePlace, low: int, high: int) -> list[int]:
    values = numbers_in(words, name, place, Allowed(low, high))
    if (values % 1).any():
        raise place.error(f"{name} needs whole numbers.")
    return [int(value) for value in values]


def flag_in(word: str, name: str, place: SourcePlace) -> bool:
    if word.lower() not in _FLAGS:
        raise place.error(f"{name} must be true or false, not {word}.")
    return _FLAGS[word.lower()]


@dataclass(eq=False)
class Block:
    kind: str
    label: str
    place: SourcePlace
    entries: dict[str, Entry] = field(default_factory=dict)

    def __str__(self) -> str:
        return f"@{self.kind} {self.label}".strip()

    def __contains__(self, key: str) -> bool:
        return key in self.entries

    @property
    def type(self) -> str:
        return self.entries["type"].text.lower() if "type" in self else DEFAULT_TYPES.get(self.kind, "")

    def error(self, key: str, cause: str) -> InputError:
        """A refusal at the line of `key`, or of the block if it has none."""
        return (self.entries[key].place if key in self else self.place).error(cause)

    def entry(self, key: str) -> Entry:
        if key not in self:
            raise self.place.error(f"{self} needs {key}.")
        return self.entries[key]

    def words(self, key: str, size: int | None = None) -> list[str]:
        """The values of `key`. With a `size`, one value serves for all."""
        entry = self.entry(key)
        words = expand(entry.text, entry.place)
        if not words:
            raise entry.place.error(f"{entry.spelling} has no value.")
        if size is None or len(words) == size:
            return words
        if len(words) != 1:
            raise entry.place.error(f"{entry.spelling} needs {count(size, 'value')}, not {len(words):,}.")
        return words * size

    def word(self, key: str) -> str:
        return self.words(key, 1)[0]

    def numbers(
        self, key: str, size: int | None = None, limits: Allowed = ANY, default: float | None = None
    ) -> np.ndarray:
        if default is not None and key not in self:
            return np.full(size or 1, float(default))
        entry = self.entry(key)
        return numbers_in(self.words(key, size), entry.spelling, entry.place, limits)

    def series(self, key: str, size: int, each: str, limits: Allowed = ANY) -> np.ndarray:
        """Exactly one value for each of something."""
        values = self.numbers(key, limits=limits)
        if len(values) != size:
            name = self.entry(key).spelling
            raise self.error(key, f"{name} needs one value for each {each}: {size}, not {len(values):,}.")
        return values

    def number(self, key: str, limits: Allowed = ANY, default: float | None = None) -> float:
        return float(self.numbers(key, 1, limits, default)[0])

    def integers(self, key: str, low: int, high: int) -> list[int]:
        """Distinct whole numbers, such as years."""
        entry = self.entry(key)
        values = whole_numbers_in(self.words(key), entry.spelling, entry.place, low, high)
        if len(set(values)) < len(values):
            raise entry.place.error(f"{entry.spelling} repeats a value.")
        return values

    def integer(self, key: str, low: int, high: int, default: int | None = None) -> int:
        if default is not None and key not in self:
            return default
        return whole_numbers_in([self.word(key)], key, self.entry(key).place, low, high)[0]

    def choice(self, key: str, options: Sequence[str], default: str | None = None) -> str:
        if default is not None and key not in self:
            return default
        word = self.word(key)
        if word.lower() not in options:
            raise self.error(key, f"{key} {word} is not supported in {self}. Supported: {listing(options)}.")
        return word.lower()

    def flag(self, key: str, default: bool) -> bool:
        if key not in self:
            return default
        return flag_in(self.word(key), key, self.entry(key).place)

    def rows(self, table: str) -> Sequence[SourceLine]:
        entry = self.entry(f"table {table}")
        if not entry.rows:
            raise entry.place.error(f"{entry.spelling} has no rows.")
        return entry.rows
