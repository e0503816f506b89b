"""Tags and database keys, which are text even where a spreadsheet has formatted them as numbers."""

import re

import pyarrow as pa
import pyarrow.compute as pc

from core.inputs.grid import matches
from core.inputs.numbers import ascii_forms
from core.inputs.table import Column, Table

GROUPED = r"[1-9]\d{0,2}(?:[,. ]\d{3})+"
FORMATTED = rf"{GROUPED}|\d+[.,]0+|\d(?:[.,]\d+)?e\+\d{{1,2}}"
# Excel shows a number of this many digits as 9.82E+14 and saves it so, which makes many tags into one.
ROUNDED_FROM = 12


def read_identifiers(table: Table, header: str) -> Column:
    """The column with number formats undone: 1,019, 1019.0 and 1.019e+03 are all 1019."""
    column = table.column(header)
    values = ascii_forms(column.values)
    formatted = matches(values, FORMATTED)
    if not formatted.any():
        return column if values is column.values else Column(header, column.codes, values, column.missing)
    texts = values.filter(formatted)
    digits = pc.if_else(
        matches(texts, GROUPED),
        pc.replace_substring_regex(texts, r"\D", ""),
        pc.replace_substring_regex(texts, r"[.,]0+$", ""),
    )
    if (exponent := matches(digits, ".*e.*")).any():
        expanded = pa.array(map(_expand, digits.filter(exponent).to_pylist()), pa.string())
        digits = pc.replace_with_mask(digits, pa.array(exponent), expanded)
    missing = column.missing.copy()
    missing[formatted] |= (lost := matches(digits, ""))
    if lost.any():
        cause = "some identifiers were rounded by a spreadsheet (as in 9.82E+14) and can't be told apart"
        table.note("Identifiers", "warning", f"{cause}. Save the column as text.")
    return Column(header, column.codes, pc.replace_with_mask(values, pa.array(formatted), digits), missing)


def join_keys(table: Table, header: str) -> pa.Array:
    """By row, in capitals and without leading zeros; "" where missing."""
    column = read_identifiers(table, header)
    values = pc.replace_substring_regex(pc.utf8_upper(column.values), r"^0+(\d+)$", r"\1")
    return pc.if_else(column.missing, "", values).take(column.codes)


def _expand(text: str) -> str:
    """The digits of a number in exponent form, or "" if they were rounded away."""
    mantissa, exponent = text.lower().split("e+")
    digits, width = re.sub(r"\D", "", mantissa), int(exponent) + 1
    if len(digits.rstrip("0")) > width:
        return text
    return digits.ljust(width, "0")[:width] if len(digits) >= width or width < ROUNDED_FROM else ""
