"""Where panels, legend entries and labels go. Lengths are in ems of the chart's type."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.charts import text
from core.charts.scales import Scale, Tick
from core.charts.spec import (
    PALETTE,
    Band,
    Bars,
    Colour,
    Layer,
    Line,
    Panel,
    Points,
    ReferenceLine,
    Region,
    Shape,
)

INK = "#1F2933"
MUTED = "#52606D"
AXIS = "#9AA5B1"
GRID = "#E4E7EB"
OPACITY = {Region: 0.16, Band: 0.22, Shape: 0.45}
LINE_HEIGHT = 1.2

_DEPTH = (Region, Shape, Band, Bars, ReferenceLine, Line, Points)


def rgb(colour: Colour) -> tuple[int, ...]:
    return tuple(bytes.fromhex(PALETTE[colour][1:]))


def back_to_front(panel: Panel) -> list[Layer]:
    return sorted(panel.layers, key=lambda layer: _DEPTH.index(type(layer)))


def legend_entries(panels: Sequence[Panel]) -> dict[str, list[Layer]]:
    """Each name, in order of first use, with one layer of every kind that bears it; the frontmost is last."""
    entries: dict[str, dict[type, Layer]] = {}
    for panel in panels:
        for layer in panel.layers:
            if layer.name and (isinstance(layer, Region | ReferenceLine) or np.size(layer.x)):
                entries.setdefault(layer.name, {}).setdefault(type(layer), layer)
    return {name: [kinds[kind] for kind in _DEPTH if kind in kinds] for name, kinds in entries.items()}


@dataclass(frozen=True)
class PanelGrid:
    """Panels in rows. An axis title that a neighbour repeats is printed once."""

    panels: Sequence[Panel]
    columns: int

    @property
    def rows(self) -> int:
        return max(1, math.ceil(len(self.panels) / self.columns))

    def x_title(self, index: int) -> str:
        below = self.panels[index + self.columns : index + self.columns + 1]
        label = self.panels[index].x.label
        return "" if below and below[0].x.label == label and below[0].x.visible else label

    def y_title(self, index: int) -> str:
        label = self.panels[index].y.label
        return "" if index % self.columns and self.panels[index - 1].y.label == label else label

    def repeats_y_names(self, index: int) -> bool:
        """Whether the panel to the left already names this panel's rows."""
        if not index % self.columns:
            return False
        own, left = self.panels[index].y, self.panels[index - 1].y
        return bool(own.ticks) and own.limits == left.limits and list(own.ticks) == list(left.ticks)


def grid_of(panels: Sequence[Panel], *, wide: bool) -> PanelGrid:
    count = len(panels)
    if count == 3 and (wide or not any(panel.x.ticks or panel.y.ticks for panel in panels)):
        return PanelGrid(panels, 3)
    return PanelGrid(panels, 1 if count <= 1 else 2 if count <= 4 else 3)


@dataclass(frozen=True)
class TickLabels:
    """Labels that fit their axis. `depth` is the room that they take away from it."""

    ticks: list[Tick]
    depth: float
    slanted: bool = False
    shrink: float = 1.0


def x_labels(scale: Scale, length: float) -> TickLabels:
    """Break long names into lines, else slant them, and drop some only as a last resort."""
    if not scale.axis.ticks:
        widest = max((text.width(label) for _, label in scale.ticks()), default=1.0)
        return TickLabels(scale.ticks(min(9, int(length / (widest + 1.2)))), LINE_HEIGHT)
    ticks = scale.ticks()
    room = _spacing(scale, ticks) * length
    shrink = min(1.0, room / (max((text.widest_word(label) for _, label in ticks), default=0) + 0.25))
    if shrink >= 0.8:
        lines = [text.wrap(label, room / shrink - 0.24) for _, label in ticks]
        depth = max(map(len, lines), default=1)
        if depth <= 4:
            broken = [(at, "\n".join(label)) for (at, _), label in zip(ticks, lines, strict=True)]
            return TickLabels(broken, depth * LINE_HEIGHT * shrink, shrink=shrink)
    if all(label.replace(".", "").isdigit() for _, label in ticks):
        widest = max(text.width(label) for _, label in ticks)
        return TickLabels(ticks[:: math.ceil((widest + 0.4) / room)], LINE_HEIGHT)
    most_lines = 2 if room > 3.8 else 1
    kept = [(at, text.wrapped(label, 12, most_lines)) for at, label in ticks[:: math.ceil(1.2 / room)]]
    return TickLabels(kept, 0.71 * (max(text.width(label) for _, label in kept) + most_lines), slanted=True)


def y_labels(scale: Scale, length: float, room: float = 14) -> TickLabels:
    ticks = scale.ticks(min(7, max(3, int(length / 1.9))))
    spacing = _spacing(scale, ticks) * length
    if scale.axis.ticks:
        most_lines = max(1, int(spacing / LINE_HEIGHT))
        ticks = [
            (at, text.wrapped(label, room, most_lines)) for at, label in ticks[:: math.ceil(0.9 / spacing)]
        ]
    return TickLabels(ticks, max((text.width(label) for _, label in ticks), default=0.0))


def _spacing(scale: Scale, ticks: Sequence[Tick]) -> float:
    places = np.unique(scale.fraction([at for at, _ in ticks]))
    return float(np.diff(places).min()) if len(places) > 1 else 1.0


def height_for_names(panels: Sequence[Panel]) -> float:
    """The height that panels need for the names down their sides, long ones taking two lines."""
    room = 14 if len(panels) == 1 else 9
    heights = [
        (len(panel.y.ticks) + 0.5)
        * (2.9 if any(text.width(name) > room for _, name in panel.y.ticks) else 1.4)
        for panel in panels
        if panel.y.visible
    ]
    return max(heights, default=0.0)


def isolated(values: np.ndarray) -> np.ndarray:
    """Which values have a gap on both sides, and so would vanish from a line or a band."""
    known = np.pad(np.isfinite(values), 1)
    return known[1:-1] & ~known[:-2] & ~known[2:]


def stretches(values: np.ndarray) -> list[slice]:
    """The runs of values between gaps."""
    edges = np.flatnonzero(np.diff(np.pad(np.isfinite(values), 1)))
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2)]


def marker_size(count: int) -> float:
    """Markers shrink as they crowd."""
    return 0.6 if count <= 24 else 0.45 if count <= 150 else 0.28
