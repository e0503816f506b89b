"""Which slides a deck has, and what each says."""

import io
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from core.base import words
from core.base.words import printable
from core.reports.content import (
    VERDICTS,
    Advice,
    check_name,
    report_title,
    verdict_of,
)
from core.reports.slides import theme
from core.reports.slides.briefing import add_briefing, add_summary
from core.reports.slides.cards import GAP, PADDING, add_cards
from core.reports.slides.drawing import Box
from core.reports.slides.findings import add_item, add_prose, add_tables
from core.reports.slides.frame import Slides, add_cover, split_title
from core.reports.slides.prose import Paragraph, add_text, height_of, paginate, write
from core.reports.slides.table import pages_of
from core.reports.slides.theme import BODY, PALE_RED, RED


def build(advices: Sequence[Advice]) -> bytes:
    deck = theme.new_presentation()
    add_summary(deck, advices)
    for advice in advices:
        if advice.full:
            add_cover(deck, advice)
        (_study if advice.full else add_briefing)(Slides(deck, advice), advice)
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
    _headline(slides, advice)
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


def _headline(slides: Slides, advice: Advice) -> None:
    """The advice, then any failed checks, then the key numbers, which move to a second slide if need be."""
    title, rest = split_title(advice.run.result.headline)
    alarm = _alarm(advice)
    alarm_height = height_of(alarm, BODY.width - 2 * PADDING[0]) + 2 * PADDING[1] if alarm else 0.0
    area = BODY.inset(top=slides.overflow(title))
    room = area.inset(bottom=alarm_height + GAP)
    body = Paragraph(rest, 22).shrunk(replace(room, height=min(room.height, 120)), 18)
    keys = list(advice.key_numbers)
    for page in paginate([body], room):
        slide = slides.add(title, advice.wording([]), [advice.run.result.headline], with_body=bool(rest))
        left = area
        if rest:
            used = height_of(page, area.width)
            theme.place(slide.placeholders[1], replace(area, height=used))
            write(slide.placeholders[1].text_frame, page)
            left = left.inset(top=used + GAP)
        if alarm:
            add_text(
                slide, replace(left, height=alarm_height), alarm, PALE_RED, PADDING
            ).name = "Failed checks"
            left = left.inset(top=alarm_height + GAP)
    if keys and len(keys) <= 8 and add_cards(slide, keys, left):
        return
    for start in range(0, len(keys), 8):
        add_cards(slides.add(title, advice.wording([])), keys[start : start + 8], area, force=True)


def _alarm(advice: Advice) -> list[Paragraph]:
    """Messages if they fit, else the checks' names; the slide on quality has them all in full."""
    if not advice.failed:
        return []
    head = Paragraph(advice.alarm, 20, RED, bold=True)
    room = Box(0, 0, BODY.width - 2 * PADDING[0], 170)
    for size in (18, 16):
        lines = [Paragraph(f"{check_name(check)}: {check.message}", size, gap=4) for check in advice.failed]
        if height_of(lines, room.width) <= room.height:
            return [head, *lines]
    names = words.listing(dict.fromkeys(map(check_name, advice.failed)), 12)
    return [head, Paragraph(f"{names}. The slide on checks gives the reasons.", 18, gap=4).fitted(room, 16)]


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
        add_tables(slides, advice.quality, [header, *rows], said=["\n".join(said)])
    else:
        add_prose(slides, advice.quality, [])
