"""Figures as pictures, drawn by Matplotlib."""

import io
import threading
import warnings
from collections.abc import Sequence
from functools import cache
from typing import Any

import matplotlib
import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure as Canvas
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from core.charts import layout, text
from core.charts.labels import Frame, labels_of
from core.charts.layout import AXIS, GRID, INK, MUTED, OPACITY, PanelGrid
from core.charts.scales import scale_of
from core.charts.spec import (
    PALETTE,
    Band,
    Bars,
    Figure,
    Layer,
    Line,
    Panel,
    Points,
    ReferenceLine,
    Region,
    Shape,
)

# The first has Arial's widths where the machine has such a font; the rest fill in other scripts.
FONTS = (
    "Arial",
    "Liberation Sans",
    "DejaVu Sans",
    "Noto Sans CJK JP",
    "Microsoft YaHei",
    "Malgun Gothic",
    "Arial Unicode MS",
)
_MARKERS = {"circle": "o", "square": "s", "diamond": "D", "triangle": "^", "cross": "X"}
_DASHES: dict[str, Any] = {"solid": "-", "dash": (0, (4, 2)), "dot": (0, (1, 1.6))}
_GROUND = {"facecolor": "white", "alpha": 0.65, "linewidth": 0, "pad": 0.8}
# Matplotlib's settings and fonts are shared by the whole process.
_LOCK = threading.Lock()


def to_png(figure: Figure, *, width: float = 10, height: float | None = None, font_size: float = 12) -> bytes:
    """The chart alone. `width` and `height` are in inches."""
    return _render(figure, "png", width, height, font_size)


def to_svg(figure: Figure, *, width: float = 7, height: float | None = None, font_size: float = 8) -> bytes:
    """The chart alone, with its words kept as text."""
    return _render(figure, "svg", width, height, font_size)


def natural_height(figure: Figure, width: float, font_size: float) -> float:
    grid = layout.grid_of(figure.panels, wide=True)
    ems = max(18 if grid.rows == 1 else 13, layout.height_for_names(figure.panels) + 5)
    if width * 72 / font_size > 50 and len(figure.panels) == 1:
        ems = max(ems, 21)
    return (grid.rows * ems + 3) * font_size / 72


def _render(figure: Figure, form: str, width: float, height: float | None, size: float) -> bytes:
    height = height or natural_height(figure, width, size)
    output = io.BytesIO()
    with _LOCK, matplotlib.rc_context(_style(size)), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        canvas = Canvas(figsize=(width, height), layout="constrained")
        _draw(canvas, figure, width * 72 / size, height * 72 / size, size)
        metadata = {"Date": None} if form == "svg" else None
        canvas.savefig(output, format=form, dpi=200, metadata=metadata)
    return output.getvalue()


@cache
def _installed_fonts() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return [name for name in FONTS if name in installed]


def _style(size: float) -> Any:
    return {
        "font.family": _installed_fonts(),
        "font.size": size,
        "text.parse_math": False,
        "text.usetex": False,
        "text.color": INK,
        "axes.labelcolor": INK,
        "axes.edgecolor": AXIS,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.axisbelow": True,
        "xtick.color": AXIS,
        "ytick.color": AXIS,
        "xtick.labelcolor": MUTED,
        "ytick.labelcolor": MUTED,
        "lines.linewidth": size / 6,
        "lines.markersize": size * 0.55,
        "svg.fonttype": "none",
        "svg.hashsalt": "fishadvice",
    }


def _draw(canvas: Canvas, figure: Figure, width: float, height: float, size: float) -> None:
    top = 1 - _legend(canvas, figure.panels, width) / height
    canvas.set_layout_engine("constrained", rect=(0, 0, 1, max(top, 0.3)), wspace=0.04, hspace=0.04)
    grid = layout.grid_of(figure.panels, wide=True)
    for index in range(len(figure.panels)):
        axes = canvas.add_subplot(grid.rows, grid.columns, index + 1)
        _panel(axes, grid, index, width / grid.columns, max(top, 0.3) * height / grid.rows, size)


def _legend(canvas: Canvas, panels: Sequence[Panel], width: float) -> float:
    """Draw the legend above the panels, and return its height in ems."""
    entries = layout.legend_entries(panels)
    if not entries:
        return 0.0
    names = [text.wrapped(name, width - 6, 2) for name in entries]
    for columns in range(len(names), 0, -1):
        parts = np.array_split([text.width(name) for name in names], columns)
        if sum(part.max() + 3.8 for part in parts) <= width:
            break
    handles: Any = [tuple(_key(layer) for layer in layers) for layers in entries.values()]
    legend = canvas.legend(
        handles, names, loc="upper center", bbox_to_anchor=(0.5, 1), ncols=columns, frameon=False,
        borderaxespad=0.1, borderpad=0.2, columnspacing=1.3, handletextpad=0.5, labelspacing=0.3,
    )  # fmt: skip
    legend.set_in_layout(False)
    return legend.get_window_extent().height / canvas.dpi * 72 / matplotlib.rcParams["font.size"] + 0.2


def _key(layer: Layer) -> Line2D | Patch:
    if isinstance(layer, Line | ReferenceLine | Points):
        return Line2D([], [], **_look(layer))
    return Patch(**_look(layer))


