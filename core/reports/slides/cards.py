"""Key numbers as cards, in the largest type that the room allows."""

import math
from collections.abc import Sequence
from typing import Any

from core.base.presentation import KeyNumber
from core.charts.layout import MUTED
from core.charts.text import wrapped
from core.reports.slides.drawing import Box
from core.reports.slides.prose import BOLD, Paragraph, add_text, height_of
from core.reports.slides.theme import NAVY, PALE

PADDING = (14.0, 10.0)
GAP = 14.0


def add_cards(slide: Any, keys: Sequence[KeyNumber], area: Box, force: bool = False) -> bool:
    """Whether the cards fitted. With `force`, their text is cut until they do."""
    grids = dict.fromkeys(math.ceil(len(keys) / math.ceil(len(keys) / most)) for most in (2, 3, 4))
    if len(keys) == 3:
        grids = {3: None}
    for size, columns in ((size, columns) for size in (20, 18, 16, 14) for columns in grids):
        room = _room(area, len(keys), columns)
        cards = _cards(keys, size, room.width)
        if max(height_of(card, room.width) for card in cards) <= room.height:
            break
    else:
        if not force:
            return False
        third = Box(0, 0, room.width, room.height / 3)
        cards = [[line.fitted(third, 14) for line in card] for card in cards]
    height = max(height_of(card, room.width) for card in cards)
    spare = min((room.height - height) / 2, 14)
    width, height = room.width + 2 * PADDING[0], height + 2 * (PADDING[1] + spare)
    top = area.top + min((area.height + GAP - math.ceil(len(keys) / columns) * (height + GAP)) / 2, 30)
    for index, card in enumerate(cards):
        row, column = divmod(index, columns)
        box = Box(area.left + column * (width + GAP), top + row * (height + GAP), width, height)
        add_text(slide, box, card, PALE, (PADDING[0], PADDING[1] + spare)).name = "Key number"
    return True


def _room(area: Box, count: int, columns: int) -> Box:
    """What one card's text may fill."""
    width = (area.width + GAP) / columns - GAP - 2 * PADDING[0]
    return Box(0, 0, width, (area.height + GAP) / math.ceil(count / columns) - GAP - 2 * PADDING[1])


def _cards(keys: Sequence[KeyNumber], size: int, width: float) -> list[list[Paragraph]]:
    def on_one_line(value: str) -> float:
        options = (Paragraph(value, big, bold=True) for big in range(2 * size + 4, size + 2, -1))
        return next((option.size for option in options if len(option.lines(width)) == 1), size + 2)

    big = min(on_one_line(key.value) for key in keys)
    # Labels are broken here, so that the values beneath them are sure to line up.
    labels = [Paragraph(wrapped(key.label, width / size / BOLD), size, bold=True) for key in keys]
    deepest = max(label.height(width) for label in labels)
    return [
        [
            label,
            Paragraph(key.value, big, NAVY, bold=True, gap=3 + deepest - label.height(width)),
            Paragraph(key.detail, max(size - 2, 14), MUTED, gap=3),
        ][: 2 + bool(key.detail)]
        for key, label in zip(keys, labels, strict=True)
    ]
