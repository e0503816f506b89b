"""Dates in the forms that people type. Day-or-month is decided once for a file, never row by row."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from core.inputs.asking import quoted
from core.inputs.headers import words
from core.inputs.numbers import ascii_forms, read_numbers
from core.inputs.table import Column, Parsed, Table

MONTH_NAMES = (
    "january janvier enero januar",
    "february fevrier febrero februar",
    "march mars marzo marz",
    "april avril abril",
    "may mai mayo",
    "june juin junio juni",
    "july juillet julio juli",
    "august aout agosto",
    "september septembre septiembre",
    "october octobre octubre oktober",
    "november novembre noviembre",
    "december decembre diciembre dezember",
)
MONTHS = {
    name[:letters]: number
    for number, names in enumerate(MONTH_NAMES, 1)
    for name in names.split()
    for letters in (3, 4, len(name))
    if name[:letters] != "jui"
}
ORDERS = {"day-first": (2, 1, 0), "month-first": (2, 0, 1), "year-first": (0, 1, 2)}
FIRST_YEAR, LAST_YEAR, CENTURY_PIVOT = 1900, 2099, 50
EXCEL_EPOCH = np.datetime64("1899-12-30")
NO_DATE = np.datetime64("NaT", "D")
TIME = r"(?i)[T\s,]+(?:at )?\d{1,2}(?::\d\d){1,2}(?:[.,]\d+)?\s*(?:[ap]\.?m\.?)?\s*(?:[a-z]{1,4})?\s*(?:[-+][\d:]{2,5})?$"
WEEKDAY = re.compile(r"(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+")
NUMERIC = re.compile(r"(\d{1,4}) ?[-/. 年] ?(\d{1,2}) ?[-/. 月] ?(\d{1,4})[.日]?", re.ASCII)
SERIAL = re.compile(r"([1-7]\d{4})([.,]\d+)?", re.ASCII)


@dataclass(frozen=True, eq=False)
class _Readings:
    """A column's distinct dates under each order. Those that aren't `open` read the same under all."""

    column: Column
    codes: np.ndarray
    by_order: dict[str, np.ndarray]
    open: np.ndarray


def read_dates(table: Table, headers: Sequence[str], usual: str | None = None) -> list[Parsed]:
    """All of a file's date columns at once. Where there are two, the second is expected to be the later.

    `usual` is the order that the file's format prescribes, for when neither the dates nor the user say.
    """
    readings = [_readings(table.column(header)) for header in headers]
    order = _choose_order(table, readings, usual)
    dates = [reading.by_order[order][reading.codes] for reading in readings]
    return [
        Parsed(days, np.isnat(days) & reading.column.filled)
        for days, reading in zip(dates, readings, strict=True)
    ]


def read_date_parts(table: Table, year: str, month: str, day: str) -> Parsed:
    months = table.column(month)
    named = np.array([month_number(text) for text in months.values.to_pylist()])[months.codes]
    years, numbered, days = (read_numbers(table, name, measured=False).values for name in (year, month, day))
    parts = np.stack([years, np.where(named > 0, named, numbered), days])
    parts = np.where((parts == np.round(parts)) & (np.abs(parts) < 10_000), parts, -1).astype(int)
    dates = _assemble(*parts)
    filled = table.column(year).filled & months.filled & table.column(day).filled
    return Parsed(dates, np.isnat(dates) & filled)


def month_number(text: str) -> int:
    """1 to 12 for a month's name, otherwise 0."""
    return MONTHS.get("".join(words(text[:20])), 0)


