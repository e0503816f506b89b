"""Which slides a deck has, and what each says."""

import io
import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from core.base import words
from core.base.answer import State
from core.base.presentation import Item, KeyNumber, Table
from core.base.words import printable
from core.charts.layout import LINE_HEIGHT, MUTED
from core.charts.spec import Figure
from core.reports.content import (
    SUMMARY_HEADER,
    VERDICTS,
    Advice,
    cells_of,
    check_name,
    report_title,
    summary_title,
    verdict_of,
)
from core.reports.slides import theme
from core.reports.slides.drawing import Box
from core.reports.slides.figures import add_figure
from core.reports.slides.findings import MOST_PANELS, add_item, add_pages, add_prose, add_tables, captioned
from core.reports.slides.frame import Slides, add_cover
from core.reports.slides.prose import Paragraph, add_text, height_of, write
from core.reports.slides.table import pages_of
from core.reports.slides.theme import AMBER, BODY, GAP, GREEN, NAVY, PALE, RED

STATE_COLOURS = {State.BAD: RED, State.POOR: AMBER, State.GOOD: GREEN}
CARDS_WIDTH = 230.0
LEAST_CHART_HEIGHT = 210.0

PADDING = (12.0, 6.0)


def build(advices: Sequence[Advice]) -> bytes:
    deck = theme.new_presentation()
    add_summary(deck, advices)
    for advice in advices:
        if advice.full:
            add_cover(deck, advice)
            _study(Slides(deck, advice), advice)
        else:
            _briefing(Slides(deck, advice), advice)
    properties = deck.core_properties
    properties.title = printable(report_title(advices))[:255]
    properties.author = properties.last_modified_by = "fishadvice"
    properties.comments = ""
    properties.created = properties.modified = max(
        datetime.fromisoformat(advice.run.created) for advice in advices
    )
    output = io.BytesIO()
    deck.save(output)
    return output.getvalue()


def _study(slides: Slides, advice: Advice) -> None:
    """For a review panel: every finding, every check, the caveats and the provenance."""
    add_answer(slides, advice)
    if advice.note:
        add_prose(slides, "The scientist who published this advice adds a note", advice.note.split("\n"))
    for items in advice.groups.values():
        for item in items:
            add_item(slides, item)
    _quality(slides, advice)
    if caveats := advice.analysis.caveats:
        add_prose(
            slides, f"This advice comes with {words.count(len(caveats), 'caveat')}", caveats, bullets=True
        )
    origin = [["Provenance", "Detail"], *map(list, advice.provenance(full=False))]
    full = "\n".join(f"{label}: {value}" for label, value in advice.provenance())
    add_tables(
        slides, "These results can be rebuilt from their recorded data and settings", origin, said=[full]
    )


def _quality(slides: Slides, advice: Advice) -> None:
    rows = [[verdict_of(check), check_name(check), check.message] for check in advice.checks]
    said = [f"{verdict}. {name}: {message}" for verdict, name, message in rows]
    header = ["Verdict", "Check", "Finding"]
    passed = [check for check in advice.checks if check.level == "ok"]
    first, *further = pages_of([header, *rows], BODY)
    cramped = further or (first.rows[0][0].size < 18 and len(passed) < len(rows))
    if len(passed) > 1 and cramped:
        names = words.listing(dict.fromkeys(map(check_name, passed)), 20)
        rows[-len(passed) :] = [[VERDICTS["ok"], "Checks and notes", f"{names}."]]
    if rows:
        add_tables(slides, advice.confidence.sentence, [header, *rows], said=["\n".join(said)])
    else:
        add_prose(slides, advice.confidence.sentence, [])


def add_summary(deck: Any, advices: Sequence[Advice]) -> None:
    said = [f"{advice.title}: {advice.answer.headline}" for advice in advices]
    add_tables(
        Slides(deck),
        summary_title(advices),
        [SUMMARY_HEADER, *(advice.summary_row for advice in advices)],
        said=said,
    )


def _briefing(slides: Slides, advice: Advice) -> None:
    """For a council: at most four slides."""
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


def add_cards(slide: Any, figures: Sequence[KeyNumber], area: Box) -> None:
    """A column of cards, in the largest type that the room allows."""
    height = min((area.height + GAP) / len(figures) - GAP, 130)
    room = Box(0, 0, area.width - 2 * PADDING[0], height - 2 * PADDING[1])
    for size in (18, 16, 14):
        cards = [_card(figure, size, room.width) for figure in figures]
        if max(height_of(card, room.width) for card in cards) <= room.height:
            break
    else:
        cards = [
            [line.fitted(replace(room, height=room.height / len(card)), 14) for line in card]
            for card in cards
        ]
    for index, card in enumerate(cards):
        box = replace(area, top=area.top + index * (height + GAP), height=height)
        spare = max(room.height - height_of(card, room.width), 0) / 2
        add_text(slide, box, card, PALE, (PADDING[0], PADDING[1] + spare)).name = "Key number"


def _card(figure: KeyNumber, size: int, width: float) -> list[Paragraph]:
    one_line = Box(0, 0, width, (size + 10) * LINE_HEIGHT + 3)
    value = Paragraph(figure.value, size + 10, NAVY, bold=True, gap=2).shrunk(one_line, size + 2)
    lines = [Paragraph(figure.label, size), value]
    if figure.detail:
        lines.append(Paragraph(figure.detail, 14, MUTED, gap=2))
    return lines
