"""One layer as Plotly traces. The last trace of a layer stands for it in the legend."""

import math
from typing import Any

import numpy as np

from core.base import words
from core.base.words import printable
from core.charts import layout
from core.charts.labels import Frame
from core.charts.layout import INK, OPACITY
from core.charts.scales import Scale
from core.charts.spec import (
    PALETTE,
    Band,
    Bars,
    Colour,
    Layer,
    Line,
    Points,
    ReferenceLine,
    Region,
    Shape,
    numbers,
)

Json = dict[str, Any]

_SYMBOLS = {
    "circle": "circle",
    "square": "square",
    "diamond": "diamond",
    "triangle": "triangle-up",
    "cross": "x",
}
# Plotly reads tags, entities, $maths$ and %{templates}.
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": "&#36;", "{": "&#123;", "\n": "<br>"})
_NO_DATA: Json = {"type": "scatter", "x": [None], "y": [None], "hoverinfo": "skip"}


def escape(words: str) -> str:
    return printable(words).translate(_ENTITIES)


def traces_of(layer: Layer, frame: Frame, size: int) -> list[Json]:
    colour = PALETTE[layer.colour]
    if isinstance(layer, Region):
        marker = {"symbol": "square", "size": 16, "color": _pale(layer.colour, OPACITY[Region])}
        return [_NO_DATA | {"mode": "markers", "marker": marker}]
    if isinstance(layer, ReferenceLine):
        return [
            _NO_DATA | {"mode": "lines", "line": {"color": colour, "dash": "6px,4px", "width": size / 10}}
        ]
    x = frame.x.drawable(layer.x)
    if not x.size:
        return []
    if isinstance(layer, Band):
        return _band(layer, x, frame, size)
    y = frame.y.drawable(layer.y)
    trace: Json = {"type": "scatter", "x": _listed(x), "y": _listed(y)}
    if isinstance(layer, Shape):
        hover = escape("\n".join(filter(None, [layer.label, layer.name])))
        trace |= _filled(_pale(layer.colour, OPACITY[Shape])) | {"line": {"color": "white", "width": 1.5}}
        return [trace | {"text": hover, "hoveron": "fills", "hoverinfo": "text" if hover else "skip"}]
    trace |= _hover(layer, x, y, frame)
    if isinstance(layer, Line):
        trace |= {"mode": "lines", "line": {"color": colour, "dash": layer.dash, "width": size / 5.5}}
        alone = layout.isolated(x + y)
        dots = {"type": "scatter", "x": _listed(x[alone]), "y": _listed(y[alone]), "mode": "markers"}
        return [dots | {"marker": {"color": colour}, "hoverinfo": "skip"}, trace] if alone.any() else [trace]
    if isinstance(layer, Points):
        trace |= {
            "mode": "markers",
            "cliponaxis": False,
            "marker": _marker(layer, size * 1.1 * layout.marker_size(x.size)),
        }
    else:
        trace |= {"type": "bar", "width": float(layer.width), "marker": _bar(layer)}
    return [*_whiskers(layer, x, frame, size), trace]


def _listed(values: np.ndarray) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.tolist()]


def _pale(colour: Colour, opacity: float) -> str:
    return "rgba({},{},{},{})".format(*layout.rgb(colour), opacity)


def _filled(colour: str) -> Json:
    return {"mode": "lines", "fill": "toself", "fillcolor": colour, "line": {"width": 0}}


def _marker(layer: Points, size: float) -> Json:
    colour = PALETTE[layer.colour]
    outline = {"color": colour, "width": size / 5 if layer.hollow else 0.5}
    return {
        "symbol": _SYMBOLS[layer.symbol],
        "size": size,
        "color": "rgba(255,255,255,0)" if layer.hollow else colour,
        "line": outline,
    }


