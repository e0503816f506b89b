"""Figures as Plotly JSON, built without importing Plotly."""

import math
from typing import Any

from core.charts import layout, text
from core.charts.labels import Frame, Label, labels_of
from core.charts.layout import AXIS, GRID, INK, LINE_HEIGHT, MUTED, PanelGrid, TickLabels
from core.charts.scales import Scale, scale_of
from core.charts.spec import Figure, ReferenceLine, Region
from core.charts.traces import Json, escape, traces_of

FONT = '"Source Sans", "Source Sans Pro", Arial, "Liberation Sans", sans-serif'
# The browser sets the true width. Text is laid out for the narrowest: a tablet, or a projector's 1280 pixels.
# Each is the size of type, the width and any fixed height, in pixels.
_Screen = tuple[int, int, int | None]
_PAGE: _Screen = (14, 700, None)
_PHONE = (13, 340, None)
_PROJECTOR: _Screen = (21, 1150, 500)
# An answer's chart shares its screen with the answer's words and figures.
_PAGE_INSET = (14, 760, 300)
_PHONE_INSET = (12, 340, 220)
_PROJECTOR_INSET = (17, 880, 380)
_RIGHT = 2.2  # ems, for the half of the last tick's label that overhangs


def to_plotly(
    figure: Figure, *, large: bool = False, narrow: bool = False, inset: bool = False
) -> dict[str, Any]:
    """The chart without its title and how-to-read line. `large` suits a projector, `narrow` a phone, and
    `inset` a first screen.
    """
    if large:
        size, pixels, height = _PROJECTOR_INSET if inset else _PROJECTOR
    elif narrow:
        size, pixels, height = _PHONE_INSET if inset else _PHONE
    else:
        size, pixels, height = _PAGE_INSET if inset else _PAGE
    grid = PanelGrid(figure.panels, 1) if narrow else layout.grid_of(figure.panels, wide=large or inset)
    if large and grid.rows > 1:
        size = 17
    plan = _Plan(grid, pixels / size, height / size if height else None)
    entries = layout.legend_entries(figure.panels)
    page = _page(size, plan, legend=_legend_height(list(entries), pixels / size))
    ranks = {name: rank for rank, name in enumerate(entries)}
    unlisted = {id(layers[-1]) for layers in entries.values()}
    data: list[Json] = []
    for index, panel in enumerate(figure.panels):
        suffix = str(index + 1) if index else ""
        frame = plan.frames[index]
        page[f"xaxis{suffix}"], page[f"yaxis{suffix}"] = _axes(plan, index, suffix, size)
        page["annotations"] += [_annotation(label, frame, suffix, size) for label in labels_of(panel, frame)]
        if panel.title:
            page["annotations"].append(_panel_title(plan.titles[index], suffix))
        # Plotly draws no axes for a panel without a trace.
        traces: list[Json] = [{"type": "scatter", "x": [], "y": []}]
        for layer in layout.back_to_front(panel):
            drawn = traces_of(layer, frame, size)
            if isinstance(layer, Region | ReferenceLine):
                page["shapes"] += _shapes(layer, drawn[0], frame, suffix)
            if layer.name in ranks:
                drawn = [
                    trace | {"name": escape(layer.name), "legendgroup": str(ranks[layer.name])}
                    for trace in drawn
                ]
            if drawn and id(layer) in unlisted:
                unlisted.remove(id(layer))
                name = escape(text.wrapped(layer.name, pixels / size - 6))
                drawn[-1] |= {"showlegend": True, "legendrank": ranks[layer.name] + 1, "name": name}
            traces += drawn
        data += [
            {"showlegend": False, "xaxis": f"x{suffix}", "yaxis": f"y{suffix}"} | trace for trace in traces
        ]
    return {"data": data or [{"type": "scatter", "x": [], "y": []}], "layout": page}


