"""Excel workbooks to cells."""

import datetime as dt
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.base.errors import InputError
from core.base.source import Source
from core.inputs import limits
from core.inputs.grid import BREAK, SPACES, Grid, flags

ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
FILLED_CELL = re.compile(rb'c [^<>]{0,200}?r=["\']([A-Za-z]{1,7})(\d{1,12})["\'][^<>/]{0,200}>')
AS_CSV = "Save the sheet of data as CSV."


def is_workbook(source: Source) -> bool:
    return source.content.startswith((ZIP, OLD_EXCEL))


class Workbook:
    def __init__(self, source: Source) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self.file = source.name
        with self._refusing_damage():
            if source.content.startswith(ZIP):
                _check_archive(source)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(source.content))
            sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]

    def grid(self, name: str) -> Grid:
        """A sheet's filled rows, numbered as Excel numbers them."""
        with self._refusing_damage():
            sheet = self._book.get_sheet_by_name(name)
            limits.within(sheet.width, limits.MAX_COLUMNS, "columns", self.file, AS_CSV)
            rows = _fill_merged(sheet) if sheet.start else iter(())
            chunks = [pa.array([], pa.string())]
            while chunk := list(map(_as_line, islice(rows, 5000))):
                chunks.append(pa.array(chunk, pa.string()))
            joined = pa.concat_arrays(chunks)
        filled = np.flatnonzero(flags(pc.not_equal(pc.utf8_ltrim(joined, SPACES + BREAK), "")))
        joined = joined.take(filled)
        return Grid(pc.split_pattern(joined, BREAK), pc.replace_substring(joined, BREAK, ","), filled + 1, "")

    @contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        try:
            yield
        except (InputError, KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # a panic in calamine isn't an Exception
            if "password" in f"{type(error).__name__} {error}".lower():
                raise InputError("The workbook has a password. Save a copy without one.", self.file) from None
            raise InputError(f"The workbook is damaged or isn't Excel's. {AS_CSV}", self.file) from None


def _check_archive(source: Source) -> None:
    """Calamine holds a sheet as a full rectangle, so two far-apart cells could exhaust memory."""
    with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            cause = "This is an archive or a document, not an xlsx workbook."
            raise InputError(f"{cause} Unpack it, or save the data as CSV or xlsx.", source.name)
        parts = archive.infolist()
        if sum(part.file_size for part in parts) > limits.MAX_UNPACKED_BYTES:
            most = limits.MAX_UNPACKED_BYTES // 2**20
            raise InputError(
                f"The workbook unpacks to more than the limit of {most} MB. {AS_CSV}", source.name
            )
        for part in parts:
            if part.filename.lower().endswith(".xml"):
                _check_extent(archive, part, source.name)


def _check_extent(archive: zipfile.ZipFile, part: zipfile.ZipInfo, file: str) -> None:
    rows = columns = 0
    tail = b""
    with archive.open(part) as stream:
        while block := stream.read(2**22):
            if found := FILLED_CELL.findall(tail + block):
                letters, numbers = zip(*found, strict=True)
                rows = max(rows, *map(int, set(numbers)))
                columns = max(columns, *map(_column_number, set(letters)))
            limits.within(columns, limits.MAX_COLUMNS, "columns", file, AS_CSV)
            limits.within(rows * columns, limits.MAX_WORKBOOK_CELLS, "cells in a sheet", file, AS_CSV)
            tail = block[-500:]


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters.upper())))


def _fill_merged(sheet: Any) -> Iterator[list[Any]]:
    """The sheet's rows from the first, with a cell merged down a column repeated in each of its rows."""
    left = sheet.start[1]
    starts: dict[int, list[tuple[int, int]]] = {}
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
        if bottom > top and 0 <= column - left < sheet.width:
            starts.setdefault(top, []).append((column - left, bottom))
    running: dict[int, tuple[int, Any]] = {}
    for number, row in enumerate(sheet.iter_rows()):
        for column, (bottom, value) in running.items():
            if number <= bottom and column < len(row):
                row[column] = value
        for column, bottom in starts.get(number, ()):
            running[column] = (bottom, row[column])
        yield row


def _as_line(row: list[Any]) -> str:
    return "" if row.count("") == len(row) else BREAK.join(map(_as_text, row))


def _as_text(value: Any) -> str:
    if isinstance(value, str):
        return value.replace(BREAK, "")
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text  # 1.234 could pass for 1234
    return value.isoformat() if isinstance(value, dt.date) else str(value)
