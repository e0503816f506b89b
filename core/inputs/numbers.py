"""Numbers with either decimal mark, thousands separators and codes for missing."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.base.words import count
from core.inputs.asking import quoted
from core.inputs.grid import matches
from core.inputs.table import Column, Parsed, Table

PLAIN = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,3})?"
EITHER = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"
POINT = rf"{PLAIN}|[-+]?[1-9]\d{{0,2}}(?:,\d{{2,3}})*,\d{{3}}(?:\.\d*)?"
COMMA = r"[-+]?(?:\d*,\d+(?:e[-+]?\d{1,3})?|[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?)"
SPACED = r"[-+]?\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d*)?"
LOW_CODES = (-9, -99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -99999, -999999)
HIGH_CODES = (999, 999.9, 9999, 9999.9, 99999, 999999)
LARGEST = 1e30


def read_numbers(table: Table, header: str, *, measured: bool = True) -> Parsed:
    """In a `measured` column, runs of nines that are negative or far above the rest mean missing."""
    column = table.column(header)
    numbers = _parse(table, column)
    missing = column.missing | np.isin(numbers, _own_codes(table, header))
    if measured:
        coded = _sentinels(numbers) & ~missing
        missing = missing | coded
        if coded.any():
            cells = count(int(coded[column.codes].sum()), "cell")
            message = f"codes of all nines in {quoted(header)} were read as missing ({cells})."
            table.note("Codes for missing", "ok", message)
    numbers[missing] = np.nan
    return Parsed(numbers[column.codes], (np.isnan(numbers) & ~missing)[column.codes])


def is_numeric(table: Table, header: str) -> bool:
    """Whether the column has values and most are numbers. It asks nothing."""
    column = table.column(header)
    rows = column.filled & table.kept
    numeric = matches(_standard(column.values), f"{POINT}|{COMMA}")
    return bool(rows.any() and numeric[column.codes[rows]].mean() > 0.7)


def ascii_forms(texts: pa.Array) -> pa.Array:
    """Full-width digits, no-break spaces and typographic minus signs as their plain forms."""
    if pc.all(pc.string_is_ascii(texts)).as_py() is not False:
        return texts
    return pc.replace_substring_regex(pc.utf8_normalize(texts, "NFKC"), "[−–‐]", "-")


def _standard(texts: pa.Array) -> pa.Array:
    texts = ascii_forms(texts)
    if (spaced := matches(texts, SPACED)).any():
        texts = pc.if_else(spaced, pc.replace_substring_regex(texts, "[ '’]", ""), texts)
    return texts


def _parse(table: Table, column: Column) -> np.ndarray:
    texts = column.values
    plain = matches(texts, PLAIN)
    either = matches(texts, EITHER)
    numbers = np.full(len(texts), np.nan)
    point, comma = plain, np.zeros(len(texts), bool)
    if not (plain | column.missing).all():
        texts = _standard(texts)
        point, comma, either = matches(texts, POINT), matches(texts, COMMA), matches(texts, EITHER)
    if either.any():
        is_comma = _decimal_mark(table, column, texts, either) == "comma"
        comma = np.where(either, is_comma, comma)
    point = point & ~comma
    numbers[point] = _cast(pc.replace_substring(texts.filter(point), ",", ""))
    numbers[comma] = _cast(pc.replace_substring(pc.replace_substring(texts.filter(comma), ".", ""), ",", "."))
    return np.where(np.abs(numbers) < LARGEST, numbers, np.nan)


def _cast(texts: pa.Array) -> np.ndarray:
    return pc.utf8_ltrim(texts, "+").cast(pa.float64()).to_numpy()


def _shown_mark(texts: pa.Array) -> str | None:
    """The mark that the values show, if they all but agree."""
    telling = ~matches(texts, rf"{EITHER}|[^.,]*")
    points = int((matches(texts, POINT) & telling).sum())
    commas = int((matches(texts, COMMA) & telling).sum())
    return "point" if points > 9 * commas else "comma" if commas > 9 * points else None


def _decimal_mark(table: Table, column: Column, texts: pa.Array, either: np.ndarray) -> str:
    """How to read 1.234 or 1,234: by its column, the user's word, the other columns, then the separator."""
    if mark := _shown_mark(texts[:5000]) or _shown_mark(texts):
        return mark
    if table.options.decimal != "auto":
        return table.options.decimal
    nearby = table.grid.cells[:2000].flatten()[:20_000]
    if mark := _shown_mark(_standard(pc.utf8_trim_whitespace(nearby))):
        return mark
    separator = table.grid.separator
    only_points = not matches(texts.filter(either), ".*,.*").any()
    whole = matches(texts, r"[1-9]\d{0,2}").any()
    if separator == "," or (only_points and separator != ";" and not whole):
        return "point"
    row = np.flatnonzero(either[column.codes])[0]
    value = column.text(row)
    raise table.asker.ask(
        f"{quoted(value)} in {quoted(column.header)} could hold a decimal mark or a thousands separator.",
        "decimal",
        "Which is the decimal mark?",
        [("point", "A point: 1,234.5"), ("comma", "A comma: 1.234,5")],
        table.line(row),
    )


def _sentinels(numbers: np.ndarray) -> np.ndarray:
    low, high = np.isin(numbers, LOW_CODES), np.isin(numbers, HIGH_CODES)
    ordinary = numbers[~low & ~high & ~np.isnan(numbers)]
    if not len(ordinary):
        return low | high
    far_below = numbers < 3 * min(np.quantile(ordinary, 0.05), 0)
    return (low & far_below) | (high & (numbers > 3 * np.quantile(ordinary, 0.99)))


def _own_codes(table: Table, header: str) -> np.ndarray:
    codes = pa.array(table.missing_codes(header), pa.string())
    return _cast(codes.filter(matches(codes, PLAIN)))
