"""An answer's figures as a column of cards, in the largest type that the room allows."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from core.base.presentation import KeyNumber
from core.charts.layout import LINE_HEIGHT, MUTED
from core.reports.slides.drawing import Box
from core.reports.slides.prose import Paragraph, add_text, height_of
from core.reports.slides.theme import NAVY, PALE

PADDING = (12.0, 6.0)
GAP = 10.0


def add_cards(slide: Any, figures: Sequence[KeyNumber], area: Box) -> None:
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
