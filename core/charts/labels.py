"""Places for the words printed inside a panel, clear of each other and of its edges."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from core.charts import layout, text
from core.charts.layout import LINE_HEIGHT
from core.charts.scales import Scale
from core.charts.spec import Bars, Layer, Line, Panel, Points, ReferenceLine, Region, Shape, numbers

Across = Literal["left", "center", "right"]
Up = Literal["bottom", "center", "top"]
Box = tuple[float, float, float, float]

_AROUND: tuple[tuple[Across, Up], ...] = (
    ("center", "bottom"),
    ("left", "center"),
    ("right", "center"),
    ("center", "top"),
)
_WORDS_WEIGHT = 4  # covering other words is that much worse than covering data
_SHARE = {"left": 0.0, "bottom": 0.0, "center": 0.5, "right": 1.0, "top": 1.0}


@dataclass(frozen=True)
class Label:
    """Text whose `across` and `up` edges lie `gap` ems from the point (x, y)."""

    text: str
    x: float
    y: float
    across: Across = "center"
    up: Up = "center"
    gap: float = 0.0
    of_point: bool = False
    shrink: float = 1.0

    @property
    def offset(self) -> tuple[float, float]:
        return self.gap * (1 - 2 * _SHARE[self.across]), self.gap * (1 - 2 * _SHARE[self.up])


@dataclass(frozen=True)
class Frame:
    """A panel's plotting area, `width` by `height` ems."""

    x: Scale
    y: Scale
    width: float
    height: float

    def box(self, label: Label) -> Box:
        wide, tall = text.width(label.text), LINE_HEIGHT * (label.text.count("\n") + 1)
        left = self.x.fraction(label.x)[0] * self.width + label.offset[0] - _SHARE[label.across] * wide
        bottom = self.y.fraction(label.y)[0] * self.height + label.offset[1] - _SHARE[label.up] * tall
        return left, bottom, left + wide, bottom + tall


def labels_of(panel: Panel, frame: Frame) -> list[Label]:
    """Each label takes whichever of its places hides least."""
    choices: list[list[Label]] = []
    for layer in layout.back_to_front(panel):
        if isinstance(layer, Region) and layer.label:
            choices.append(_region_label(layer, frame))
        elif isinstance(layer, Shape) and layer.label:
            choices.append(_shape_label(layer, frame))
        elif isinstance(layer, Points) and layer.labels is not None:
            choices += _point_labels(layer, layer.labels, frame)
    if not any(choices):
        return []
    taken = np.vstack([np.empty((0, 4)), *(box for layer in panel.layers for box in _marks(layer, frame))])
    placed = []
    for options in filter(None, choices):
        placed.append(
            options[int(np.argmin([_hidden(frame.box(option), taken, frame) for option in options]))]
        )
        taken = np.vstack([taken, *[frame.box(placed[-1])] * _WORDS_WEIGHT])
    return placed


def _region_label(region: Region, frame: Frame) -> list[Label]:
    """Along its top or bottom, starting from the corner where the region runs off the chart."""
    left, right = np.sort(frame.x.fraction(frame.x.span(region.x0, region.x1)))
    bottom, top = np.sort(frame.y.fraction(frame.y.span(region.y0, region.y1)))
    if not (left < right and bottom < top):
        return []
    room = max((right - left) * frame.width - 0.7, text.widest_word(region.label))
    words = text.wrapped(region.label, room, 4)
    sides: list[tuple[Across, float]] = [("center", (left + right) / 2), ("left", left), ("right", right)]
    if left < 1e-6 and region.x0 is None:
        sides.insert(0, sides.pop(1))
    elif right > 1 - 1e-6 and region.x1 is None:
        sides.insert(0, sides.pop(2))
    ends: list[tuple[Up, float]] = [("top", top), ("bottom", bottom)]
    if bottom < 1e-6 and top < 1 - 1e-6:
        ends.reverse()
    return [
        Label(words, frame.x.at(x), frame.y.at(y), across, up, 0.35) for across, x in sides for up, y in ends
    ]


