"""The advice sheet as PDF. Text reaches the Typst template as JSON strings, so it is never markup."""

import json
import math
from collections.abc import Sequence
from importlib import resources
from pathlib import Path
from typing import Any

import matplotlib
import typst

from core import words
from core.charts import layout, static, text
from core.charts.spec import Figure
from core.presentation import Item, Note, Table
from core.reports.content import (
    VERDICTS,
    Advice,
    advice_of,
    cells_of,
    check_name,
    numeric_columns,
    report_title,
)
from core.runs.run import Run

Json = dict[str, Any]

WIDTH = 510.0  # points between the margins
GUTTER = 16.0
TYPE_SIZE = 8.0
# The height that findings may take, beside a page's worth of advice, quality, method and provenance.
FINDINGS_HEIGHT = 900.0
MOST_ROWS = 40


def build(runs: Sequence[Run]) -> bytes:
    advices = [advice_of(run) for run in runs]
    content = {
        "title": report_title(advices),
        "fonts": static.FONTS,
        "sheets": [_sheet(one) for one in advices],
    }
    document: Any = typst.compile(
        (resources.files("core.reports") / "sheet.typ").read_bytes(),
        sys_inputs={"content": json.dumps(_printable(content))},
        font_paths=[str(Path(matplotlib.get_data_path()) / "fonts" / "ttf")],
    )
    return bytes(document)


def _printable(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _printable(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_printable(inner) for inner in value]
    return text.printable(value) if isinstance(value, str) else value


def _sheet(advice: Advice) -> Json:
    shown, others = choose(advice)
    items = [item for group in shown.values() for item in group]
    passed = advice.run.result.checks_at("ok")
    checks = [
        (c.level, VERDICTS[c.level], check_name(c), c.message) for c in advice.checks if c.level == "warning"
    ]
    if advice.failed:
        names = words.listing(dict.fromkeys(map(check_name, advice.failed)), 30)
        checks.insert(0, ("fail", VERDICTS["fail"], "", f"{names}: see the box under the advice."))
    if passed:
        checks.append(
            ("ok", VERDICTS["ok"], "", words.listing(dict.fromkeys(map(check_name, passed)), 30) + ".")
        )
    return {
        "title": advice.title,
        "byline": advice.byline,
        "run": advice.run.id,
        "marks": advice.marks,
        "headline": advice.run.result.headline,
        "alarm": advice.alarm,
        "failed": [(check_name(check), check.message) for check in advice.failed],
        "note": advice.note,
        "keys": [(key.label, key.value, key.detail) for key in advice.key_numbers],
        "groups": [{"name": name, "rows": _rows(group)} for name, group in shown.items()],
        "others": [(name, group[0].title) for name, group in others.items()],
        "quality": advice.quality,
        "checks": checks,
        "method": advice.analysis.method,
        "caveats": list(advice.analysis.caveats),
        "terms": list(advice.glossary(advice.wording(items)).items()),
        "provenance": advice.provenance(full=False),
    }


def choose(advice: Advice) -> tuple[dict[str, list[Item]], dict[str, list[Item]]]:
    """The groups shown in full, and those that get a line each so that the sheet stays near two pages."""
    groups = advice.groups
    heights = {name: sum(max(map(_height, row)) for row in _paired(items)) for name, items in groups.items()}
    if sum(heights.values()) <= FINDINGS_HEIGHT or len(groups) == 1:
        return groups, {}
    first = next(iter(groups))
    return {first: groups.pop(first)}, groups


def _narrow(item: Item) -> bool:
    """Whether it reads well in half the page's width."""
    room = (WIDTH - GUTTER) / 2 / TYPE_SIZE
    if isinstance(item, Table):
        header, *body = cells_of(item)
        columns = zip(map(text.widest_word, header), *(map(text.width, row) for row in body), strict=True)
        return len(body) <= 14 and sum(max(column) + 1.2 for column in columns) <= room
    if isinstance(item, Note) or len(item.panels) != 1:
        return isinstance(item, Note) and len(item.text) < 600
    panel = item.panels[0]
    crowded = sum(text.widest_word(name) + 0.3 for _, name in panel.x.ticks) > room - 3
    return panel.x.visible and not crowded and not panel.y.ticks


def _paired(items: Sequence[Item]) -> list[list[Item]]:
    rows: list[list[Item]] = []
    for item in items:
        if rows and len(rows[-1]) == 1 and _narrow(rows[-1][0]) and _narrow(item):
            rows[-1].append(item)
        else:
            rows.append([item])
    return rows


def _chart_height(figure: Figure) -> float:
    rows = layout.grid_of(figure.panels, wide=True).rows
    legend = math.ceil(sum(text.width(name) + 4 for name in layout.legend_entries(figure.panels)) / 60)
    return TYPE_SIZE * (
        rows * max(18 if rows == 1 else 12, layout.height_for_names(figure.panels) + 4) + 1.5 * legend
    )


def _height(item: Item) -> float:
    """Roughly, in points."""
    if isinstance(item, Figure):
        return 50 + _chart_height(item)
    return 40 + (
        14 * min(len(item.frame), MOST_ROWS) + 14 if isinstance(item, Table) else len(item.text) / 10
    )


def _rows(items: Sequence[Item]) -> list[list[Json]]:
    return [
        [_item(item, WIDTH if len(row) == 1 else (WIDTH - GUTTER) / 2) for item in row]
        for row in _paired(items)
    ]


def _item(item: Item, width: float) -> Json:
    if isinstance(item, Note):
        return {"kind": "note", "title": item.title, "text": item.text}
    if isinstance(item, Figure):
        height = min(_chart_height(item) + 16 * (width < WIDTH), 640)
        picture = static.to_svg(item, width=width / 72, height=height / 72, font_size=TYPE_SIZE).decode()
        return {
            "kind": "figure",
            "title": item.title,
            "svg": picture,
            "alt": item.alt,
            "text": item.how_to_read,
        }
    cells, note = cells_of(item), item.note
    if not cells[0]:
        return {"kind": "note", "title": item.title, "text": note}
    if (hidden := len(cells) - 1 - MOST_ROWS) > 0:
        note = (
            f"Not shown: {words.count(hidden, 'more row')}, which the HTML sheet and the slides have. {note}"
        )
    cells = cells[: MOST_ROWS + 1]
    needs = [
        (max(text.widest_word(header) * 1.1, min(max(map(text.width, body), default=0), 26)) + 1.3)
        for header, *body in zip(*cells, strict=True)
    ]
    numeric = numeric_columns(cells)
    return {
        "kind": "table",
        "title": item.title,
        "cells": cells,
        "shares": needs,
        "numeric": numeric,
        "text": note,
    }
