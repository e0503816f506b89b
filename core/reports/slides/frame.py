"""What every slide carries: its title, the labels of its run, a footer and speaker notes."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from pptx.enum.shapes import PP_PLACEHOLDER
from pptx.enum.text import MSO_ANCHOR, PP_ALIGN

from core.base import words
from core.base.words import printable
from core.charts import text
from core.charts.layout import MUTED
from core.charts.spec import PALETTE
from core.reports.content import COMMON_TITLE, Advice, check_name
from core.reports.slides import theme
from core.reports.slides.drawing import Box
from core.reports.slides.prose import BOLD, Paragraph, add_text, write
from core.reports.slides.theme import FOOTER, KICKER, NAVY, PALE_AMBER, RED, TITLE, WHITE

_TALLEST_TITLE = replace(TITLE, height=116)


def _title(title: str) -> Paragraph:
    """Type shrinks a little if that saves a line."""
    options = [Paragraph(title, size, NAVY, bold=True) for size in (26, 24)]
    return min(options, key=lambda option: len(option.lines(TITLE.width))).fitted(_TALLEST_TITLE, 24)


@dataclass(frozen=True)
class Slides:
    """Adds the slides of one run, or else those about all of them."""

    deck: Any
    advice: Advice | None = None

    def overflow(self, title: str) -> float:
        """How far a long title pushes the slide's content down, or a one-line title lets it rise."""
        return max(_title(title).height(TITLE.width), 34) - TITLE.height

    def add(
        self,
        title: str,
        wording: Sequence[str],
        said: Sequence[str] = (),
        group: str = "",
        page: tuple[int, int] = (1, 1),
        with_body: bool = False,
    ) -> Any:
        """`wording` picks the terms that the notes explain, and `said` opens them."""
        layout = self.deck.slide_layouts[theme.CONTENT if with_body else theme.TITLE_ONLY]
        slide = self.deck.slides.add_slide(layout)
        heading = _title(title)
        write(slide.shapes.title.text_frame, [heading])
        theme.place(slide.shapes.title, replace(TITLE, height=TITLE.height + self.overflow(title)))
        flags = _add_flags(slide, self.advice, KICKER, 14) if self.advice else KICKER.right
        kicker = " · ".join(
            filter(
                None,
                [
                    self.advice.title if self.advice else COMMON_TITLE,
                    group,
                    f"{page[0]} of {page[1]}" if page[1] > 1 else "",
                ],
            )
        )
        room = replace(KICKER, width=flags - KICKER.left - 8)
        add_text(
            slide, room, [Paragraph(kicker, 16, PALETTE["blue"], bold=True).fitted(room, 14)]
        ).name = "Subject"
        self._footer(slide, layout)
        _add_notes(slide, self.advice, said if heading.words == title else [title, *said], wording)
        return slide

    def _footer(self, slide: Any, layout: Any) -> None:
        for holder in layout.placeholders:
            kind = holder.placeholder_format.type
            if kind not in (PP_PLACEHOLDER.FOOTER, PP_PLACEHOLDER.SLIDE_NUMBER):
                continue
            element = copy.deepcopy(holder.element)
            element.xpath("p:nvSpPr/p:cNvPr")[0].set(
                "id", str(max(shape.shape_id for shape in slide.shapes) + 1)
            )
            slide.shapes.element.insert_element_before(element, "p:extLst")
            if kind == PP_PLACEHOLDER.FOOTER:
                line = Paragraph(
                    f"{self.advice.title} · {self.advice.byline}" if self.advice else COMMON_TITLE, 12, MUTED
                )
                write(slide.shapes[-1].text_frame, [line.fitted(FOOTER, 12)])


def add_cover(deck: Any, advice: Advice) -> None:
    slide = deck.slides.add_slide(deck.slide_layouts[theme.COVER])
    title, byline = Paragraph(advice.title, 44, WHITE, bold=True), Paragraph(advice.byline, 22, "#D5E6F2")
    write(slide.shapes.title.text_frame, [title.fitted(theme.COVER_TITLE, 28)])
    write(slide.placeholders[1].text_frame, [byline.fitted(theme.COVER_TEXT, 18)])
    _add_flags(slide, advice, Box(70, 50, 820, 30), 18)
    _add_notes(slide, advice, [advice.answer.headline, advice.note], [])


def _add_flags(slide: Any, advice: Advice, row: Box, size: float) -> float:
    """Label the slide from the right, and return where the labels begin."""
    flags = [(mark, "#4D3800", PALE_AMBER) for mark in advice.marks]
    if advice.failed:
        flags.append((words.count(len(advice.failed), "failed check"), WHITE, RED))
    elif advice.confidence.level == "warning":
        flags.append((advice.confidence.mark, "#4D3800", PALE_AMBER))
    else:
        flags.append((advice.confidence.mark, WHITE, theme.GREEN))
    right = row.right
    for label, colour, ground in reversed(flags):
        width = (text.width(label) * BOLD + 1) * size
        shape = add_text(
            slide,
            Box(right - width, row.top, width, row.height),
            [Paragraph(label, size, colour, True)],
            ground,
        )
        shape.name = "Status"
        shape.text_frame.vertical_anchor = MSO_ANCHOR.MIDDLE
        shape.text_frame.paragraphs[0].alignment = PP_ALIGN.CENTER
        right -= width + 6
    return right


def _warnings(advice: Advice) -> list[str]:
    failures = [f"Failed check. {check_name(check)}: {check.message}" for check in advice.failed]
    return [*(f"{mark}." for mark in advice.marks), *failures]


def _add_notes(slide: Any, advice: Advice | None, said: Sequence[str], wording: Sequence[str]) -> None:
    parts = list(said)
    if advice:
        terms = [f"{term}: {meaning}" for term, meaning in advice.analysis.terms_in(wording).items()]
        caveats = [f"• {caveat}" for caveat in advice.analysis.caveats]
        parts += [
            "\n".join(_warnings(advice)),
            f"Method: {advice.analysis.method}",
            "\n".join(["Caveats:", *caveats]) if caveats else "",
            "\n".join(["Terms:", *terms]) if terms else "",
        ]
    slide.notes_slide.notes_text_frame.text = printable("\n\n".join(filter(None, parts)))
