"""Tables as files that a spreadsheet opens without running anything in them."""

import io
import itertools
import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from core.base.words import printable

EXCEL_ROWS = 1_048_576
EXCEL_CHARACTERS = 32_767

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?(\d[\d,]*\.?\d*|\.\d+)([eE][+-]?\d+)?%?|[+-]")


def to_csv(frame: pd.DataFrame) -> bytes:
    """UTF-8 with the mark that Excel needs. Text that would start a formula gets a leading apostrophe."""
    safe = frame.copy(deep=False)
    for position, kind in enumerate(frame.dtypes):
        if not pd.api.types.is_numeric_dtype(kind):
            safe.isetitem(position, frame.iloc[:, position].astype(object).map(_as_text))
    header = [_as_text(str(name)) for name in frame.columns]
    return safe.to_csv(index=False, header=header, lineterminator="\r\n").encode("utf-8-sig", "replace")


def _as_text(cell: object) -> object:
    if isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell):
        return f"'{cell}"
    return cell


def to_xlsx(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """A sheet for each table, or several for one too long for Excel. No cell is a formula or a link."""
    import xlsxwriter

    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"constant_memory": True, "use_zip64": True}) as book:
        bold = book.add_format({"bold": True, "bottom": 1})
        taken = {"history"}  # Excel keeps this name for itself
        for name, frame in tables.items():
            for start in range(0, max(len(frame), 1), EXCEL_ROWS - 1):
                sheet = book.add_worksheet(unique(safe_name(name)[:26], taken))
                _fill(sheet, frame.iloc[start : start + EXCEL_ROWS - 1], bold)
    return output.getvalue()


def safe_name(name: str) -> str:
    """Letters, digits, hyphens and underscores only: fit for a file or a sheet on any system."""
    return re.sub(r"[^A-Za-z0-9_-]+", "-", name).strip("-")[:80] or "table"


def unique(name: str, taken: set[str]) -> str:
    """`name`, numbered if `taken` has it in any case. It joins `taken`."""
    options = itertools.chain([name], (f"{name}-{number}" for number in itertools.count(2)))
    chosen = next(option for option in options if option.lower() not in taken)
    taken.add(chosen.lower())
    return chosen


def _fill(sheet: Any, frame: pd.DataFrame, bold: Any) -> None:
    sheet.freeze_panes(1, 0)
    for column, name in enumerate(frame.columns):
        texts = [len(cell) for cell in frame.iloc[:200, column] if isinstance(cell, str)]
        sheet.set_column(column, column, min(max(len(str(name)), 10, *texts) + 2, 70))
        write_cell(sheet, 0, column, str(name), bold)
    for row, cells in enumerate(frame.itertuples(index=False, name=None), start=1):
        for column, cell in enumerate(cells):
            write_cell(sheet, row, column, cell)


def write_cell(sheet: Any, row: int, column: int, cell: Any, look: Any = None) -> None:
    if isinstance(cell, str):
        text = printable(cell)[:EXCEL_CHARACTERS]
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would copy such text into the file as XML.
            sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:])
        else:
            sheet.write_string(row, column, text, look)
    elif isinstance(cell, bool | np.bool_):
        sheet.write_boolean(row, column, bool(cell))
    elif isinstance(cell, int | float | np.number) and math.isfinite(cell):
        sheet.write_number(row, column, cell)
    elif not pd.isna(cell):
        sheet.write_string(row, column, str(cell))
