"""Rows under the header that aren't data, or whose cells don't line up with it."""

import re

import numpy as np
import pyarrow.compute as pc

from core.base.errors import InputError
from core.base.words import count
from core.inputs.grid import Grid, flags
from core.inputs.headers import is_unnamed
from core.inputs.table import Table

NOT_DATA = "total, note or repeated header"
MISSHAPEN = "cells don't match the headers"
SUMMARY = re.compile(
    r"(?i)(grand |sub-?)?totals?\b.*|(sum|mean|average|notes?|sources?|n)\s*([:=].*)?|#\s.*|```"
)
FOOT_ROWS = 20


def set_aside_notes(table: Table) -> None:
    grid = table.grid
    if not len(grid):
        return
    rows = []
    for row in reversed(range(max(0, len(grid) - FOOT_ROWS), len(grid))):
        if not _is_footer(grid, row):
            break
        rows.append(row)
    if not re.search(r"\d", re.sub(r"[a-z]-?[123]\b", "", " ".join(grid.row(0)))):
        rows.append(0)  # units under the headers
    table.set_aside(np.array(rows, int), NOT_DATA)
    if len(table.headers) > 1:
        table.set_aside(grid.widths() == 1, NOT_DATA)
        again = np.flatnonzero(flags(pc.equal(grid.column(1), table.headers[1])))
        table.set_aside(again[flags(pc.equal(grid.take(again).column(0), table.headers[0]))], NOT_DATA)


def _is_footer(grid: Grid, row: int) -> bool:
    filled = [(position, cell) for position, cell in enumerate(grid.row(row)) if cell]
    if len(filled) < 2 or not any(re.search(r"\d", cell) for _, cell in filled):
        return True
    position, label = filled[0]
    if not SUMMARY.fullmatch(label) or label in ("n", "N"):
        return False
    # A zone named "Total" recurs; a totals row doesn't.
    return pc.sum(pc.equal(pc.utf8_trim_whitespace(grid.column(position)), label)).as_py() <= 1


def set_aside_misshapen(table: Table) -> None:
    """A stray or lost separator moves every later cell into the wrong column."""
    grid, width = table.grid, len(table.headers)
    widths = grid.widths()
    if (widths[table.kept] == width).all():
        return
    named = max((n for n, header in enumerate(table.headers, 1) if not is_unnamed(header)), default=width)
    wrong = (widths < named) & (grid.separator == " ")
    if len(long := np.flatnonzero(widths > width)):
        wrong[long] = grid.take(long).filled_widths() > width
    wrong &= table.kept
    if wrong.sum() > table.kept.sum() / 2:
        row = np.flatnonzero(wrong)[0]
        raise InputError(
            f"This row has {widths[row]} cells under {width} headers, and most rows are like it. Give every "
            "column a one-word header, and put quotes round any value that holds the separator.",
            table.name,
            table.line(row),
        )
    table.set_aside(wrong, MISSHAPEN)
    # Many uneven rows are a habit of the writer's. A few may be slips.
    uneven = np.flatnonzero(table.kept & (widths != np.median(widths[table.kept])))
    if 0 < len(uneven) <= len(table) / 20:
        rows = f"{count(len(uneven), 'row')}, the first on line {table.line(uneven[0])},"
        message = f"{rows} had more or fewer cells than the rest. Check that no value is in the wrong column."
        table.note("Uneven rows", "warning", message)
