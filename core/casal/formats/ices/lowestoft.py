"""The Lowestoft text format: a table by year and age, and a file of surveys."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.base.errors import InputError
from core.base.source import Source
from core.casal.formats.ices.stock import SurveyAtAge
from core.inputs import decode

MAX_FILE_BYTES = 5 * 2**20
MAX_LINES = 20_000
MAX_YEARS = 200
MAX_AGES = 40
MAX_COLUMNS = 200
MAX_SURVEYS = 20
MISSING = ("na", "nan", "n/a", ".", "-")

_NOT_PLAIN = re.compile(r"[^-+.0-9eE \t]")
_NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")


class Row(NamedTuple):
    file: str
    line: int
    text: str

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.file, self.line)

    def words(self) -> list[str]:
        """Values are separated by white space. Commas also serve, but only as the row's one separator."""
        text = self.text.partition("#")[0].replace("−", "-").replace('"', "").strip(" \t,;")
        if "," not in text:
            return text.split()
        cells = [cell.strip() for cell in text.split(",")]
        if len(cells) > 1 and all(len(cell.split()) == 1 for cell in cells):
            return cells
        return text.split()

    def number(self, word: str) -> float:
        if word.lower() in MISSING:
            return math.nan
        if not _NUMBER.fullmatch(word) or not (float(word) == 0 or 1e-100 < abs(float(word)) < 1e100):
            raise self.error(
                f"{word[:30]} is not a number. Separate values with spaces, use a decimal point, "
                "and write a missing value as NA."
            )
        return float(word)

    def values(self, count: int, what: str) -> np.ndarray:
        words = self.words()
        values = np.array([self.number(word) for word in words[: count + 1]])
        if len(words) != count:
            raise self.error(f"This row needs {what}: {count} values, not {len(words):,}.")
        return values

    def header(self, count: int, what: str) -> list[float]:
        """The numbers that open a header line, which may go on with a remark."""
        words = self.words()[:count]
        if len(words) < count or not all(map(_NUMBER.fullmatch, words)):
            raise self.error(f"This line must give {what}.")
        return [self.number(word) for word in words]

    def span(self, what: str, most: int, low: int = 0) -> np.ndarray:
        first, last = self.header(2, f"the first and last {what}")
        if first % 1 or last % 1 or not low <= first <= last < min(first + most, 10_000):
            raise self.error(f"This line must give the first and last {what}, in order, {most} at most.")
        return np.arange(int(first), int(last) + 1)


@dataclass(frozen=True, eq=False)
class YearsByAge:
    """`rows` has each year's line. `surplus` and `spare_columns` lie beyond the header's years and ages."""

    file: str
    years: np.ndarray
    ages: np.ndarray
    values: np.ndarray
    rows: Sequence[Row]
    surplus: Sequence[Row]
    spare_columns: int


@dataclass(frozen=True, eq=False)
class SurveyTable:
    """`spare_columns` lie beyond the ages of the header."""

    survey: SurveyAtAge
    rows: Sequence[Row]
    spare_columns: int


def rows_of(source: Source) -> list[Row]:
    if len(source.content) > MAX_FILE_BYTES:
        raise InputError(f"A stock's file may hold at most {MAX_FILE_BYTES // 2**20} MB.", source.name)
    lines = decode(source).replace("\x1a", "").split("\n", MAX_LINES)
    if len(lines) > MAX_LINES:
        raise InputError(f"A stock's file may have at most {MAX_LINES:,} lines.", source.name)
    return [Row(source.name, number, text.strip()) for number, text in enumerate(lines, 1) if text.strip()]


def _below_title(source: Source) -> list[Row]:
    """The rows after the title, which may be blank, and the line of codes."""
    rows = rows_of(source)
    rows = [row for at, row in enumerate(rows) if at == 0 or row.text[0].isalnum() or row.words()]
    untitled = bool(rows) and rows[0].line > 1 and all(map(_NUMBER.fullmatch, rows[0].words()))
    start = 1 if untitled else 2
    if len(rows) < start + 4:
        raise InputError(
            "The file ends before its data: a Lowestoft file has five header lines.", source.name
        )
    return rows[start:]


