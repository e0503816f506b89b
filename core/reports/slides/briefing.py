"""A council's slides: one for all the stocks, then at most four for each."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from core.base import words
from core.base.presentation import Item, Table
from core.charts.spec import Figure
from core.reports.content import SUMMARY_HEADER, Advice, cells_of, check_name, summary_title
from core.reports.slides import theme
from core.reports.slides.cards import GAP, add_cards
from core.reports.slides.findings import MOST_PANELS, add_item, add_tables, captioned
from core.reports.slides.frame import Slides, split_title
from core.reports.slides.prose import Paragraph, height_of, write
from core.reports.slides.table import pages_of
from core.reports.slides.theme import AMBER, BODY, GREEN, RED

TRUST_COLOURS = {"ok": GREEN, "warning": AMBER, "fail": RED}
CARDS_HEIGHT = 160.0
MOST_KEYS = 4
MOST_WARNINGS = 3


def add_summary(deck: Any, advices: Sequence[Advice]) -> None:
    said = [f"{advice.title}: {advice.run.result.headline}" for advice in advices]
    add_tables(
        Slides(deck),
        summary_title(advices),
        [SUMMARY_HEADER, *(advice.summary_row for advice in advices)],
        said=said,
    )


def add_briefing(slides: Slides, advice: Advice) -> None:
    _advice(slides, advice)
    for item in advice.leading_items:
        add_item(slides, _cut(slides, item))


def _advice(slides: Slides, advice: Advice) -> None:
    """On one slide: text shrinks, then warnings give way, then it is cut; the notes have it all."""
    title, rest = split_title(advice.run.result.headline)
    area, keys = BODY.inset(top=slides.overflow(title)), advice.key_numbers[:MOST_KEYS]
    room = area.inset(bottom=(CARDS_HEIGHT + GAP) * bool(keys))
    warnings = [check.message for check in advice.checks if check.level == "warning"]
    options = [
        _lines(advice, rest, warnings[:shown], size)
        for shown in range(MOST_WARNINGS, -1, -1)
        for size in (20, 18, 16)
    ]
    lines = next((each for each in options if height_of(each, room.width) <= room.height), None)
    if lines is None:
        share = replace(room, height=room.height / len(options[-1]) - 8)
        lines = [line.fitted(share, 14) for line in options[-1]]
    said = [advice.run.result.headline, advice.note, *(f"Warning: {message}" for message in warnings)]
    slide = slides.add(title, advice.wording([]), said, with_body=True)
    theme.place(slide.placeholders[1], room)
    write(slide.placeholders[1].text_frame, lines)
    if keys:
        add_cards(slide, keys, area.inset(top=area.height - CARDS_HEIGHT), force=True)


def _lines(advice: Advice, rest: str, warnings: Sequence[str], size: float) -> list[Paragraph]:
    lines = [Paragraph(f"{advice.quality}.", size, TRUST_COLOURS[advice.trust.level], bold=True)]
    if advice.failed:
        failures = [f"{check_name(check)}: {check.message}" for check in advice.failed]
        lines.append(Paragraph(f"{advice.alarm}. {' '.join(failures)}", size, RED, gap=6))
    if rest:
        lines.append(Paragraph(rest, size, gap=8))
    if advice.note:
        lines.append(
            Paragraph(
                f"The scientist's recommendation: {' '.join(advice.note.split())}", size, bold=True, gap=8
            )
        )
    return lines + [Paragraph(f"Warning: {message}", size - 2, AMBER, gap=6) for message in warnings]


def _cut(slides: Slides, item: Item) -> Item:
    """What fits on one slide, saying that there is more."""
    if isinstance(item, Figure) and len(item.panels) > MOST_PANELS:
        more = f" The full report has {words.count(len(item.panels) - MOST_PANELS, 'more panel')}."
        return replace(item, panels=item.panels[:MOST_PANELS], how_to_read=item.how_to_read + more)
    if not isinstance(item, Table):
        return item
    shown = item
    while len(pages := pages_of(cells_of(shown), captioned(slides, shown.title, shown.note)[0])) > 1:
        rows, columns = shown.frame.shape
        kept = (
            (rows - math.ceil(rows / 8), columns) if len(pages[0].widths) == columns else (rows, columns - 1)
        )
        if min(kept) < 1:
            break
        shown = replace(
            item,
            frame=item.frame.iloc[: kept[0], : kept[1]],
            note=f"The full report has the whole table. {item.note}",
        )
    return shown
