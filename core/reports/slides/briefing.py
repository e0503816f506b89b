"""A council's slides: one for all the stocks, then at most four for each."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from core.base import words
from core.base.answer import State
from core.base.presentation import Item, Table
from core.charts.layout import MUTED
from core.charts.spec import Figure
from core.reports.content import SUMMARY_HEADER, Advice, cells_of, check_name, summary_title
from core.reports.slides import theme
from core.reports.slides.cards import GAP, add_cards
from core.reports.slides.figures import add_figure
from core.reports.slides.findings import MOST_PANELS, add_item, add_pages, add_tables, captioned
from core.reports.slides.frame import Slides
from core.reports.slides.prose import Paragraph, add_text, height_of, write
from core.reports.slides.table import pages_of
from core.reports.slides.theme import AMBER, BODY, GREEN, NAVY, RED

STATE_COLOURS = {State.BAD: RED, State.POOR: AMBER, State.GOOD: GREEN}
CARDS_WIDTH = 230.0
LEAST_CHART_HEIGHT = 210.0


def add_summary(deck: Any, advices: Sequence[Advice]) -> None:
    said = [f"{advice.title}: {advice.answer.headline}" for advice in advices]
    add_tables(
        Slides(deck),
        summary_title(advices),
        [SUMMARY_HEADER, *(advice.summary_row for advice in advices)],
        said=said,
    )


def add_briefing(slides: Slides, advice: Advice) -> None:
    add_answer(slides, advice)
    for item in advice.leading_items:
        _add_on_one_slide(slides, item)


def add_answer(slides: Slides, advice: Advice) -> None:
    """On one slide: the words shrink and are then cut, to leave the chart its room. The notes have all."""
    answer = advice.answer
    area = BODY.inset(top=slides.overflow(answer.sentence))
    warnings = [f"Warning: {check.message}" for check in advice.checks if check.level == "warning"]
    said = [answer.headline, advice.note, *warnings]
    if isinstance(answer.chart, Figure):
        said.append(f"How to read the chart: {answer.chart.how_to_read}")
    slide = slides.add(answer.sentence, advice.wording([]), said, with_body=True)
    if not advice.full and advice.left_out:
        foot = area.inset(top=area.height - 36)
        line = Paragraph(advice.left_out, 14, MUTED).fitted(foot, 14)
        area = area.inset(bottom=line.height(area.width) + 4)
        add_text(slide, BODY.inset(top=area.bottom + 4 - BODY.top), [line]).name = "Left out"
    if answer.figures:
        add_cards(slide, answer.figures, area.inset(left=area.width - CARDS_WIDTH))
        area = area.inset(right=CARDS_WIDTH + GAP)
    room = area.inset(bottom=LEAST_CHART_HEIGHT) if answer.chart else area
    options = [_lines(advice, size) for size in (18, 16, 14)]
    lines = next((each for each in options if height_of(each, room.width) <= room.height), None)
    if lines is None:
        share = replace(room, height=room.height / len(options[-1]))
        lines = [line.fitted(share, 14) for line in options[-1]]
    used = height_of(lines, room.width)
    theme.place(slide.placeholders[1], replace(room, height=used))
    write(slide.placeholders[1].text_frame, lines)
    if isinstance(answer.chart, Figure):
        heading = replace(area.inset(top=used + 8), height=22)
        title = Paragraph(answer.chart.title, 16, NAVY, bold=True).fitted(heading, 14)
        add_text(slide, heading, [title]).name = "Chart title"
        add_figure(slide, answer.chart, area.inset(top=used + 32))


def _lines(advice: Advice, size: float) -> list[Paragraph]:
    answer = advice.answer
    lines = [
        Paragraph(answer.verdict.badge, size + 2, STATE_COLOURS.get(answer.verdict.state, NAVY), bold=True)
    ]
    if advice.failed:
        failures = [f"{check_name(check)}: {check.message}" for check in advice.failed]
        lines.append(Paragraph(f"{advice.alarm}. {' '.join(failures)}", size, RED, gap=4))
    if answer.caution:
        lines.append(Paragraph(answer.caution, size, AMBER, gap=4))
    if advice.note:
        note = f"The scientist's recommendation: {' '.join(advice.note.split())}"
        lines.append(Paragraph(note, size, bold=True, gap=4))
    return lines


def _add_on_one_slide(slides: Slides, item: Item) -> None:
    """What fits, saying that there is more."""
    if isinstance(item, Figure) and len(item.panels) > MOST_PANELS:
        rest = item.panels[MOST_PANELS:]
        names = words.listing(panel.title for panel in rest if panel.title)
        more = f"The full report also has {names or words.count(len(rest), 'more panel')}."
        item = replace(item, panels=item.panels[:MOST_PANELS], how_to_read=f"{more} {item.how_to_read}")
    if not isinstance(item, Table) or item.frame.empty:
        add_item(slides, item)
        return
    cells, note = cells_of(item), item.note
    while len(pages := pages_of(cells, captioned(slides, item.title, note)[0])) > 1:
        rows, columns = len(cells) - 1, len(cells[0])
        if len(pages[0].widths) == columns:
            rows -= math.ceil(rows / 8)
        else:
            columns -= 1
        if min(rows, columns) < 1:
            break
        cells = [row[:columns] for row in cells[: rows + 1]]
        kept = f"The first {rows} of {len(item.frame)} rows. " if rows < len(item.frame) else ""
        note = f"{kept}The full report has the whole table. {item.note}"
    add_pages(slides, item.title, pages, note, item.group)
