"""Native tables, continued over slides rather than shrunk past reading."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pptx.enum.text import MSO_ANCHOR, PP_ALIGN
from pptx.util import Pt

from core.charts import text
from core.charts.layout import INK
from core.reports.content import VERDICTS, numeric_columns, stacked
from core.reports.slides.drawing import Box, emu
from core.reports.slides.prose import BOLD, Paragraph, rgb, write
from core.reports.slides.theme import AMBER, GREEN, NAVY, PALE, RED, WHITE

SIZES = (20, 18, 16, 14)
_ACROSS, _DOWN = 8.0, 3.0
_VERDICTS = {VERDICTS["fail"]: RED, VERDICTS["warning"]: AMBER, VERDICTS["ok"]: GREEN}

Cells = Sequence[Sequence[str]]


@dataclass(frozen=True)
class TablePage:
    """The first row is the header."""

    rows: Sequence[Sequence[Paragraph]]
    widths: Sequence[float]
    numeric: Sequence[bool]

    @property
    def heights(self) -> list[float]:
        return [_height(row, self.widths) for row in self.rows]


def pages_of(cells: Cells, box: Box) -> list[TablePage]:
    """In the largest type that takes the fewest slides; the smallest is only used to fit on one."""
    sizes = (24, *SIZES) if len(cells) <= 5 and _needs(cells, 24)[1].sum() <= box.width else SIZES
    options = [_pages(cells, size, box) for size in sizes]
    return min(options if len(options[-1]) == 1 else options[:-1], key=len)


def _pages(cells: Cells, size: float, box: Box) -> list[TablePage]:
    if _needs(cells, size)[1].sum() > box.width:
        cells = stacked(cells)
    return [page for part in _narrowed(cells, size, box) for page in _split(part, size, box)]


def add_table(slide: Any, page: TablePage, box: Box) -> Any:
    heights = np.array(page.heights)
    heights += np.clip((box.height - heights.sum()) / len(heights), 0, 14)
    frame = slide.shapes.add_table(len(page.rows), len(page.widths), *box.emus)
    for column, width in zip(frame.table.columns, page.widths, strict=True):
        column.width = emu(width)
    for number, (row, paragraphs) in enumerate(zip(frame.table.rows, page.rows, strict=True)):
        row.height = emu(heights[number])
        for cell, paragraph, numeric in zip(row.cells, paragraphs, page.numeric, strict=True):
            cell.margin_left = cell.margin_right = Pt(_ACROSS)
            cell.margin_top = cell.margin_bottom = Pt(_DOWN)
            cell.vertical_anchor = MSO_ANCHOR.MIDDLE
            cell.fill.solid()
            cell.fill.fore_color.rgb = rgb(NAVY if not number else WHITE if number % 2 else PALE)
            write(cell.text_frame, [paragraph], PP_ALIGN.RIGHT if numeric else PP_ALIGN.LEFT)
    return frame


def _height(row: Sequence[Paragraph], widths: Sequence[float]) -> float:
    return 2 * _DOWN + max(cell.height(width - 2 * _ACROSS) for cell, width in zip(row, widths, strict=True))


def _needs(cells: Cells, size: float) -> np.ndarray:
    """Each column's width with every line broken, with only its header broken, and with none."""
    needs = []
    for header, *body in zip(*cells, strict=True):
        least = min(max(map(text.widest_word, [header, *body])) * BOLD, 12)
        usual = max([least, *(text.width(cell) for cell in body)])
        needs.append((least, usual, max(usual, text.width(header) * BOLD)))
    return np.array(needs).T * size + 2 * _ACROSS + 1


def _narrowed(cells: Cells, size: float, box: Box) -> list[Cells]:
    """Too many columns go on further slides, each with the first column again."""
    least = _needs(cells, size)[0]
    parts = [[0]]
    for column in range(1, len(least)):
        if len(parts[-1]) > 1 and least[parts[-1]].sum() + least[column] > box.width:
            parts.append([0])
        parts[-1].append(column)
    return [[[row[column] for column in part] for row in cells] for part in parts]


def _widths(cells: Cells, size: float, room: float) -> np.ndarray:
    least, usual, most = _needs(cells, size)
    if most.sum() <= room:
        return most + (room - most.sum()) / len(most)
    if usual.sum() <= room:
        return usual + (most - usual) * (room - usual.sum()) / (most - usual).sum()
    # Narrow columns stay whole, and the wide ones share what is left.
    caps = np.linspace(0, room, 400)[:, None]
    options = np.maximum(least, np.minimum(usual, np.maximum(caps, caps * np.sqrt(usual / 300))))
    widths = options[max(np.searchsorted(options.sum(axis=1), room) - 1, 0)]
    return widths * room / widths.sum()


def _split(cells: Cells, size: float, box: Box) -> list[TablePage]:
    widths, numeric = _widths(cells, size, box.width).tolist(), numeric_columns(cells)

    def row(paragraphs: list[Paragraph], tallest: float) -> list[Paragraph]:
        rooms = [Box(0, 0, width - 2 * _ACROSS, tallest - 2 * _DOWN) for width in widths]
        return [cell.fitted(room, min(SIZES)) for cell, room in zip(paragraphs, rooms, strict=True)]

    header = row([Paragraph(words, size, WHITE, bold=True) for words in cells[0]], box.height / 3)
    room = box.height - _height(header, widths)
    rows = [
        row([Paragraph(words, size, _VERDICTS.get(words, INK), words in _VERDICTS) for words in line], room)
        for line in cells[1:]
    ]
    heights = [_height(line, widths) for line in rows]
    fewest = len(_breaks(heights, room))
    # The least room that needs no further slide spreads the rows evenly.
    starts = next(
        s for share in np.linspace(0.5, 1, 11) if len(s := _breaks(heights, room * share)) == fewest
    )
    return [
        TablePage([header, *rows[a:b]], widths, numeric)
        for a, b in zip(starts, [*starts[1:], None], strict=True)
    ]


def _breaks(heights: Sequence[float], room: float) -> list[int]:
    starts, used = [0], 0.0
    for index, height in enumerate(heights):
        if used and used + height > room:
            starts.append(index)
            used = 0.0
        used += height
    return starts