def _bar(layer: Bars) -> Json:
    if not layer.hatched:
        return {"color": _pale(layer.colour, 0.85), "line": {"width": 0}}
    colour = PALETTE[layer.colour]
    pattern = {"shape": "/", "fgcolor": colour, "bgcolor": "white", "size": 7, "solidity": 0.25}
    return {"color": colour, "pattern": pattern, "line": {"color": colour, "width": 1}}


def _uprights(x: np.ndarray, lower: np.ndarray, upper: np.ndarray, colour: str, width: float) -> Json:
    gaps = np.full(x.size, np.nan)
    return {
        "type": "scatter",
        "x": _listed(np.column_stack([x, x, gaps]).ravel()),
        "y": _listed(np.column_stack([lower, upper, gaps]).ravel()),
        "mode": "lines",
        "line": {"color": colour, "width": width},
        "hoverinfo": "skip",
    }


def _whiskers(layer: Points | Bars, x: np.ndarray, frame: Frame, size: int) -> list[Json]:
    """Lines rather than error bars, which need an estimate that lies between their ends."""
    if layer.lower is None or layer.upper is None:
        return []
    colour = INK if isinstance(layer, Bars) else PALETTE[layer.colour]
    return [_uprights(x, frame.y.bound(layer.lower), frame.y.bound(layer.upper), colour, size / 9)]


def _band(layer: Band, x: np.ndarray, frame: Frame, size: int) -> list[Json]:
    lower, upper = frame.y.bound(layer.lower), frame.y.bound(layer.upper)
    colour = _pale(layer.colour, OPACITY[Band])
    across: list[float | None] = []
    up: list[float | None] = []
    for part in layout.stretches(x + lower + upper):
        across += [*x[part].tolist(), *x[part][::-1].tolist(), None]
        up += [*lower[part].tolist(), *upper[part][::-1].tolist(), None]
    ribbon = {"type": "scatter", "x": across[:-1] or [None], "y": up[:-1] or [None], "hoverinfo": "skip"}
    edge = {
        "type": "scatter",
        "x": _listed(x),
        "y": _listed(upper),
        "mode": "lines",
        "line": {"width": 0, "color": colour},
    }
    traces = [edge | _hover(layer, x, None, frame), ribbon | _filled(colour)]
    if (alone := layout.isolated(x + lower + upper)).any():
        traces.insert(0, _uprights(x[alone], lower[alone], upper[alone], colour, size * 0.6))
    return traces


def _hover(layer: Line | Points | Bars | Band, x: np.ndarray, y: np.ndarray | None, frame: Frame) -> Json:
    """What a pointer shows: the series, the place, and the value with its interval."""
    values = [] if y is None else [_written(y, frame.y)]
    if not isinstance(layer, Line) and layer.lower is not None and layer.upper is not None:
        ends = zip(*(_written(numbers(end), frame.y) for end in (layer.lower, layer.upper)), strict=True)
        values.append([("{} to {}" if y is None else "({} to {})").format(*pair) for pair in ends])
    x_name, y_name = (f"{escape(s.axis.label)}: " if s.axis.label else "" for s in (frame.x, frame.y))
    rows = zip(_written(x, frame.x), *values, strict=True)
    lines = [f"{place}<br>{y_name}{' '.join(value)}" for place, *value in rows]
    heading = f"<b>{escape(layer.name)}</b><br>" if layer.name else ""
    return {"hovertext": lines, "hovertemplate": f"{heading}{x_name}%{{hovertext}}<extra></extra>"}


def _written(values: np.ndarray, scale: Scale) -> list[str]:
    axis = scale.axis
    # Series set side by side are shifted a little from their category.
    names = {at: escape(label) for at, label in axis.ticks}
    categories = len(names) > 0 and all(at + 1 in names or at == max(names) for at in names)

    def write(value: float) -> str:
        if not math.isfinite(value):
            return words.MISSING
        if (place := round(value) if categories else value) in names:
            return names[place]
        if axis.percent:
            return words.percent(value, 1)
        return f"{value:.6g}" if axis.plain or (value % 1 == 0 and abs(value) < 1000) else words.number(value)

    return [write(value) for value in values.tolist()]