def _assemble(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> np.ndarray:
    year = np.where((year >= 0) & (year < 100), year + np.where(year < CENTURY_PIVOT, 2000, 1900), year)
    first = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    dates = first.astype("datetime64[D]") + (day - 1)
    valid = (year >= FIRST_YEAR) & (year <= LAST_YEAR) & (month >= 1) & (month <= 12)
    return np.where(valid & (dates.astype("datetime64[M]") == first), dates, NO_DATE)


def _readings(column: Column) -> _Readings:
    days = pc.replace_substring_regex(ascii_forms(column.values), TIME, "")
    days = pc.replace_substring_regex(days, r"^(\d{5})[.,]\d+$", r"\1").dictionary_encode()
    parts = np.array([_parts(text[:60]) for text in days.dictionary.to_pylist()], int).reshape(-1, 4)
    is_open = parts[:, 3] == 1
    settled = _assemble(*parts[:, :3].T)
    by_order = {
        order: np.where(is_open, _assemble(*parts[:, places].T), settled) for order, places in ORDERS.items()
    }
    return _Readings(column, days.indices.to_numpy()[column.codes], by_order, is_open)


def _parts(text: str) -> tuple[int, int, int, bool]:
    """(year, month, day, False), or three numbers as written and True where their order is open."""
    text = WEEKDAY.sub("", text).lstrip("'")
    if match := NUMERIC.fullmatch(text):
        first, second, third = map(int, match.groups())
        if len(match[1]) == 4 or len(match[3]) in (2, 4):
            return first, second, third, len(match[1]) < 4
    elif match := SERIAL.fullmatch(text):
        date = (EXCEL_EPOCH + int(match[1])).item()
        return date.year, date.month, date.day, False
    elif match := re.fullmatch(r"((?:19|20)\d\d)([01]\d)([0-3]\d)(?:\.0+)?", text, re.ASCII):
        return int(match[1]), int(match[2]), int(match[3]), False
    else:
        return _named_month(text)
    return -1, -1, -1, False


def _named_month(text: str) -> tuple[int, int, int, bool]:
    tokens = re.findall(r"[0-9]+|[a-z]+", " ".join(words(text)))
    tokens = [token for token in tokens if token not in ("st", "nd", "rd", "th", "of", "de", "er")]
    numbers = [token for token in tokens if token.isdigit() and len(token) <= 4]
    months = [MONTHS[token] for token in tokens if token in MONTHS]
    if len(tokens) != 3 or len(numbers) != 2 or len(months) != 1:
        return -1, -1, -1, False
    year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
    return int(year) if len(year) in (2, 4) else -1, months[0], int(day), False


def _choose_order(table: Table, readings: Sequence[_Readings], usual: str | None) -> str:
    dates = {order: np.concatenate([r.by_order[order][r.open] for r in readings]) for order in ORDERS}
    valid = {order: ~np.isnat(days) for order, days in dates.items()}
    if not any(fits.any() for fits in valid.values()):
        return "day-first"
    told = table.options.date_order
    if told == "year-first" and valid[told].any():
        return told
    only_day = int((valid["day-first"] & ~valid["month-first"]).sum())
    only_month = int((valid["month-first"] & ~valid["day-first"]).sum())
    # One slip in a file shouldn't stop it; its row is set aside as unreadable.
    shown = (
        "day-first" if only_day > 19 * only_month else "month-first" if only_month > 19 * only_day else None
    )
    if shown is None and told not in ("auto", "year-first"):
        return told
    same = np.array_equal(dates["day-first"], dates["month-first"], equal_nan=True)
    if shown is None and not only_day:
        shown = "day-first" if same else usual or _by_sequence(readings)
    if shown is None or (told == "auto" and _year_may_lead(dates[shown], dates["year-first"])):
        raise _ask_order(table, readings, mixed=bool(only_day and only_month) and shown is None)
    if not same:
        overruled = "" if told in ("auto", shown) else f" They don't fit --date-order {told}."
        message = f"dates were read {shown.replace('-', ' ')}, as the file's own dates show.{overruled}"
        table.note("Date order", "warning" if overruled else "ok", message)
    return shown


def _by_sequence(readings: Sequence[_Readings]) -> str | None:
    """The order under which no second date precedes its first, if many do under the other."""
    if len(readings) != 2:
        return None
    first, second = readings
    backward = {
        order: int((second.by_order[order][second.codes] < first.by_order[order][first.codes]).sum())
        for order in ("day-first", "month-first")
    }
    best, worst = sorted(backward, key=backward.__getitem__)
    return best if backward[best] == 0 and backward[worst] >= 5 else None


def _year_may_lead(usual: np.ndarray, year_first: np.ndarray) -> bool:
    """18/05/07 may be 7 May 2018. Read day first, such dates scatter over up to 31 years."""
    if np.isnat(year_first).sum() > np.isnat(usual).sum():
        return False
    spans = [np.ptp(days[~np.isnat(days)].astype(int)) for days in (usual, year_first)]
    return bool(spans[0] > 2 * spans[1])


def _ask_order(table: Table, readings: Sequence[_Readings], mixed: bool) -> Exception:
    def telling(reading: _Readings) -> np.ndarray:
        day, month = reading.by_order["day-first"], reading.by_order["month-first"]
        return reading.open * (1 + (day != month) * (1 + (np.isnat(day) == np.isnat(month))))

    reading = max(readings, key=lambda reading: telling(reading).max())
    row = int(np.argmax(telling(reading)[reading.codes]))
    dates = {order: reading.by_order[order][reading.codes[row]] for order in ORDERS}
    choices = [
        (
            order,
            order.replace("-", " ").capitalize() + ("" if np.isnat(date) else f": {date.item():%d %B %Y}"),
        )
        for order, date in dates.items()
        if order != "year-first" or not np.isnat(date)
    ]
    cause = f"The date {quoted(reading.column.text(row))} can be read in more than one order, and "
    if mixed:
        cause += (
            "the file has both day-first and month-first dates. It is safest to retype them as 2024-01-31."
        )
    else:
        cause += "nothing in the file settles which."
    return table.asker.ask(cause, "date_order", "How are the dates written?", choices, table.line(row))
