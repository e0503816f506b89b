"""What a chart type lacks, as shapes that live inside the chart and so move and stretch with it."""

from collections.abc import Iterator, Sequence

import numpy as np

from core.charts import layout, text
from core.charts.labels import Label
from core.charts.layout import AXIS, INK, LINE_HEIGHT, MUTED
from core.charts.spec import Band, ReferenceLine, Region
from core.reports.slides import drawing
from core.reports.slides.chart_plan import ChartPlan
from core.reports.slides.drawing import Box, Drawn, plain

_SHARE = {"left": 0.0, "top": 0.0, "center": 0.5, "right": 1.0, "bottom": 1.0}
_NAMESPACES = (
    'xmlns:c="http://schemas.openxmlformats.org/drawingml/2006/chart" '
    'xmlns:a="http://schemas.openxmlformats.org/drawingml/2006/main" '
    'xmlns:cdr="http://schemas.openxmlformats.org/drawingml/2006/chartDrawing"'
)


def shapes_of(plan: ChartPlan, labels: Sequence[Label], own_x_labels: bool) -> list[Drawn]:
    shapes: list[Drawn] = []
    for layer in layout.back_to_front(plan.panel):
        if isinstance(layer, Region):
            shapes += _region(layer, plan)
        elif isinstance(layer, Band):
            shapes += _band(layer, plan)
        elif isinstance(layer, ReferenceLine) and plan.categories is not None:
            shapes += _rule(layer, plan)
    for label in labels:
        x = plan.across(label.x)[0] + label.offset[0] * plan.size
        y = plan.down(label.y)[0] - label.offset[1] * plan.size
        shapes.append(_words(label.text, x, y, plan.size, INK, label.across, label.up))
    if not own_x_labels and plan.panel.x.visible:
        shapes += _x_labels(plan)
    if plan.y_step is None and plan.panel.y.visible:
        shapes += _y_labels(plan)
    return shapes


def shapes_xml(shapes: Sequence[Drawn], chart: Box) -> bytes:
    def corner(tag: str, x: float, y: float) -> str:
        across, down = np.clip([x / chart.width, y / chart.height], 0, 1)
        return f"<cdr:{tag}><cdr:x>{across:.5f}</cdr:x><cdr:y>{down:.5f}</cdr:y></cdr:{tag}>"

    anchors = "".join(
        f"<cdr:relSizeAnchor>{corner('from', shape.box.left, shape.box.top)}"
        f'{corner("to", shape.box.right, shape.box.bottom)}<cdr:sp macro="" textlink="">'
        f'<cdr:nvSpPr><cdr:cNvPr id="{number}" name="{plain(shape.name)}"/><cdr:cNvSpPr/></cdr:nvSpPr>'
        f"<cdr:spPr>{shape.properties}</cdr:spPr>{shape.body and f'<cdr:txBody>{shape.body}</cdr:txBody>'}"
        "</cdr:sp></cdr:relSizeAnchor>"
        for number, shape in enumerate(shapes, start=2)
    )
    return (
        f'<?xml version="1.0" encoding="UTF-8"?><c:userShapes {_NAMESPACES}>{anchors}</c:userShapes>'.encode()
    )


def _region(region: Region, plan: ChartPlan) -> Iterator[Drawn]:
    left, right = plan.across(np.array(plan.frame.x.span(region.x0, region.x1)))
    bottom, top = plan.down(np.array(plan.frame.y.span(region.y0, region.y1)))
    if left < right and top < bottom:
        box = Box(left, top, right - left, bottom - top)
        yield Drawn(region.name or "Region", box, drawing.preset() + drawing.fill_of(region))


def _band(band: Band, plan: ChartPlan) -> Iterator[Drawn]:
    x = plan.frame.x.fraction(band.x)
    lower, upper = (plan.frame.y.fraction(plan.frame.y.bound(end)) for end in (band.lower, band.upper))
    for part in layout.stretches(x + lower + upper):
        outline = np.column_stack([np.r_[x[part], x[part][::-1]], np.r_[lower[part], upper[part][::-1]]])
        if len(outline) == 2:
            outline = np.vstack([outline - (0.005, 0), outline[::-1] + np.array([0.005, 0])])
        if len(outline := _clipped(outline)):
            across = plan.plot.left + outline[:, 0] * plan.plot.width
            down = plan.plot.bottom - outline[:, 1] * plan.plot.height
            yield drawing.polygon(band.name or "Band", across.tolist(), down.tolist(), drawing.fill_of(band))


def _clipped(outline: np.ndarray) -> np.ndarray:
    """The part of a polygon within the unit square, by Sutherland and Hodgman's method."""
    for axis, edge, inward in ((0, 0, 1), (0, 1, -1), (1, 0, 1), (1, 1, -1)):
        depth = (outline[:, axis] - edge) * inward
        if (depth >= 0).all():
            continue
        kept = []
        for index, point in enumerate(outline):
            before, own = depth[index - 1], depth[index]
            if (before < 0) != (own < 0):
                kept.append(point + (outline[index - 1] - point) * own / (own - before))
            if own >= 0:
                kept.append(point)
        outline = np.reshape(kept, (-1, 2))
    return outline


def _line(name: str, box: Box, stroke: str) -> Drawn:
    return Drawn(name, box, drawing.preset("line") + stroke)


def _rule(rule: ReferenceLine, plan: ChartPlan) -> Iterator[Drawn]:
    plot, name = plan.plot, rule.name or "Reference line"
    if rule.x is not None and plan.frame.x.low <= rule.x <= plan.frame.x.high:
        yield _line(name, Box(plan.across(rule.x)[0], plot.top, 0, plot.height), drawing.stroke_of(rule))
    if rule.y is not None and plan.frame.y.low <= rule.y <= plan.frame.y.high:
        yield _line(name, Box(plot.left, plan.down(rule.y)[0], plot.width, 0), drawing.stroke_of(rule))


def _words(words: str, x: float, y: float, size: float, colour: str, across: str, up: str) -> Drawn:
    width, height = (text.width(words) * 1.03 + 0.3) * size, (words.count("\n") + 1) * LINE_HEIGHT * size
    box = Box(x - _SHARE[across] * width, y - _SHARE[up] * height, width, height)
    return drawing.caption(words, box, size, colour, across, up)


def _x_labels(plan: ChartPlan) -> Iterator[Drawn]:
    for at, label in plan.foot.ticks:
        x, y = plan.across(at)[0], plan.plot.bottom
        yield _line("Tick", Box(x, y, 0, 4), drawing.stroke(AXIS, 1))
        yield _words(label, x, y + 0.45 * plan.size, plan.size * plan.foot.shrink, MUTED, "center", "top")


def _y_labels(plan: ChartPlan) -> Iterator[Drawn]:
    for at, label in plan.side.ticks:
        x, y = plan.plot.left, plan.down(at)[0]
        yield _line("Gridline", Box(x, y, plan.plot.width, 0), drawing.stroke(AXIS, 0.75, opacity=0.3))
        if plan.names_rows:
            yield _words(label, x - 0.4 * plan.size, y, plan.size, MUTED, "right", "center")
