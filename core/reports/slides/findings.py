"""A figure, a table or a note, on as many slides as it needs."""

import math
from collections.abc import Sequence
from dataclasses import replace

from core.base.presentation import Item, Note, Table
from core.charts.layout import MUTED
from core.charts.spec import Figure
from core.reports.content import cells_of, wording_of
from core.reports.slides import theme
from core.reports.slides.drawing import Box
from core.reports.slides.figures import add_figure, describe
from core.reports.slides.frame import Slides
from core.reports.slides.prose import Paragraph, add_text, paginate, write
from core.reports.slides.table import Cells, TablePage, add_table, pages_of
from core.reports.slides.theme import BODY, GAP

MOST_PANELS = 4
MOST_SLIDES = 12


def add_item(slides: Slides, item: Item) -> None:
    if isinstance(item, Note):
        add_prose(slides, item.title, item.text.split("\n"), item.group)
    elif isinstance(item, Figure):
        _figure(slides, item)
    elif isinstance(item, Table):
        _table(slides, item)


def _table(slides: Slides, table: Table) -> None:
    """One that would run on for many slides is cut to its first rows."""
    cells = cells_of(table)
    if table.frame.empty:
        add_tables(slides, table.title, cells, table.note, table.group)
        return
    pages = pages_of(cells, captioned(slides, table.title, table.note)[0])
    shown = max(len(pages[0].rows) - 2, 1)  # less the header, and a row's room for the longer note
    if len(pages) <= MOST_SLIDES or shown >= len(table.frame):
        add_pages(slides, table.title, pages, table.note, table.group)
    else:
        note = f"The first {shown} of {len(table.frame):,} rows; the full HTML sheet has all. {table.note}"
        add_tables(slides, table.title, cells[: shown + 1], note, table.group)


def captioned(slides: Slides, title: str, caption: str) -> tuple[Box, Box, Paragraph]:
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
    area, below, caption = captioned(slides, figure.title, figure.how_to_read)
    count = math.ceil(len(figure.panels) / MOST_PANELS) or 1
    each = math.ceil(len(figure.panels) / count)
    for page in range(count):
        said = [f"How to read this: {figure.how_to_read}", figure.alt]
        slide = slides.add(figure.title, wording_of(figure), said, figure.group, (page + 1, count))
        add_figure(slide, replace(figure, panels=figure.panels[page * each : (page + 1) * each]), area)
        if figure.how_to_read:
            add_text(slide, below, [caption]).name = "How to read this"


def add_tables(
    slides: Slides, title: str, cells: Cells, note: str = "", group: str = "", said: Sequence[str] = ()
) -> None:
    if not cells[0]:
        add_prose(slides, title, [note], group)
        return
    add_pages(slides, title, pages_of(cells, captioned(slides, title, note)[0]), note, group, said)


def add_pages(
    slides: Slides, title: str, pages: Sequence[TablePage], note: str, group: str, said: Sequence[str] = ()
) -> None:
    area, below, caption = captioned(slides, title, note)
    for number, page in enumerate(pages, start=1):
        wording = [title, note, *(cell.words for row in page.rows for cell in row)]
        slide = slides.add(title, wording, [note, *said], group, (number, len(pages)))
        table = add_table(slide, page, area)
        describe(table, "Table", f"{title}. Columns: {', '.join(cell.words for cell in page.rows[0])}.")
        if note:
            bottom = (table.top + table.height) / 12700
            add_text(slide, replace(below, top=min(below.top, bottom + GAP)), [caption]).name = "Note"


def add_prose(
    slides: Slides, title: str, texts: Sequence[str], group: str = "", bullets: bool = False
) -> None:
    area = BODY.inset(top=slides.overflow(title))
    lines = [Paragraph(line, 24, gap=14, bullet=bullets) for line in texts if line.strip()]
    options = [paginate([replace(line, size=size) for line in lines], area) for size in (24, 22, 20, 18)]
    pages = min(options, key=len)
    for number, page in enumerate(pages, start=1):
        slide = slides.add(title, [title, *texts], (), group, (number, len(pages)), with_body=bool(page))
        if page:
            theme.place(slide.placeholders[1], area)
            write(slide.placeholders[1].text_frame, page)