class _Plan:
    """The size of every part of the grid, in ems."""

    def __init__(self, grid: PanelGrid, width: float, height: float | None) -> None:
        self.grid = grid
        panels = grid.panels
        usual = (21 if grid.columns == 1 else 18) if grid.rows == 1 else 13
        if height:
            usual = max(int(height / grid.rows) - 6, 7)
        self.tall = max(usual, layout.height_for_names(panels))
        scales = [(scale_of(panel, "x"), scale_of(panel, "y")) for panel in panels]
        self.sides = [layout.y_labels(y, self.tall, 14 if grid.columns == 1 else 9) for _, y in scales]
        self.y_titles = [text.balanced(grid.y_title(index), self.tall + 2, 3) for index in range(len(panels))]
        margins = [self._margin(index) for index in range(len(panels))]
        self.left = max(margins[:: grid.columns], default=1.0)
        self.between = max((m for index, m in enumerate(margins) if index % grid.columns), default=0.0) + 1
        self.width = width - self.left - _RIGHT
        self.wide = max((self.width - self.between * (grid.columns - 1)) / grid.columns, 4)
        self.feet = [layout.x_labels(x, self.wide) for x, _ in scales]
        self.x_titles = [text.balanced(grid.x_title(index), self.wide + 2, 3) for index in range(len(panels))]
        self.titles = [text.wrap(panel.title, self.wide / 1.05, 2) if panel.title else [] for panel in panels]
        self.head = max(map(len, self.titles), default=0) * LINE_HEIGHT + 0.8
        feet, last_row = [self._foot(index) for index in range(len(panels))], (grid.rows - 1) * grid.columns
        self.foot = max(feet[last_row:], default=1.0)
        self.beneath = self.head + max(feet[:last_row], default=0.0)
        self.height = grid.rows * self.tall + (grid.rows - 1) * self.beneath
        self.frames = [Frame(x, y, self.wide / 0.9, self.tall / 0.9) for x, y in scales]

    def _margin(self, index: int) -> float:
        if not self.grid.panels[index].y.visible:
            return 0.5
        names = 0.0 if self.grid.repeats_y_names(index) else self.sides[index].depth
        return names + 0.6 + _title_depth(self.y_titles[index])

    def _foot(self, index: int) -> float:
        if not self.grid.panels[index].x.visible:
            return 0.5
        return self.feet[index].depth + 0.8 + _title_depth(self.x_titles[index])

    def domains(self, index: int) -> tuple[list[float], list[float]]:
        row, column = divmod(index, self.grid.columns)
        width = self.grid.columns * (self.wide + self.between) - self.between
        left = column * (self.wide + self.between) / width
        top = 1 - row * (self.tall + self.beneath) / self.height
        return [left, min(left + self.wide / width, 1)], [max(top - self.tall / self.height, 0), top]


def _title_depth(lines: list[str]) -> float:
    return len(lines) * 1.3 + 0.7 if any(lines) else 0.0


def _legend_height(names: list[str], width: float) -> float:
    """No less than Plotly takes, or it would draw the whole chart again to make room."""
    widths = [text.width(name) + 3.6 for name in names]
    if sum(widths) <= width:
        return 3.2 if names else 0.0
    return 1.7 + 1.5 * math.ceil(len(names) / max(1, int(width / max(widths))))


def _page(size: int, plan: _Plan, legend: float) -> Json:
    margins = {"l": plan.left, "r": _RIGHT, "t": plan.head + legend, "b": plan.foot}
    return {
        "template": {"layout": {"plot_bgcolor": "white"}},
        "height": round((plan.height + plan.head + plan.foot + legend) * size),
        "margin": {side: round(ems * size) for side, ems in margins.items()},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "font": {"family": FONT, "size": size, "color": INK},
        "showlegend": bool(legend),
        # A legend above the panels pushes them down, however many rows it needs.
        "legend": {
            "orientation": "h",
            **{"x": 0.0, "xref": "paper", "xanchor": "left"},
            **{"y": 1 + plan.head / plan.height, "yref": "paper", "yanchor": "bottom"},
            "maxheight": 1000,
            "traceorder": "normal",
            "font": {"size": size, "color": INK},
        },
        "barmode": "overlay",
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "white", "font": {"size": size, "color": INK}},
        # Dragging scrolls the page on a tablet.
        "dragmode": False,
        "annotations": [],
        "shapes": [],
    }


