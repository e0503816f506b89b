"""Casal2's shorthand in values: ranges, lists, repeats and combined categories."""

import math
import re

from core.casal.formats.csl2.includes import SourcePlace

MAX_VALUES = 20_000

_RANGE = re.compile(r"([0-9]+):([0-9]+)")
_REPEAT = re.compile(r"([^*]+)\*([0-9]+)")
_NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")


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
