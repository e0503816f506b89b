"""Places for the words printed inside a panel, clear of each other and of its edges."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from core.charts import text
from core.charts.layout import LINE_HEIGHT
from core.charts.scales import Scale
from core.charts.spec import Panel, Points, Region, Rule, Shape, numbers

Across = Literal["left", "center", "right"]
Up = Literal["bottom", "center", "top"]
Box = tuple[float, float, float, float]

_AROUND: tuple[tuple[Across, Up], ...] = (
    ("center", "bottom"),
    ("left", "center"),
    ("right", "center"),
    ("center", "top"),
)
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
    placed: list[Label] = []
    for layer in panel.layers:
        if isinstance(layer, Region) and layer.label:
            placed += _region_label(layer, frame)
        elif isinstance(layer, Shape) and layer.label:
            placed += _shape_label(layer, frame)
    return placed + _point_labels(panel, frame, [frame.box(label) for label in placed])


def _region_label(region: Region, frame: Frame) -> list[Label]:
    """In the corner where the region runs off the chart, else at its top."""
    left, right = np.sort(frame.x.fraction(frame.x.span(region.x0, region.x1)))
    bottom, top = np.sort(frame.y.fraction(frame.y.span(region.y0, region.y1)))
    if not (left < right and bottom < top):
        return []
    room = max((right - left) * frame.width - 0.7, text.widest_word(region.label))
    words = text.wrapped(region.label, room, 4)
    half = (text.width(words) / 2 + 0.35) / frame.width
    middle = (left + right) / 2
    across: Across = "center"
    if (left < 1e-6 and region.x0 is None) or middle < half:
        across, middle = "left", left
    elif (right > 1 - 1e-6 and region.x1 is None) or middle > 1 - half:
        across, middle = "right", right
    low = bottom < 1e-6 and top < 1 - 1e-6
    return [
        Label(
            words,
            frame.x.at(middle),
            frame.y.at(bottom if low else top),
            across,
            "bottom" if low else "top",
            0.35,
        )
    ]


def _shape_label(shape: Shape, frame: Frame) -> list[Label]:
    """At the polygon's centroid."""
    x, y = frame.x.fraction(shape.x), frame.y.fraction(shape.y)
    known = np.isfinite(x + y)
    x, y = x[known], y[known]
    if not x.size:
        return []
    cross = x * np.roll(y, -1) - np.roll(x, -1) * y
    weights = cross if abs(cross.sum()) > 1e-12 else None
    centre = [np.average(v + np.roll(v, -1), weights=weights) / (2 if weights is None else 3) for v in (x, y)]
    room = max(np.ptp(x) * frame.width, min(text.widest_word(shape.label), 8))
    return [Label(text.wrapped(shape.label, room, 4), frame.x.at(centre[0]), frame.y.at(centre[1]))]


def _point_labels(panel: Panel, frame: Frame, taken: list[Box]) -> list[Label]:
    """Each takes the side of its point where it hides least."""
    layers = [layer for layer in panel.layers if isinstance(layer, Points)]
    if all(layer.labels is None for layer in layers):
        return []
    rules = [_rule_box(layer, frame) for layer in panel.layers if isinstance(layer, Rule)]
    marks = np.vstack([*(_marks(layer, frame) for layer in layers), *rules])
    placed = []
    for layer in layers:
        words = () if layer.labels is None else layer.labels
        for x, y, label in zip(numbers(layer.x), numbers(layer.y), words, strict=False):
            if not label or not all(0 <= at <= 1 for at in (*frame.x.fraction(x), *frame.y.fraction(y))):
                continue
            options = [
                Label(text.wrapped(label, 14, 3), x, y, *side, gap=0.55, of_point=True) for side in _AROUND
            ]
            others = np.concatenate([marks, np.reshape(taken, (-1, 4))])
            costs = [_hidden(frame.box(option), others, frame) for option in options]
            placed.append(options[int(np.argmin(costs))])
            taken.append(frame.box(placed[-1]))
    return placed


def _marks(layer: Points, frame: Frame) -> np.ndarray:
    x, y = frame.x.fraction(layer.x) * frame.width, frame.y.fraction(layer.y) * frame.height
    boxes = [np.column_stack([x - 0.3, y - 0.3, x + 0.3, y + 0.3])]
    if layer.lower is not None and layer.upper is not None:
        ends = np.sort([frame.y.fraction(end) * frame.height for end in (layer.lower, layer.upper)], axis=0)
        boxes.append(np.column_stack([x - 0.15, ends[0], x + 0.15, ends[1]]))
    return np.concatenate(boxes)


def _rule_box(rule: Rule, frame: Frame) -> Box:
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
    return round(overlap(others) + 2 * outside, 6)
