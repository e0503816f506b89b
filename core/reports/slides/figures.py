"""A figure on a slide: a legend over native charts, or a picture where PowerPoint has no such chart."""

import io
from typing import Any

from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls

from core.base.words import printable
from core.charts import layout, text
from core.charts.layout import INK
from core.charts.spec import Figure, Layer, Line, Points, ReferenceLine
from core.reports.slides import drawing
from core.reports.slides.chart import add_chart
from core.reports.slides.chart_plan import ChartPlan, is_native, plans_of
from core.reports.slides.chart_series import marker_look
from core.reports.slides.drawing import Box, Drawn

_MARKERS = {
    "circle": "ellipse",
    "square": "rect",
    "diamond": "diamond",
    "triangle": "triangle",
    "cross": "mathMultiply",
}
_KEY = 1.7  # ems


def add_figure(slide: Any, figure: Figure, area: Box) -> None:
    size = 16 if len(figure.panels) <= 2 else 14
    legend = _legend(figure, area, size)
    below = area.inset(top=max((shape.box.bottom + 4 - area.top for shape in legend), default=0))
    plans = _plans(figure, below, size)
    if not plans:
        _add_picture(slide, figure, area, size)
        return
    for plan in plans:
        alt = f"{plan.panel.title}. {figure.alt}" if plan.panel.title else figure.alt
        describe(add_chart(slide, plan), plan.panel.title or "Chart", alt)
    if legend:
        group = slide.shapes.add_group_shape()
        for number, shape in enumerate(legend, start=group.shape_id + 1):
            group.element.append(_shape(shape, number))
        group.element.recalculate_extents()
        describe(group, "Legend", f"Legend: {', '.join(layout.legend_entries(figure.panels))}")


def describe(shape: Any, name: str, alt: str) -> None:
    properties = shape.element.xpath("./*/p:cNvPr")[0]
    properties.set("name", printable(name))
    properties.set("descr", printable(alt))


def _plans(figure: Figure, area: Box, size: float) -> list[ChartPlan]:
    if not figure.panels or not all(map(is_native, figure.panels)):
        return []
    plans = plans_of(layout.grid_of(figure.panels, wide=True), area, size)
    # Only a category axis can slant its labels.
    return [] if any(plan.foot.slanted and plan.categories is None for plan in plans) else plans


def _add_picture(slide: Any, figure: Figure, area: Box, size: float) -> None:
    from core.charts.static import to_png

    image = to_png(figure, width=area.width / 72, height=area.height / 72, font_size=size)
    describe(slide.shapes.add_picture(io.BytesIO(image), *area.emus), "Figure", figure.alt)


def _legend(figure: Figure, area: Box, size: float) -> list[Drawn]:
    """One legend serves every panel, and names regions too, which a chart's own cannot."""
    shapes, left, top, height = [], area.left, area.top, 1.4 * size
    for name, layers in layout.legend_entries(figure.panels).items():
        words = text.wrapped(name, area.width / size - 4, 1)
        width = (text.width(words) * 1.03 + 0.3) * size
        if left + (_KEY + 0.4) * size + width > area.right:
            left, top = area.left, top + height
        shapes += [_key(layer, left, top + height / 2, size) for layer in layers]
        left += (_KEY + 0.4) * size
        shapes.append(drawing.caption(words, Box(left, top, width, height), size, INK, "left", "center"))
        left += width + 0.8 * size
    return shapes


def _key(layer: Layer, left: float, middle: float, size: float) -> Drawn:
    if isinstance(layer, Line | ReferenceLine):
        return Drawn(
            "Key", Box(left, middle, _KEY * size, 0), drawing.preset("line") + drawing.stroke_of(layer)
        )
    if isinstance(layer, Points):
        box = Box(left + _KEY * size / 2 - 5, middle - 5, 10, 10)
        return Drawn("Key", box, drawing.preset(_MARKERS[layer.symbol]) + marker_look(layer))
    box = Box(left, middle - 0.4 * size, _KEY * size, 0.8 * size)
    return Drawn("Key", box, drawing.preset() + drawing.fill_of(layer))


def _shape(shape: Drawn, number: int) -> Any:
    names = f'<p:nvSpPr><p:cNvPr id="{number}" name="{shape.name}"/><p:cNvSpPr/><p:nvPr/></p:nvSpPr>'
    body = shape.body and f"<p:txBody>{shape.body}</p:txBody>"
    return parse_xml(f"<p:sp {nsdecls('p', 'a')}>{names}<p:spPr>{shape.properties}</p:spPr>{body}</p:sp>")
