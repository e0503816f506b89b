"""A panel as a native chart. Elements are written in the order that the schema, and PowerPoint, demand."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pptx.enum.chart import XL_CHART_TYPE
from pptx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from pptx.opc.package import Part
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls

from core.charts.labels import labels_of
from core.charts.layout import AXIS, GRID, MUTED
from core.charts.scales import Scale, decimals
from core.charts.spec import Bars
from core.charts.text import width as text_width
from core.reports.slides import drawing
from core.reports.slides.chart_plan import CategoryAxis, ChartPlan
from core.reports.slides.chart_series import Series, Sheet, series_of, series_xml
from core.reports.slides.chart_shapes import shapes_of, shapes_xml
from core.reports.slides.drawing import NO_FILL, NO_LINE, plain

_AXES = '<c:axId val="1"/><c:axId val="2"/>'
_CLEAR = f"<c:spPr>{NO_FILL}{NO_LINE}</c:spPr>"


@dataclass(frozen=True)
class _Parts:
    """Stands in for python-pptx's chart data, which has no error bars and no mixed types."""

    xml: bytes
    xlsx_blob: bytes

    def xml_bytes(self, chart_type: object) -> bytes:
        return self.xml


def add_chart(slide: Any, plan: ChartPlan) -> Any:
    labels = labels_of(plan.panel, plan.frame)
    series = _lone_points_on_top(series_of(plan, [label for label in labels if label.of_point]))
    sheet = Sheet(rows=max(one.x.size for one in series))
    own_x_labels = plan.x_step is not None and _can_label(plan)
    xml = _chart_space(plan, series, sheet, own_x_labels)
    frame = slide.shapes.add_chart(XL_CHART_TYPE.XY_SCATTER, *plan.box.emus, _Parts(xml, sheet.workbook()))
    if shapes := shapes_of(plan, [label for label in labels if not label.of_point], own_x_labels):
        part = frame.chart.part
        name = part.partname.replace("/charts/chart", "/drawings/drawing")
        inner = Part(
            type(part.partname)(name),
            CONTENT_TYPE.DML_CHARTSHAPES,
            part.package,
            shapes_xml(shapes, plan.box),
        )
        link = part.relate_to(inner, RELATIONSHIP_TYPE.CHART_USER_SHAPES)
        frame.chart.element.append(parse_xml(f'<c:userShapes {nsdecls("c", "r")} r:id="{link}"/>'))
    return frame


def _can_label(plan: ChartPlan) -> bool:
    """A category axis labels its first category and every nth after, which may not be the round ones."""
    if plan.categories is None:
        return True
    return plan.foot.slanted or len(plan.foot.ticks) == plan.categories.places.size


def _lone_points_on_top(series: list[Series]) -> list[Series]:
    """PowerPoint draws the last series on top and LibreOffice the first, so a point in a crowd is both."""
    if max(one.x.size for one in series) < 100:
        return series
    return [*(replace(one, labels=[]) for one in series if one.x.size == 1), *series]


def _chart_space(plan: ChartPlan, series: list[Series], sheet: Sheet, own_x_labels: bool) -> bytes:
    plot, box, grid = plan.plot, plan.box, plan.categories
    names = sheet.texts(plan.panel.x.label, _category_names(plan, grid)) if grid else ""
    written = [(one.column, series_xml(one, number, sheet, plan, names)) for number, one in enumerate(series)]
    columns, curves = ("".join(xml for column, xml in written if column == kind) for kind in (True, False))
    if grid:
        plots = _column_plot(plan, grid, columns) + _line_plot(curves) + _category_axis(plan, own_x_labels)
    else:
        plots = f'<c:scatterChart><c:scatterStyle val="lineMarker"/><c:varyColors val="0"/>{curves}{_AXES}'
        plots += "</c:scatterChart>" + _value_axis(plan, "x")
    place = _layout(
        x=plot.left / box.width, y=plot.top / box.height, w=plot.width / box.width, h=plot.height / box.height
    )
    corner = _layout(x=max(plot.left - 3, 0) / box.width, y=0)
    title = _title(plan.titles[0], plan.size, corner, bold=True)
    return (
        f'<?xml version="1.0" encoding="UTF-8"?><c:chartSpace {nsdecls("c", "a", "r")}>'
        f'<c:date1904 val="0"/><c:roundedCorners val="0"/>'
        f'<c:chart>{title}<c:autoTitleDeleted val="{not title:d}"/>'
        f"<c:plotArea>{place}{plots}{_value_axis(plan, 'y')}{_CLEAR}</c:plotArea>"
        f'<c:plotVisOnly val="1"/><c:dispBlanksAs val="gap"/></c:chart>'
        f"{_CLEAR}{_type(plan.size)}</c:chartSpace>"
    ).encode()