def _look(layer: Layer) -> dict[str, Any]:
    colour = PALETTE[layer.colour]
    match layer:
        case Line():
            return {"color": colour, "linestyle": _DASHES[layer.dash]}
        case ReferenceLine():
            return {"color": colour, "linestyle": _DASHES["dash"], "linewidth": 1.0}
        case Points():
            face = "none" if layer.hollow else colour
            return {
                "color": colour,
                "linestyle": "",
                "marker": _MARKERS[layer.symbol],
                "markerfacecolor": face,
            }
        case Bars(hatched=True):
            return {"facecolor": "white", "edgecolor": colour, "hatch": "////", "linewidth": 0.8}
        case Bars():
            return {"facecolor": to_rgba(colour, 0.85), "linewidth": 0}
        case Shape():
            return {"facecolor": to_rgba(colour, OPACITY[Shape]), "edgecolor": "white", "linewidth": 1}
    return {"facecolor": to_rgba(colour, OPACITY[type(layer)]), "linewidth": 0}


def _panel(axes: Axes, grid: PanelGrid, index: int, width: float, height: float, size: float) -> None:
    panel = grid.panels[index]
    x, y = scale_of(panel, "x"), scale_of(panel, "y")
    tall = max(height - 3 - (1.5 if panel.title else 0), 3)
    side = layout.y_labels(y, tall, 0.35 * width * min(grid.columns, 1.5))
    wide = max(width - (side.depth + 2.5 if panel.y.visible else 0), 4)
    foot = layout.x_labels(x, wide)
    axes.set(xscale="log" if panel.x.log else "linear", yscale="log" if panel.y.log else "linear")
    axes.minorticks_off()
    slant: Any = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if foot.slanted else {}
    axes.set_xticks([at for at, _ in foot.ticks], [label for _, label in foot.ticks], **slant)
    axes.set_yticks([at for at, _ in side.ticks], [label for _, label in side.ticks])
    axes.set(xlim=(x.start, x.end), ylim=(y.start, y.end))
    axes.tick_params(axis="x", labelsize=size * foot.shrink)
    axes.tick_params(axis="y", length=0, labelleft=not grid.repeats_y_names(index))
    axes.set_xlabel(text.wrapped(grid.x_title(index), wide, 3))
    axes.set_ylabel(text.wrapped(grid.y_title(index), tall, 3))
    axes.set_title(text.wrapped(panel.title, wide / 1.1, 2), loc="left", size=size, weight="bold")
    axes.grid(axis="y", color=GRID, linewidth=0.7)
    axes.xaxis.set_visible(panel.x.visible)
    axes.yaxis.set_visible(panel.y.visible)
    axes.spines["bottom"].set_visible(panel.x.visible)
    axes.spines["left"].set_visible(False)
    frame = Frame(x, y, wide / 0.9, tall / 0.9)
    for depth, layer in enumerate(layout.back_to_front(panel)):
        _layer(axes, layer, frame, size, _look(layer) | {"zorder": 1 + depth / 1e4})
    for label in labels_of(panel, frame):
        offset = (label.offset[0] * size * 0.9, label.offset[1] * size * 0.9)
        axes.annotate(
            label.text, (label.x, label.y), offset, textcoords="offset points",
            size=size * 0.9 * label.shrink, ha=label.across, va=label.up,
            annotation_clip=False, in_layout=False, bbox=_GROUND if label.of_point else None,
        )  # fmt: skip


def _layer(axes: Axes, layer: Layer, frame: Frame, size: float, look: dict[str, Any]) -> None:
    if isinstance(layer, Region):
        axes.fill_between(frame.x.span(layer.x0, layer.x1), *frame.y.span(layer.y0, layer.y1), **look)
        return
    if isinstance(layer, ReferenceLine):
        if layer.x is not None:
            axes.plot(frame.x.drawable([layer.x] * 2), [frame.y.low, frame.y.high], **look)
        if layer.y is not None:
            axes.plot([frame.x.low, frame.x.high], frame.y.drawable([layer.y] * 2), **look)
        return
    x = frame.x.drawable(layer.x)
    if not x.size:
        return
    if isinstance(layer, Band):
        lower, upper = frame.y.bound(layer.lower), frame.y.bound(layer.upper)
        axes.fill_between(x, lower, upper, **look)
        if (alone := layout.isolated(x + lower + upper)).any():
            axes.vlines(x[alone], lower[alone], upper[alone], color=look["facecolor"], linewidth=size * 0.6)
        return
    y = frame.y.drawable(layer.y)
    match layer:
        case Line():
            axes.plot(x, y, **look)
            if (alone := layout.isolated(x + y)).any():
                axes.plot(x[alone], y[alone], ".", color=look["color"])
        case Points():
            # A marker on the panel's edge is drawn whole.
            inside = (np.abs(np.array([frame.x.fraction(x), frame.y.fraction(y)]) - 0.5) <= 0.500001).all(
                axis=0
            )
            marks: Any = {
                "markersize": size * layout.marker_size(x.size),
                "clip_on": False,
                "in_layout": False,
            }
            axes.plot(x[inside], y[inside], **marks, **look)
        case Bars():
            known, base = np.isfinite(x + y), frame.y.low if frame.y.axis.log else 0.0
            axes.bar(x[known], y[known] - base, layer.width, base, **look)
        case Shape():
            axes.fill(x, y, **look)
    if isinstance(layer, Points | Bars) and layer.lower is not None and layer.upper is not None:
        colour = INK if isinstance(layer, Bars) else look["color"]
        ends = frame.y.bound(layer.lower), frame.y.bound(layer.upper)
        axes.vlines(
            x,
            *ends,
            color=colour,
            linewidth=size / 10,
            zorder=look["zorder"] + (5e-5 if colour == INK else -5e-5),
        )