def _shape_label(shape: Shape, frame: Frame) -> list[Label]:
    """At the polygon's centroid, shrunk a little to fit. One that would bury its neighbours is left out."""
    x, y = frame.x.fraction(shape.x), frame.y.fraction(shape.y)
    known = np.isfinite(x + y)
    x, y = x[known], y[known]
    if not x.size:
        return []
    cross = x * np.roll(y, -1) - np.roll(x, -1) * y
    weights = cross if abs(cross.sum()) > 1e-12 else None
    centre = [np.average(v + np.roll(v, -1), weights=weights) / (2 if weights is None else 3) for v in (x, y)]
    room = max(np.ptp(x) * frame.width, min(text.widest_word(shape.label), 8))
    words = text.wrapped(shape.label, room, 4)
    lines = LINE_HEIGHT * (words.count("\n") + 1)
    fits = min(1.0, np.ptp(x) * frame.width / (text.width(words) + 0.1), np.ptp(y) * frame.height / lines)
    label = Label(words, frame.x.at(centre[0]), frame.y.at(centre[1]), shrink=max(float(fits), 0.75))
    return [label] if fits >= 0.5 else []


def _point_labels(layer: Points, labels: Sequence[str], frame: Frame) -> list[list[Label]]:
    return [
        [Label(text.wrapped(label, 14, 3), x, y, *side, gap=0.55, of_point=True) for side in _AROUND]
        for x, y, label in zip(numbers(layer.x), numbers(layer.y), labels, strict=False)
        if label and all(0 <= at <= 1 for at in (*frame.x.fraction(x), *frame.y.fraction(y)))
    ]


def _marks(layer: Layer, frame: Frame) -> list[np.ndarray]:
    """Boxes, a row each, around the ink of a layer."""
    if isinstance(layer, ReferenceLine):
        return [np.array([_rule_box(layer, frame)])]
    if not isinstance(layer, Points | Line | Bars) or not np.size(layer.x):
        return []
    x, y = frame.x.fraction(layer.x) * frame.width, frame.y.fraction(layer.y) * frame.height
    if isinstance(layer, Line):
        steps = np.linspace(0, x.size - 1, max(300, x.size))
        x, y = (np.interp(steps, np.arange(x.size), values) for values in (x, y))
        return [np.column_stack([x - 0.12, y - 0.12, x + 0.12, y + 0.12])]
    boxes = [np.column_stack([x - 0.3, y - 0.3, x + 0.3, y + 0.3])]
    if isinstance(layer, Bars):
        half = layer.width / 2 * frame.width / (frame.x.high - frame.x.low)
        base = np.nan_to_num(frame.y.fraction(0)) * frame.height
        boxes = [np.column_stack([x - half, np.minimum(y, base), x + half, np.maximum(y, base)])]
    if layer.lower is not None and layer.upper is not None:
        ends = np.sort([frame.y.fraction(end) * frame.height for end in (layer.lower, layer.upper)], axis=0)
        boxes.append(np.column_stack([x - 0.15, ends[0], x + 0.15, ends[1]]))
    return boxes


def _rule_box(rule: ReferenceLine, frame: Frame) -> Box:
    if rule.x is not None:
        x = frame.x.fraction(rule.x)[0] * frame.width
        return x - 0.05, 0.0, x + 0.05, frame.height
    y = frame.y.fraction(np.nan if rule.y is None else rule.y)[0] * frame.height
    return 0.0, y - 0.05, frame.width, y + 0.05


def _hidden(box: Box, others: np.ndarray, frame: Frame) -> float:
    def overlap(boxes: np.ndarray) -> float:
        sides = np.minimum(boxes[:, 2:], box[2:]) - np.maximum(boxes[:, :2], box[:2])
        return float(np.nansum(sides.clip(0).prod(axis=1)))

    outside = (box[2] - box[0]) * (box[3] - box[1]) - overlap(np.array([[0, 0, frame.width, frame.height]]))
    return round(overlap(others) + 8 * outside, 6)