def _category_names(plan: ChartPlan, grid: CategoryAxis) -> list[str]:
    scale = plan.frame.x
    if not scale.axis.ticks:
        exact = grid.step if not grid.locate(np.zeros(1))[1].any() else grid.step / 10
        return [scale.write(place, exact) for place in grid.places.tolist()]
    # Names are broken into lines by PowerPoint, but cut short by us.
    ticks = [*scale.axis.ticks, *(plan.foot.ticks if plan.foot.slanted else ())]
    names = {int(grid.locate(np.array([at]))[0][0]): name for at, name in ticks}
    return [names.get(index, " ") for index in range(grid.places.size)]


def _column_plot(plan: ChartPlan, grid: CategoryAxis, series: str) -> str:
    if not series:
        return ""
    width = max(layer.width for layer in plan.panel.layers if isinstance(layer, Bars)) / grid.step
    pitch = grid.slots[1] - grid.slots[0] if len(grid.slots) > 1 else 0.0
    gap = np.clip(round(100 * (1 - width - pitch * (len(grid.slots) - 1)) / width), 0, 500)
    overlap = np.clip(round(100 * (1 - pitch / width)), -100, 100)
    return (
        f'<c:barChart><c:barDir val="col"/><c:grouping val="clustered"/><c:varyColors val="0"/>{series}'
        f'<c:gapWidth val="{gap}"/><c:overlap val="{overlap}"/>{_AXES}</c:barChart>'
    )


def _line_plot(series: str) -> str:
    head = '<c:grouping val="standard"/><c:varyColors val="0"/>'
    return series and f'<c:lineChart>{head}{series}<c:marker val="1"/>{_AXES}</c:lineChart>'


def _layout(**shares: float) -> str:
    target = '<c:layoutTarget val="inner"/>' if "w" in shares else ""
    values = "".join(f'<c:{name} val="{share:.5f}"/>' for name, share in shares.items())
    modes = '<c:xMode val="edge"/><c:yMode val="edge"/>'
    return f"<c:layout><c:manualLayout>{target}{modes}{values}</c:manualLayout></c:layout>"


def _title(words: str, size: float, place: str = "", *, bold: bool = False, turn: int = 0) -> str:
    body = f'<a:bodyPr rot="{turn * 60000}" vert="horz"/><a:lstStyle/>'
    body += drawing.paragraphs(words, size, bold=bold, across="left" if bold else "center")
    return words and f'<c:title><c:tx><c:rich>{body}</c:rich></c:tx>{place}<c:overlay val="0"/></c:title>'


def _type(size: float, turn: int = 0) -> str:
    style = f'<a:pPr>{drawing.font("defRPr", size, MUTED)}</a:pPr><a:endParaRPr lang="en-GB"/>'
    return f'<c:txPr><a:bodyPr rot="{turn * 60000}" vert="horz"/><a:lstStyle/><a:p>{style}</a:p></c:txPr>'


