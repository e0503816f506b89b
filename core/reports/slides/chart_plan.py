"""Which PowerPoint chart draws a panel: columns and lines over categories, a scatter chart, or none."""

import math
from dataclasses import dataclass, replace

import numpy as np

from core.charts import layout
from core.charts.labels import Frame
from core.charts.layout import LINE_HEIGHT, PanelGrid, TickLabels
from core.charts.scales import Scale, scale_of
from core.charts.spec import Band, Bars, Line, Panel, Points, Shape, numbers
from core.charts.text import width, wrap, wrapped
from core.reports.slides.drawing import Box

MOST_CATEGORIES = 400
MOST_SERIES = 255  # PowerPoint's limit


@dataclass(frozen=True, eq=False)
class CategoryAxis:
    """Evenly spaced places along x. Each of `slots` is the offset of one column within a cluster."""

    places: np.ndarray
    step: float
    slots: tuple[float, ...]

    def locate(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The category of each value, and its offset from it in steps."""
        steps = (x - self.places[0]) / self.step
        return np.round(steps).astype(int), np.round(steps - np.round(steps), 3)


@dataclass(frozen=True, eq=False)
class ChartPlan:
    """`plot` is measured from the corner of `box`. A step of None means that shapes label that axis."""

    panel: Panel
    box: Box
    plot: Box
    size: float
    frame: Frame
    categories: CategoryAxis | None
    foot: TickLabels
    side: TickLabels
    x_step: float | None
    y_step: float | None
    titles: tuple[str, str, str]
    names_rows: bool

    def across(self, x: np.ndarray | float) -> np.ndarray:
        return self.plot.left + self.frame.x.fraction(x).clip(0, 1) * self.plot.width

    def down(self, y: np.ndarray | float) -> np.ndarray:
        return self.plot.bottom - self.frame.y.fraction(y).clip(0, 1) * self.plot.height


def known_x(layer: Line | Points | Bars | Band) -> np.ndarray:
    x = numbers(layer.x)
    return x[np.isfinite(x)]


def is_native(panel: Panel) -> bool:
    """PowerPoint has no chart of polygons, nor of columns at uneven places."""
    if any(isinstance(layer, Shape) for layer in panel.layers) or 2 * len(panel.layers) > MOST_SERIES:
        return False
    if any(scale.start > scale.end for scale in (scale_of(panel, "x"), scale_of(panel, "y"))):
        return False
    return not _bars(panel) or categories_of(panel) is not None


def categories_of(panel: Panel) -> CategoryAxis | None:
    bars, scale = _bars(panel), scale_of(panel, "x")
    others = [layer for layer in panel.layers if isinstance(layer, Line | Points) and known_x(layer).size]
    named = np.unique([at for at, _ in panel.x.ticks])
    if panel.x.log or not (bars or (named.size and others)):
        return None
    centres = np.unique(np.concatenate([known_x(layer) for layer in bars]).round(9)) if bars else named
    for origin, step in (
        (0.0, 1.0),
        (named[0] if named.size else 0.0, _gap(named)),
        (centres[0], _gap(centres)),
    ):
        first, last = (
            math.ceil((scale.low - origin) / step - 1e-6),
            math.floor((scale.high - origin) / step + 1e-6),
        )
        if not 0 <= last - first < MOST_CATEGORIES or any(layer.width > 1.01 * step for layer in bars):
            continue
        grid = CategoryAxis(origin + step * np.arange(first, last + 1), step, ())
        offsets = np.concatenate([grid.locate(known_x(layer))[1] for layer in bars] or [np.empty(0)])
        grid = replace(grid, slots=tuple(np.unique(offsets + 0.0).tolist()))
        if not grid.locate(named)[1].any() and _columns_fit(grid, bars) and _lines_fit(grid, others):
            return grid
    return None


def _bars(panel: Panel) -> list[Bars]:
    return [layer for layer in panel.layers if isinstance(layer, Bars) and known_x(layer).size]


def _gap(places: np.ndarray) -> float:
    return float(np.diff(places).min()) if places.size > 1 else 1.0


def _columns_fit(grid: CategoryAxis, bars: list[Bars]) -> bool:
    """Clusters must be centred and evenly spaced, with one column to a place in a series."""
    if not bars:
        return True
    slots = np.array(grid.slots)
    if not np.allclose(slots, np.linspace(-slots[-1], slots[-1], slots.size), atol=0.02):
        return False
    if slots.size > 1 and (slots.size > len(bars) or abs(slots[-1]) >= 0.5):
        return False
    series = [[layer] for layer in bars] if slots.size == 1 else [bars]
    return all(_distinct(np.concatenate([known_x(layer) for layer in layers])) for layers in series)


def _lines_fit(grid: CategoryAxis, layers: list[Line | Points]) -> bool:
    for layer in layers:
        index, offset = grid.locate(known_x(layer))
        if offset.any() or not _distinct(index) or (isinstance(layer, Line) and (np.diff(index) != 1).any()):
            return False
    return True


def _distinct(values: np.ndarray) -> bool:
    return np.unique(values.round(9)).size == values.size


def plans_of(grid: PanelGrid, area: Box, size: float) -> list[ChartPlan]:
    """Charts that fill `area`, whose plots are all one size however long their labels."""
    trial = _arranged(grid, area, size, area.width / grid.columns / size - 5)
    return _arranged(grid, area, size, trial[0].frame.width)


def _arranged(grid: PanelGrid, area: Box, size: float, rough: float) -> list[ChartPlan]:
    """`rough` is a guess at a plot's width in ems, on which the room for its labels depends."""
    indexes = range(len(grid.panels))
    heads = [wrap(panel.title, rough / 1.1, 2) if panel.title else [] for panel in grid.panels]
    head = (max(map(len, heads)) * LINE_HEIGHT + 0.7) * size
    feet = [_foot_depth(grid, index, rough) * size for index in indexes]
    bottoms = [max(feet[row * grid.columns : (row + 1) * grid.columns]) for row in range(grid.rows)]
    tall = max((area.height - sum(bottoms)) / grid.rows - head, size)
    ups = [_value_axis(scale_of(panel, "y"), tall / size, grid.columns) for panel in grid.panels]
    y_titles = [_title(grid.y_title(i), (tall + head) / size, grid.panels[i].y.visible) for i in indexes]
    depths = [
        (ups[i][1].depth if grid.panels[i].y.visible and not grid.repeats_y_names(i) else 0) for i in indexes
    ]
    sides = [(depths[i] + 0.9 + _depth(y_titles[i])) * size for i in indexes]
    lefts = [max(sides[column :: grid.columns]) for column in range(grid.columns)]
    right = 1.4 * size
    wide = max((area.width - sum(lefts)) / grid.columns - right, size)
    plans = []
    for index, panel in enumerate(grid.panels):
        row, column = divmod(index, grid.columns)
        left = area.left + sum(lefts[:column]) + column * (wide + right)
        top = area.top + sum(bottoms[:row]) + row * (head + tall)
        categories = categories_of(panel)
        (x, foot, x_step), (y, side, y_step) = _x_axis(panel, categories, rough), ups[index]
        titles = (
            "\n".join(heads[index]),
            _title(grid.x_title(index), rough + 2, panel.x.visible),
            y_titles[index],
        )
        plans.append(
            ChartPlan(
                panel=panel,
                box=Box(left, top, lefts[column] + wide + right, head + tall + bottoms[row]),
                plot=Box(lefts[column], head, wide, tall),
                size=size,
                frame=Frame(x, y, wide / size, tall / size),
                categories=categories,
                foot=foot,
                side=side,
                x_step=x_step,
                y_step=y_step,
                titles=titles,
                names_rows=not grid.repeats_y_names(index),
            )
        )
    return plans


def _title(label: str, room: float, visible: bool) -> str:
    return wrapped(label, room, 3) if visible else ""


def _depth(title: str) -> float:
    return (title.count("\n") + 1) * LINE_HEIGHT + 0.5 if title else 0.0


def _foot_depth(grid: PanelGrid, index: int, length: float) -> float:
    panel = grid.panels[index]
    if not panel.x.visible:
        return 0.5
    labels = _x_axis(panel, categories_of(panel), length)[1]
    return labels.depth + 0.8 + _depth(_title(grid.x_title(index), length + 2, True))


def _x_axis(
    panel: Panel, categories: CategoryAxis | None, length: float
) -> tuple[Scale, TickLabels, float | None]:
    scale = scale_of(panel, "x")
    if categories is None:
        return _stepped(scale, layout.x_labels(scale, length))
    first, last = categories.places[[0, -1]]
    scale = replace(scale, start=first - categories.step / 2, end=last + categories.step / 2)
    return scale, layout.x_labels(scale, length), categories.step


def _value_axis(scale: Scale, length: float, columns: int) -> tuple[Scale, TickLabels, float | None]:
    scale, labels, step = _stepped(scale, layout.y_labels(scale, length, 16 if columns == 1 else 12))
    if step:
        labels = replace(labels, depth=max(labels.depth, width(scale.write(scale.start, step))))
    return scale, labels, step


def _stepped(scale: Scale, labels: TickLabels) -> tuple[Scale, TickLabels, float | None]:
    """PowerPoint counts ticks from the axis's minimum, so that must be a round number near the true one."""
    if scale.axis.ticks or scale.axis.log or len(labels.ticks) < 2:
        return scale, labels, None
    step = labels.ticks[1][0] - labels.ticks[0][0]
    padding = 0.0 if scale.axis.limits else 0.015 * (scale.high - scale.low)
    start = math.floor((scale.low + padding) / step + 1e-6) * step
    if scale.low - start > 0.15 * (scale.high - scale.low) or start < 0 <= scale.low + 0.1 * step:
        return scale, labels, None
    return replace(scale, start=start), labels, step
