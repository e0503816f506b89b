"""The advice sheet as PDF. Text reaches the Typst template as JSON strings, so it is never markup."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any

import matplotlib
import typst

from core.base import words
from core.base.checks import Check
from core.base.presentation import Item, Note, Table
from core.base.words import printable
from core.charts import layout, static, text
from core.charts.scales import scale_of
from core.charts.spec import Figure
from core.reports.content import (
    SUMMARY_HEADER,
    VERDICTS,
    Advice,
    cells_of,
    check_name,
    numeric_columns,
    report_title,
    stacked,
    summary_title,
)

Json = dict[str, Any]

WIDTH = 510.0  # points between the margins
GUTTER = 16.0
MOST_ROWS = 40

PAGES = 2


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


DENSITIES = (
    Density(10.5, 20, terse=False),
    Density(9.5, 18, terse=False),
    Density(9.5, 18),
    Density(9, 16),
    Density(8.5, 14.5),
)


def build(advices: Sequence[Advice]) -> bytes:
    sheets = [_sheet(advice, *_fit(advice), drawn=True) for advice in advices]
    rows = [SUMMARY_HEADER, *(advice.summary_row for advice in advices)]
    summary = {"title": summary_title(advices), "rows": rows} if len(advices) > 1 else None
    document: Any = _compiler(report_title(advices), sheets, summary).compile()
    return bytes(document)


def _fit(advice: Advice) -> tuple[int, Density]:
    """How many groups to show in full, and how densely.

    A sheet takes a third page if that lets it show every group. Otherwise it shows the first and as many
    more as fit, and the rest get a line each.
    """
    every = len(advice.groups)
    if advice.full:
        return every, DENSITIES[1]

    @cache
    def pages(groups: int, density: Density) -> int:
        trial = _compiler("", [_sheet(advice, groups, density, drawn=False)])
        return int(trial.query("<last-page>", field="value", one=True))

    groups, tightest = every, DENSITIES[-1]
    if every > 1 and (every > 12 or pages(every, tightest) > PAGES + 1):
        groups = 1 + ("" in advice.groups)
        while groups < every and pages(groups + 1, tightest) <= PAGES:
            groups += 1
    # What fits one page in usual type is not spread over two.
    most = 1 if pages(groups, DENSITIES[1]) == 1 else max(PAGES, pages(groups, tightest))
    return groups, next(density for density in DENSITIES if pages(groups, density) <= most)


@cache
def _fonts() -> typst.Fonts:
    """The machine's, and Matplotlib's in case it has none."""
    return typst.Fonts(font_paths=[str(Path(matplotlib.get_data_path()) / "fonts" / "ttf")])


def _compiler(title: str, sheets: list[Json], summary: Json | None = None) -> typst.Compiler:
    content = _printable({"title": title, "fonts": static.FONTS, "sheets": sheets, "summary": summary})
    template = (resources.files("core.reports") / "sheet.typ").read_bytes()
    return typst.Compiler(template, font_paths=_fonts(), sys_inputs={"content": json.dumps(content)})


def _printable(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _printable(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_printable(inner) for inner in value]
    return printable(value) if isinstance(value, str) else value


def _sheet(advice: Advice, in_full: int, density: Density, drawn: bool) -> Json:
    answer, groups = advice.answer, list(advice.groups.items())
    shown = [item for _, items in groups[:in_full] for item in items]
    return {
        "size": density.type_size,
        "terse": density.terse,
        "title": advice.title,
        "byline": advice.byline,
        "run": advice.run.id,
        "marks": advice.marks,
        "verdict": answer.verdict.badge,
        "state": answer.verdict.state.value,
        "sentence": answer.sentence,
        "caution": answer.caution,
        "chart": [row[0] for row in _rows([answer.chart] if answer.chart else [], density, drawn)],
        "alarm": advice.alarm,
        "failed": [(check_name(check), check.message) for check in advice.failed],
        "note": advice.note,
        "keys": [(key.label, key.value, key.detail) for key in answer.figures],
        "groups": [(name, _rows(items, density, drawn)) for name, items in groups[:in_full]],
        "others": [(name, items[0].title) for name, items in groups[in_full:]],
        "quality": advice.confidence.sentence,
        "trust": advice.confidence.level,
        "checks": _checks(advice, not advice.full),
        "method": advice.analysis.method,
        "caveats": list(advice.analysis.caveats),
        "terms": list(advice.analysis.terms_in(advice.wording(shown)).items()),
        "provenance": advice.provenance(full=False),
    }


def _checks(advice: Advice, terse: bool) -> list[tuple[str, str, str, str]]:
    """Failures are only named, since they stand in full under the headline."""
    rows: list[tuple[str, str, str, str]] = []
    for level, verdict in VERDICTS.items():
        checks = [check for check in advice.checks if check.level == level]
        names = words.listing(dict.fromkeys(map(check_name, checks)), 30)
        if level == "warning" or (level == "ok" and not terse):
            for noted in (False, True):
                some = _abridged([check for check in checks if check.note == noted])
                rows += [(level, "Note" if noted else verdict, name, message) for name, message in some]
        elif checks:
            rows.append(
                (level, verdict, "", f"{names}." if level == "ok" else f"{names}: see the first page.")
            )
    return rows


def _abridged(checks: Sequence[Check]) -> list[tuple[str, str]]:
    """A check repeated for many zones is given for the first few, with a count of the rest."""
    messages: dict[str, list[str]] = {}
    for check in checks:
        messages.setdefault(check_name(check), []).append(check.message)
    for said in messages.values():
        if len(said) > 4:
            said[3:] = [f"{len(said) - 3} more of this kind are in the HTML sheet."]
    return [(name, message) for name, said in messages.items() for message in said]


def _rows(items: Sequence[Item], density: Density, drawn: bool) -> list[list[Json]]:
    """Figures, tables and notes as the template takes them, two abreast where both are narrow.

    Unless `drawn`, figures are only their size, which is enough to count pages.
    """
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
