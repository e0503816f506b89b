"""Figures, tables and notes as the Typst template takes them, two abreast where both are narrow."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from core.base import words
from core.base.presentation import Item, Note, Table
from core.charts import layout, static, text
from core.charts.scales import scale_of
from core.charts.spec import Figure
from core.reports.content import cells_of, numeric_columns, stacked

Json = dict[str, Any]

WIDTH = 510.0  # points between the margins
GUTTER = 16.0
MOST_ROWS = 40


@dataclass(frozen=True)
class Density:
    """The size of body type in points, and the height of a row of panels in ems of their type.

    A `terse` sheet runs its terms together.
    """

    type_size: float
    panel_height: float
    terse: bool = True

    @property
    def small(self) -> float:
        return self.type_size * 0.9


def rows_of(items: Sequence[Item], density: Density, drawn: bool) -> list[list[Json]]:
    """Unless `drawn`, figures are only their size, which is enough to count pages."""
    rows: list[list[Item]] = []
    for item in items:
        if rows and len(rows[-1]) == 1 and _narrow(rows[-1][0], density) and _narrow(item, density):
            rows[-1].append(item)
        else:
            rows.append([item])
    widths = {1: WIDTH, 2: (WIDTH - GUTTER) / 2}
    return [[_item(item, widths[len(row)], density, drawn) for item in row] for row in rows]


def _narrow(item: Item, density: Density) -> bool:
    """Whether it reads well in half the page's width."""
    room = (WIDTH - GUTTER) / 2 / density.small
    if isinstance(item, Table):
        return len(item.frame) <= 14 and sum(_column_widths(cells_of(item))) <= room
    if isinstance(item, Note):
        return len(item.text) < 600
    if not isinstance(item, Figure) or len(item.panels) != 1:
        return False
    panel = item.panels[0]
    crowded = layout.x_labels(scale_of(panel, "x"), room - 5).slanted
    return panel.x.visible and not crowded and not panel.y.ticks


def _column_widths(cells: list[list[str]]) -> list[float]:
    return [
        max(text.widest_word(header) * 1.1, min(max(map(text.width, body), default=0), 26)) + 1.3
        for header, *body in zip(*cells, strict=True)
    ]


def _item(item: Item, width: float, density: Density, drawn: bool) -> Json:
    if isinstance(item, Note):
        return {"kind": "note", "title": item.title, "text": item.text}
    if isinstance(item, Table):
        return _table(item, width / density.small)
    assert isinstance(item, Figure)
    height = min(_chart_height(item, width / density.small, density.panel_height) * density.small, 640)
    picture = (
        static.to_svg(item, width=width / 72, height=height / 72, font_size=density.small) if drawn else b""
    )
    said = {"title": item.title, "alt": item.alt, "text": item.how_to_read}
    return {"kind": "figure", "svg": picture.decode(), "height": height, **said}


def _chart_height(figure: Figure, width: float, usual: float) -> float:
    """In ems, as are `width` and `usual`."""
    grid = layout.grid_of(figure.panels, wide=True)
    legend = math.ceil(
        1.2 * sum(text.width(name) + 4 for name in layout.legend_entries(figure.panels)) / width
    )
    feet = [layout.x_labels(scale_of(panel, "x"), width / grid.columns - 5).depth for panel in figure.panels]
    plot = max(usual * (1 if grid.rows == 1 else 0.7), layout.height_for_names(figure.panels) + 3)
    return grid.rows * (plot + max(feet, default=0)) + 1.4 * legend


def _table(table: Table, room: float) -> Json:
    cells, note = cells_of(table), table.note
    if not cells[0]:
        return {"kind": "note", "title": table.title, "text": note}
    if (hidden := len(cells) - 1 - MOST_ROWS) > 0:
        note = (
            f"Not shown: {words.count(hidden, 'more row')}, which the HTML sheet and the slides have. {note}"
        )
    cells = cells[: MOST_ROWS + 1]
    if sum(_column_widths(cells)) > room:
        cells = stacked(cells)
    columns = {"shares": _column_widths(cells), "numeric": numeric_columns(cells)}
    return {"kind": "table", "title": table.title, "cells": cells, "text": note, **columns}