def _axes(plan: _Plan, index: int, suffix: str, size: int) -> tuple[Json, Json]:
    frame, (across, up) = plan.frames[index], plan.domains(index)
    x = _axis(frame.x, plan.feet[index], plan.x_titles[index], size)
    x |= {"domain": across, "anchor": f"y{suffix}", "showgrid": False, "showline": True, "ticks": "outside"}
    y = _axis(frame.y, plan.sides[index], plan.y_titles[index], size)
    y |= {
        "domain": up,
        "anchor": f"x{suffix}",
        "showgrid": True,
        "showline": False,
        "ticks": "",
        "ticklabelstandoff": 4,
    }
    return x, y | {"showticklabels": not plan.grid.repeats_y_names(index)}


def _axis(scale: Scale, labels: TickLabels, title: list[str], size: int) -> Json:
    return {
        "type": "log" if scale.axis.log else "linear",
        "visible": scale.axis.visible,
        "range": [_position(scale, scale.start), _position(scale, scale.end)],
        "title": {"text": escape("\n".join(title)), "standoff": 8, "font": {"color": INK, "size": size}},
        "tickmode": "array",
        "tickvals": [at for at, _ in labels.ticks],
        "ticktext": [escape(label) for _, label in labels.ticks],
        # The page may be wider than planned, so short names slant only if the browser finds that they must.
        "tickangle": 0 if not labels.slanted else None if labels.depth < 3 else -45,
        "autotickangles": [0, -45],
        "tickfont": {"color": MUTED, "size": size * labels.shrink},
        "tickcolor": AXIS,
        "linecolor": AXIS,
        "gridcolor": GRID,
        "zeroline": False,
        "automargin": True,
    }


def _position(scale: Scale, value: float) -> float:
    return math.log10(value) if scale.axis.log else float(value)


def _shapes(layer: Region | ReferenceLine, key: Json, frame: Frame, suffix: str) -> list[Json]:
    """Plotly draws bars beneath every other trace, so regions are shapes, which can go lower still."""
    on = {"xref": f"x{suffix}", "yref": f"y{suffix}"}
    if isinstance(layer, Region):
        (x0, x1), (y0, y1) = frame.x.span(layer.x0, layer.x1), frame.y.span(layer.y0, layer.y1)
        look = {"type": "rect", "layer": "below", "fillcolor": key["marker"]["color"], "line": {"width": 0}}
        return [on | look | {"x0": x0, "x1": x1, "y0": y0, "y1": y1}] if x0 < x1 and y0 < y1 else []
    ends = []
    if layer.x is not None and frame.x.low <= layer.x <= frame.x.high:
        ends.append({"x0": float(layer.x), "x1": float(layer.x), "y0": frame.y.low, "y1": frame.y.high})
    if layer.y is not None and frame.y.low <= layer.y <= frame.y.high:
        ends.append({"x0": frame.x.low, "x1": frame.x.high, "y0": float(layer.y), "y1": float(layer.y)})
    return [on | {"type": "line", "line": key["line"], "opacity": 1} | line for line in ends]


def _annotation(label: Label, frame: Frame, suffix: str, size: int) -> Json:
    return {
        "text": escape(label.text),
        **{"x": _position(frame.x, label.x), "xref": f"x{suffix}", "xanchor": label.across},
        **{"y": _position(frame.y, label.y), "yref": f"y{suffix}"},
        "yanchor": "middle" if label.up == "center" else label.up,
        "xshift": label.offset[0] * size * 0.8,
        "yshift": label.offset[1] * size * 0.7,
        "align": label.across,
        "bgcolor": f"rgba(255,255,255,{0.65 if label.of_point else 0.0})",
        "borderpad": 0,
        "showarrow": False,
        "font": {"size": round(size * 0.9 * label.shrink)},
    }


def _panel_title(lines: list[str], suffix: str) -> Json:
    title = escape("\n".join(lines))
    return {
        "text": f"<b>{title}</b>",
        **{"x": 0, "xref": f"x{suffix} domain", "xanchor": "left"},
        **{"y": 1, "yref": f"y{suffix} domain", "yanchor": "bottom"},
        "yshift": 3,
        "align": "left",
        "showarrow": False,
    }
