"""Dates in the forms that people type. Day-or-month is decided once for a file, never row by row."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.base.errors import InputError
from core.inputs.asking import quoted
from core.inputs.grid import flags, matches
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
TIME = (
    r"(?i)[T\s,]+(?:at )?\d{1,2}(?::\d\d){1,2}(?:[.,]\d+)?"
    r"\s*(?:[ap]\.?m\.?)?\s*(?:[a-z]{1,4})?\s*(?:[-+][\d:]{2,5})?$"
)
WEEKDAY = r"(?i)^(?:'|(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+)"
NUMERIC = r"^(?P<first>\d{1,4}) ?[-/. 年] ?(?P<second>\d{1,2}) ?[-/. 月] ?(?P<third>\d{1,4})[.日]?$"
COMPACT = r"^(?P<first>(?:19|20)\d\d)(?P<second>[01]\d)(?P<third>[0-3]\d)(?:\.0+)?$"
UNREAD = (-1, -1, -1)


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
    days = ascii_forms(column.values)
    for extra, kept in ((TIME, ""), (WEEKDAY, ""), (r"^(\d{5})[.,]\d+$", r"\1")):
        days = pc.replace_substring_regex(days, extra, kept)
    encoded = days.dictionary_encode()
    parts, is_open = _parts(encoded.dictionary)
    settled = _assemble(*parts.T)
    serial = matches(encoded.dictionary, r"[1-6]\d{4}")
    settled[serial] = EXCEL_EPOCH + encoded.dictionary.filter(serial).cast(pa.int64()).to_numpy()
    by_order = {
        order: np.where(is_open, _assemble(*parts[:, places].T), settled) for order, places in ORDERS.items()
    }
    return _Readings(column, encoded.indices.to_numpy()[column.codes], by_order, is_open)


def _parts(texts: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """Each text's year, month and day or, where their order is open, its three numbers as written."""
    parts, is_open = np.full((len(texts), 3), -1), np.zeros(len(texts), bool)
    for pattern in (NUMERIC, COMPACT):
        found = pc.extract_regex(texts, pattern)
        rows, fields = np.flatnonzero(flags(found.is_valid())), found.drop_null().flatten()
        first, _, third = (pc.binary_length(field).to_numpy() for field in fields)
        has_year = (first == 4) | (third == 4) | (third == 2)
        parts[rows[has_year]] = np.stack([field.cast(pa.int64()).to_numpy() for field in fields], 1)[has_year]
        is_open[rows[has_year]] = first[has_year] < 4
    named = np.flatnonzero(matches(texts, r"[^\pL]{0,6}\pL.{4,30}") & (parts[:, 0] < 0))
    parts[named] = np.array([_named_month(text) for text in texts.take(named).to_pylist()]).reshape(-1, 3)
    return parts, is_open


def _named_month(text: str) -> tuple[int, int, int]:
    tokens = re.findall(r"[0-9]+|[a-z]+", text.lower() if text.isascii() else " ".join(words(text)))
    tokens = [token for token in tokens if token not in ("st", "nd", "rd", "th", "of", "de", "er")]
    numbers = [token for token in tokens if token.isdigit() and len(token) <= 4]
    months = [MONTHS[token] for token in tokens if token in MONTHS]
    if len(tokens) != 3 or len(numbers) != 2 or len(months) != 1:
        return UNREAD
    year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
    return (int(year), months[0], int(day)) if len(year) in (2, 4) else UNREAD


def _choose_order(table: Table, readings: Sequence[_Readings], usual: str | None) -> str:
    dates = {order: np.concatenate([r.by_order[order][r.open] for r in readings]) for order in ORDERS}
    valid = {order: ~np.isnat(days) for order, days in dates.items()}
    if not any(fits.any() for fits in valid.values()):
        return "day-first"
    told = table.options.date_order
    if valid["year-first"].any() and (
        told == "year-first" or not (valid["day-first"] | valid["month-first"]).any()
    ):
        return "year-first"
    only_day = int((valid["day-first"] & ~valid["month-first"]).sum())
    only_month = int((valid["month-first"] & ~valid["day-first"]).sum())
    # One slip in a file shouldn't stop it; its row is set aside as unreadable.
    shown = (
        "day-first" if only_day > 19 * only_month else "month-first" if only_month > 19 * only_day else None
    )
    _refuse_half_converted(table, readings, decisive=max(only_day, only_month))
    slight = max(only_day, only_month) <= len(dates["day-first"]) / 20
    if (shown is None or slight) and told not in ("auto", "year-first"):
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


def _refuse_half_converted(table: Table, readings: Sequence[_Readings], decisive: int) -> None:
    """Excel set to the other order swaps day and month wherever it can, and leaves the rest as text."""
    settled = np.concatenate([reading.by_order["day-first"][~reading.open] for reading in readings])
    settled = np.unique(settled[~np.isnat(settled)])
    days = (settled - settled.astype("datetime64[M]")).astype(int) + 1
    all_text_decisive = decisive == sum(int(reading.open.sum()) for reading in readings)
    if decisive >= 3 and all_text_decisive and len(days) >= 5 and days.max() <= 12:
        raise InputError(
            "Dates up to the 12th are in one form and all later ones in another. A spreadsheet has probably "
            "swapped day and month in the first kind. Import the original again with the right date order.",
            table.name,
        )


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
    if np.isnat(usual).mean() > 0.2 + np.isnat(year_first).mean():
        return True
    spans = [np.ptp(days[~np.isnat(days)].astype(int)) for days in (usual, year_first)]
    return bool(spans[0] > 2 * spans[1])


def _ask_order(table: Table, readings: Sequence[_Readings], mixed: bool) -> InputError:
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
