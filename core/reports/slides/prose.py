"""Text on a slide, measured beforehand: PowerPoint shrinks nothing until someone edits it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from pptx.dml.color import RGBColor
from pptx.enum.shapes import MSO_SHAPE
from pptx.enum.text import MSO_ANCHOR, MSO_AUTO_SIZE, PP_ALIGN
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls
from pptx.util import Pt

from core.base.words import printable
from core.charts import text
from core.charts.layout import INK, LINE_HEIGHT
from core.reports.slides.drawing import Box, emu

BOLD = 1.08  # how much wider bold type runs


@dataclass(frozen=True)
class Paragraph:
    """`gap` is the space above it."""

    words: str
    size: float
    colour: str = INK
    bold: bool = False
    gap: float = 0.0
    bullet: bool = False

    def lines(self, width: float, most: int | None = None) -> list[str]:
        return text.wrap(self.words, (width / self.size - self.bullet) / (BOLD if self.bold else 1), most)

    def height(self, width: float) -> float:
        return self.gap + len(self.lines(width)) * self.size * LINE_HEIGHT

    def fitted(self, box: Box, smallest: float) -> "Paragraph":
        """In the largest type that fits; cut short only if the smallest does not."""
        paragraph = self.shrunk(box, smallest)
        if paragraph.height(box.width) <= box.height:
            return paragraph
        most = max(1, int((box.height - self.gap) / (smallest * LINE_HEIGHT)))
        return replace(paragraph, words=" ".join(paragraph.lines(box.width, most)))

    def shrunk(self, box: Box, smallest: float) -> "Paragraph":
        paragraph = self
        while paragraph.size > smallest and paragraph.height(box.width) > box.height:
            paragraph = replace(paragraph, size=paragraph.size - 1)
        return paragraph


def height_of(paragraphs: Sequence[Paragraph], width: float) -> float:
    return sum(paragraph.height(width) for paragraph in paragraphs)


def paginate(paragraphs: Sequence[Paragraph], box: Box) -> list[list[Paragraph]]:
    """As many pages as the text needs. Only a paragraph longer than a page is split."""
    pages: list[list[Paragraph]] = [[]]
    for paragraph in paragraphs:
        lines = paragraph.lines(box.width)
        most = max(1, int((box.height - paragraph.gap) / (paragraph.size * LINE_HEIGHT)))
        parts = [" ".join(lines[start : start + most]) for start in range(0, len(lines), most)]
        for part in [paragraph] if len(parts) == 1 else [replace(paragraph, words=words) for words in parts]:
            if pages[-1] and height_of([*pages[-1], part], box.width) > box.height:
                pages.append([])
            pages[-1].append(part)
    return pages


def rgb(colour: str) -> RGBColor:
    return RGBColor.from_string(colour[1:])


def write(frame: Any, paragraphs: Sequence[Paragraph], align: PP_ALIGN = PP_ALIGN.LEFT) -> None:
    for index, paragraph in enumerate(paragraphs):
        target = frame.add_paragraph() if index else frame.paragraphs[0]
        target.text = printable(paragraph.words)
        target.alignment, target.space_before = align, Pt(paragraph.gap if index else 0)
        for font in [run.font for run in target.runs]:
            font.size, font.bold, font.color.rgb = Pt(paragraph.size), paragraph.bold, rgb(paragraph.colour)
        if paragraph.bullet:
            style = target._p.get_or_add_pPr()
            style.attrib.update({"marL": str(emu(paragraph.size)), "indent": str(-emu(paragraph.size))})
            style.append(parse_xml(f'<a:buChar {nsdecls("a")} char="•"/>'))
        # An empty line would otherwise take the default size.
        for ending in target._p.xpath("a:br"):
            ending.get_or_add_rPr().sz = round(paragraph.size * 100)
        target._p.get_or_add_endParaRPr().sz = round(paragraph.size * 100)


def add_text(
    slide: Any,
    box: Box,
    paragraphs: Sequence[Paragraph],
    ground: str | None = None,
    padding: tuple[float, float] = (0, 0),
) -> Any:
    """`ground` fills the box; `padding` is across and down."""
    if ground is None:
        shape = slide.shapes.add_textbox(*box.emus)
    else:
        shape = slide.shapes.add_shape(MSO_SHAPE.RECTANGLE, *box.emus)
        shape.fill.solid()
        shape.fill.fore_color.rgb = rgb(ground)
        shape.line.fill.background()
    frame = shape.text_frame
    frame.word_wrap, frame.auto_size, frame.vertical_anchor = True, MSO_AUTO_SIZE.NONE, MSO_ANCHOR.TOP
    frame.margin_left = frame.margin_right = Pt(padding[0])
    frame.margin_top = frame.margin_bottom = Pt(padding[1])
    write(frame, paragraphs)
    return shape