def _axis_title(plan: ChartPlan, direction: str) -> str:
    """Placed by hand, since PowerPoint would not leave room for labels that are shapes."""
    box, plot, size = plan.box, plan.plot, plan.size
    words = plan.titles[1 if direction == "x" else 2]
    length, depth = text_width(words) * size * 0.97, (words.count("\n") + 1) * 1.2 * size
    if direction == "x":
        x, y = plot.left + (plot.width - length) / 2, box.height - depth - 0.4 * size
    else:
        x, y = 0.0, plot.top + (plot.height - length) / 2
    place = _layout(x=max(x, 0) / box.width, y=max(y, 0) / box.height)
    return _title(words, size, place, turn=0 if direction == "x" else -90)


def _ticks(marks: bool, labels: bool) -> str:
    return (
        f'<c:majorTickMark val="{"out" if marks else "none"}"/><c:minorTickMark val="none"/>'
        f'<c:tickLblPos val="{"low" if labels else "none"}"/>'
    )


def _category_axis(plan: ChartPlan, labelled: bool) -> str:
    skip = max(1, round(len(plan.panel.x.ticks) / max(len(plan.foot.ticks), 1)))
    return (
        '<c:catAx><c:axId val="1"/><c:scaling><c:orientation val="minMax"/></c:scaling>'
        f'<c:delete val="{not plan.panel.x.visible:d}"/><c:axPos val="b"/>{_axis_title(plan, "x")}'
        f'<c:numFmt formatCode="General" sourceLinked="0"/>{_ticks(False, labelled)}'
        f"<c:spPr>{drawing.stroke(AXIS, 1)}</c:spPr>"
        f"{_type(plan.size * plan.foot.shrink, -45 * plan.foot.slanted)}"
        '<c:crossAx val="2"/><c:crosses val="autoZero"/><c:auto val="0"/><c:lblAlgn val="ctr"/>'
        f'<c:lblOffset val="40"/><c:tickLblSkip val="{skip}"/><c:noMultiLvlLbl val="1"/></c:catAx>'
    )


def _value_axis(plan: ChartPlan, direction: str) -> str:
    upright = direction == "y"
    scale, step = (plan.frame.y, plan.y_step) if upright else (plan.frame.x, plan.x_step)
    base = '<c:logBase val="10"/>' if scale.axis.log else ""
    limits = f'<c:max val="{scale.high:.12g}"/><c:min val="{scale.low:.12g}"/>'
    lines = f"<c:majorGridlines><c:spPr>{drawing.stroke(GRID, 0.75)}</c:spPr></c:majorGridlines>"
    return (
        f'<c:valAx><c:axId val="{1 + upright}"/>'
        f'<c:scaling>{base}<c:orientation val="minMax"/>{limits}</c:scaling>'
        f'<c:delete val="{not scale.axis.visible:d}"/><c:axPos val="{"l" if upright else "b"}"/>'
        f"{lines if upright and step and scale.axis.visible else ''}{_axis_title(plan, direction)}"
        f'<c:numFmt formatCode="{plain(_number_format(scale, step))}" sourceLinked="0"/>'
        f"{_ticks(bool(step) and not upright, bool(step))}"
        f"<c:spPr>{NO_LINE if upright else drawing.stroke(AXIS, 1)}</c:spPr>{_type(plan.size)}"
        f'<c:crossAx val="{2 - upright}"/><c:crosses val="{"autoZero" if plan.categories else "min"}"/>'
        f'<c:crossBetween val="{"between" if plan.categories else "midCat"}"/>'
        + (f'<c:majorUnit val="{step:.12g}"/>' if step else "")
        + "</c:valAx>"
    )


def _number_format(scale: Scale, step: float | None) -> str:
    def digits(unit: float) -> str:
        return ("0" if scale.axis.plain else "#,##0") + ("." + "0" * decimals(unit)).rstrip(".")

    if step is None or not 1e-6 <= step < 1e13:
        return "General"
    if scale.axis.percent:
        return f"{digits(step * 100)}%"
    if scale.in_millions(step):
        return f'{digits(step / 1e6)},,"M";-{digits(step / 1e6)},,"M";0'
    return digits(step)