def read_grid(source: Source) -> YearsByAge:
    year_line, age_line, layout_line, *rows = _below_title(source)
    years, ages = year_line.span("year", MAX_YEARS), age_line.span("age", MAX_AGES)
    shapes = {1: (len(years), len(ages)), 2: (1, len(ages)), 3: (1, 1), 5: (len(years), 1)}
    [layout] = layout_line.header(1, "the layout")
    if layout not in shapes:
        raise layout_line.error(f"Layout {layout:g} is not supported: use 1 (a row per year), 2, 3 or 5.")
    height, width = shapes[int(layout)]
    if len(rows) < height:
        raise rows[-1].error(f"The header promises {years[0]} to {years[-1]}, but {len(rows)} rows follow.")
    what = f"ages {ages[0]} to {ages[-1]}" if width > 1 else "one value for all ages"
    written = _width(rows[:height], width) if layout in (1, 2) else width
    values = _table(rows[:height], written, what)
    if written > width and height > 1 and np.array_equal(values[:, 0], years):
        raise rows[0].error(f"This row needs {what}: {width} values, not {written}. Remove the years.")
    used, values = rows[:height] * (len(years) // height), np.broadcast_to(values[:, :width], shapes[1])
    return YearsByAge(source.name, years, ages, values, used, rows[height:], written - width)


def _table(rows: Sequence[Row], width: int, what: str) -> np.ndarray:
    """Plain numbers are converted at once. Anything else goes row by row, to be named if it is wrong."""
    if not _NOT_PLAIN.search(" ".join(row.text for row in rows)):
        with suppress(ValueError):
            table = np.array([row.text.split() for row in rows], float)
            sizes = np.abs(table[table != 0])
            if table.shape[1] == width and ((sizes > 1e-100) & (sizes < 1e100)).all():
                return table
    return np.array([row.values(width, what) for row in rows])


def _width(rows: Sequence[Row], needed: int) -> int:
    """It is usual to drop the oldest ages by changing only the header. Every row is then as long."""
    widths = {len(row.words()) for row in rows}
    return max(needed, min(*widths, MAX_COLUMNS) if len(widths) == 1 else 0)


def read_surveys(source: Source) -> list[SurveyTable]:
    rows, tables = _below_title(source), list[SurveyTable]()
    while rows:
        if len(tables) == MAX_SURVEYS:
            raise rows[0].error(f"A stock may have at most {MAX_SURVEYS} surveys.")
        tables.append(_survey(rows))
        rows = rows[4 + len(tables[-1].rows) :]
    return tables


def _survey(rows: Sequence[Row]) -> SurveyTable:
    name = rows[0].text.strip(' \t,;"')
    if len(name.split()) > 1 and all(_NUMBER.fullmatch(word) or word == "NA" for word in name.split()):
        raise rows[0].error("A survey's name should be here. Does the one above have more rows than years?")
    if len(rows) < 5:
        raise rows[0].error("A survey needs its name, years, timing and ages, and then a row for each year.")
    years, ages = rows[1].span("year", MAX_YEARS), rows[3].span("age", MAX_AGES, low=-1)
    ages = ages[:1] if ages[0] < 0 else ages  # an index of spawning biomass
    *_, start, end = rows[2].header(4, "two flags, and the survey's start and end as shares of the year")
    if not 0 <= start <= end <= 1:
        raise rows[2].error("The survey's start and end must be shares of the year, from 0 to 1, in order.")
    data = rows[4 : 4 + len(years)]
    if len(data) < len(years):
        raise data[-1].error(f"{name} promises {years[0]} to {years[-1]}, but {len(data)} rows follow.")
    width = _width(data, len(ages) + 1)
    table = _table(data, width, f"effort and ages {ages[0]} to {ages[-1]}")
    if len(years) > 1 and np.array_equal(table[:, 0], years):
        raise data[0].error("A survey's rows start with the effort, not the year. Remove the years.")
    spare, table = width - len(ages) - 1, table[:, : len(ages) + 1]
    effort = np.where(table[:, :1] > 0, table[:, :1], np.nan)
    index = np.where(table[:, 1:] >= 0, table[:, 1:], np.nan) / effort
    return SurveyTable(SurveyAtAge(name[:80], years, ages, (start + end) / 2, index), data, spare)
