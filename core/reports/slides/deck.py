"""Which slides a deck has, and what each says."""

import io
import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from core.base import words
from core.base.presentation import Item, Note, Table
from core.base.words import printable
from core.charts.layout import MUTED
from core.charts.spec import Figure
from core.reports.content import VERDICTS, Advice, advice_of, cells_of, check_name, report_title, wording_of
from core.reports.slides import theme
from core.reports.slides.cards import GAP, PADDING, add_cards
from core.reports.slides.drawing import Box
from core.reports.slides.figures import add_figure, describe
from core.reports.slides.frame import Slides, add_cover, split_title
from core.reports.slides.prose import Paragraph, add_text, height_of, paginate, write
from core.reports.slides.table import Cells, add_table, pages_of
from core.reports.slides.theme import BODY, PALE_RED, RED
from core.runs.run import Run

MOST_PANELS = 4


def build(runs: Sequence[Run]) -> bytes:
    advices = [advice_of(run) for run in runs]
    deck = theme.new_presentation()
    if len(advices) > 1:
        add_cover(
            deck,
            report_title(advices),
            words.listing(dict.fromkeys(advice.title for advice in advices), 6),
            advices,
        )
    for advice in advices:
        add_cover(deck, advice.title, advice.byline, [advice])
        _study(Slides(deck, advice))
    properties = deck.core_properties
    properties.title = printable(report_title(advices))[:255]
    properties.author = properties.last_modified_by = "fishadvice"
    properties.comments = ""
    properties.created = properties.modified = max(datetime.fromisoformat(run.created) for run in runs)
    output = io.BytesIO()
    deck.save(output)
    return output.getvalue()


def _study(slides: Slides) -> None:
    advice = slides.advice
    _headline(slides)
    if advice.note:
        _prose(slides, "The scientist who published this advice adds a note", advice.note.split("\n"))
    for items in advice.groups.values():
        for item in items:
            _item(slides, item)
    _quality(slides)
    if caveats := advice.analysis.caveats:
        _prose(slides, f"This advice comes with {words.count(len(caveats), 'caveat')}", caveats, bullets=True)
    origin = [["Provenance", "Detail"], *map(list, advice.provenance(full=False))]
    full = "\n".join(f"{label}: {value}" for label, value in advice.provenance())
    _table(slides, "These results can be rebuilt from their recorded data and settings", origin, said=[full])


def _headline(slides: Slides) -> None:
    """The advice, then any failed checks, then the key numbers, which move to a second slide if need be."""
    advice = slides.advice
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


def _item(slides: Slides, item: Item) -> None:
    if isinstance(item, Note):
        _prose(slides, item.title, item.text.split("\n"), item.group)
    elif isinstance(item, Figure):
        _figure(slides, item)
    elif isinstance(item, Table):
        _table(slides, item.title, cells_of(item), item.note, item.group)


def _captioned(slides: Slides, title: str, caption: str) -> tuple[Box, Box, Paragraph]:
    """The room for a chart or a table, and for the caption beneath it."""
    area = BODY.inset(top=slides.overflow(title))
    line = (
        Paragraph(caption, 16, MUTED)
        .shrunk(replace(area, height=40), 14)
        .fitted(replace(area, height=86), 14)
    )
    height = line.height(area.width) if caption else 0.0
    return area.inset(bottom=height + 6), area.inset(top=area.height - height), line


def _figure(slides: Slides, figure: Figure) -> None:
    area, below, caption = _captioned(slides, figure.title, figure.how_to_read)
    count = math.ceil(len(figure.panels) / MOST_PANELS) or 1
    each = math.ceil(len(figure.panels) / count)
    for page in range(count):
        said = [f"How to read this: {figure.how_to_read}", figure.alt]
        slide = slides.add(figure.title, wording_of(figure), said, figure.group, (page + 1, count))
        add_figure(slide, replace(figure, panels=figure.panels[page * each : (page + 1) * each]), area)
        if figure.how_to_read:
            add_text(slide, below, [caption]).name = "How to read this"


def _table(
    slides: Slides, title: str, cells: Cells, note: str = "", group: str = "", said: Sequence[str] = ()
) -> None:
    if not cells[0]:
        _prose(slides, title, [note], group)
        return
    area, below, caption = _captioned(slides, title, note)
    pages = pages_of(cells, area)
    for number, page in enumerate(pages, start=1):
        wording = [title, note, *(cell.words for row in page.rows for cell in row)]
        slide = slides.add(title, wording, [note, *said], group, (number, len(pages)))
        table = add_table(slide, page, area)
        describe(table, "Table", f"{title}. Columns: {', '.join(cell.words for cell in page.rows[0])}.")
        if note:
            bottom = (table.top + table.height) / 12700
            add_text(slide, replace(below, top=min(below.top, bottom + GAP)), [caption]).name = "Note"


def _prose(slides: Slides, title: str, texts: Sequence[str], group: str = "", bullets: bool = False) -> None:
    area = BODY.inset(top=slides.overflow(title))
    lines = [Paragraph(line, 24, gap=14, bullet=bullets) for line in texts if line.strip()]
    options = [paginate([replace(line, size=size) for line in lines], area) for size in (24, 22, 20, 18)]
    pages = min(options, key=len)
    for number, page in enumerate(pages, start=1):
        slide = slides.add(title, [title, *texts], (), group, (number, len(pages)), with_body=bool(page))
        if page:
            theme.place(slide.placeholders[1], area)
            write(slide.placeholders[1].text_frame, page)


def _quality(slides: Slides) -> None:
    advice = slides.advice
    rows = [[VERDICTS[check.level], check_name(check), check.message] for check in advice.checks]
    said = [f"{verdict}. {name}: {message}" for verdict, name, message in rows]
    header = ["Verdict", "Check", "Finding"]
    passed = advice.run.result.checks_at("ok")
    first, *further = pages_of([header, *rows], BODY)
    cramped = further or (first.rows[0][0].size < 18 and len(passed) < len(rows))
    if len(passed) > 1 and cramped:
        names = words.listing(dict.fromkeys(map(check_name, passed)), 20)
        rows[-len(passed) :] = [[VERDICTS["ok"], words.count(len(passed), "check"), f"{names}."]]
    if rows:
        _table(slides, advice.quality, [header, *rows], said=["\n".join(said)])
    else:
        _prose(slides, advice.quality, [])
