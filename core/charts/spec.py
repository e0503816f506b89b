"""What a figure shows, apart from how it is drawn.

Coordinates are numbers; categories are numbers with `Axis.ticks`. NaN leaves a gap. All text is plain:
renderers escape it. Layers that share a `name` share one legend entry, and an empty name has none.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from core.base.presentation import Item

Colour = Literal["blue", "orange", "green", "red", "purple", "sky", "yellow", "grey", "black"]
Symbol = Literal["circle", "square", "diamond", "triangle", "cross"]

# Okabe and Ito's palette stays distinct for colour-blind readers.
PALETTE: dict[Colour, str] = {
    "blue": "#0072B2",
    "orange": "#E69F00",
    "green": "#009E73",
    "red": "#D55E00",
    "purple": "#CC79A7",
    "sky": "#56B4E9",
    "yellow": "#F0E442",
    "grey": "#7F7F7F",
    "black": "#1A1A1A",
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Line:
    x: ArrayLike
    y: ArrayLike
    name: str = ""
    colour: Colour = "blue"
    dash: Literal["solid", "dash", "dot"] = "solid"


@dataclass(frozen=True, kw_only=True, eq=False)
class Points:
    """Markers, with vertical whiskers from `lower` to `upper` and a printed label each if given."""

    x: ArrayLike
    y: ArrayLike
    name: str = ""
    colour: Colour = "blue"
    symbol: Symbol = "circle"
    hollow: bool = False
    lower: ArrayLike | None = None
    upper: ArrayLike | None = None
    labels: Sequence[str] | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Bars:
    """Bars from zero, centred on `x`. Shift `x` to set two series side by side."""

    x: ArrayLike
    y: ArrayLike
    name: str = ""
    colour: Colour = "blue"
    width: float = 0.8
    hatched: bool = False
    lower: ArrayLike | None = None
    upper: ArrayLike | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Band:
    """A pale ribbon between two curves."""

    x: ArrayLike
    lower: ArrayLike
    upper: ArrayLike
    name: str = ""
    colour: Colour = "blue"


@dataclass(frozen=True, kw_only=True)
class Region:
    """A pale rectangle behind the data. A missing edge runs to the end of the axis."""

    x0: float | None = None
    x1: float | None = None
    y0: float | None = None
    y1: float | None = None
    name: str = ""
    colour: Colour = "grey"
    label: str = ""


@dataclass(frozen=True, kw_only=True)
class ReferenceLine:
    """A dashed reference line, vertical at `x` or horizontal at `y`."""

    x: float | None = None
    y: float | None = None
    name: str = ""
    colour: Colour = "black"


@dataclass(frozen=True, kw_only=True, eq=False)
class Shape:
    """A filled polygon with its label at the centre; `\\n` breaks the label."""

    x: ArrayLike
    y: ArrayLike
    name: str = ""
    colour: Colour = "grey"
    label: str = ""


Layer = Line | Points | Bars | Band | Region | ReferenceLine | Shape


@dataclass(frozen=True)
class Axis:
    """`percent` shows fractions as percentages; `plain` shows 2019, not 2,019."""

    label: str = ""
    limits: tuple[float, float] | None = None
    ticks: Sequence[tuple[float, str]] = ()
    log: bool = False
    percent: bool = False
    plain: bool = False
    visible: bool = True


@dataclass(frozen=True, kw_only=True)
class Panel:
    x: Axis
    y: Axis
    layers: Sequence[Layer]
    title: str = ""


@dataclass(frozen=True, kw_only=True, eq=False)
class Figure(Item):
    """`title` states the finding, as a slide's title. Up to four panels suit a slide, nine a page."""

    how_to_read: str
    alt: str
    panels: Sequence[Panel]

    def data(self) -> pd.DataFrame:
        """The plotted numbers, a row for each."""
        frames = [
            _layer_data(panel, layer)
            for panel in self.panels
            for layer in panel.layers
            if not isinstance(layer, Region | ReferenceLine)
        ]
        if not frames:
            return pd.DataFrame()
        table = pd.concat(frames, ignore_index=True)
        return table.loc[:, (table != "").any()]


def numbers(values: ArrayLike) -> np.ndarray:
    return np.atleast_1d(np.asarray(values, dtype=float))


def _layer_data(panel: Panel, layer: Line | Points | Bars | Band | Shape) -> pd.DataFrame:
    names = {"panel": panel.title, "series": layer.name}
    if isinstance(layer, Shape):
        return pd.DataFrame([names | {"label": layer.label.replace("\n", " ")}])
    x = numbers(layer.x)
    columns: dict[str, object] = {panel.x.label or "x": _named(x, panel.x)}
    if not isinstance(layer, Band):
        y_label = panel.y.label or "y"
        y = numbers(layer.y)
        columns[f"{y_label} (y)" if y_label in columns else y_label] = _named(y, panel.y, shifted=False)
    if not isinstance(layer, Line) and layer.lower is not None and layer.upper is not None:
        columns |= {"lower": numbers(layer.lower), "upper": numbers(layer.upper)}
    if isinstance(layer, Points) and layer.labels is not None and len(layer.labels) == x.size:
        columns["label"] = list(layer.labels)
    return pd.DataFrame({**names, **columns})


def _named(values: np.ndarray, axis: Axis, shifted: bool = True) -> np.ndarray | list[str]:
    """The names of the values' categories, if each has one. Series set side by side are `shifted` alike."""
    names = dict(axis.ticks)
    places = (
        values.round()
        if shifted and np.allclose(values - values.round(), values[:1] - values[:1].round())
        else values
    )
    for options in (values, places):
        if names and all(value in names for value in options):
            return [names[value] for value in options]
    return values
