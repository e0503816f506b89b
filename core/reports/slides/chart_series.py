"""A panel's layers as chart series, with the workbook that "Edit Data" opens."""

import io
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

from core.base.table_files import write_cell
from core.charts import layout
from core.charts.labels import Label
from core.charts.layout import INK
from core.charts.spec import PALETTE, Band, Bars, Line, Points, ReferenceLine, numbers
from core.reports.slides import drawing
from core.reports.slides.chart_plan import CategoryAxis, ChartPlan
from core.reports.slides.drawing import NO_LINE, plain

_SYMBOLS = {
    "circle": "circle",
    "square": "square",
    "diamond": "diamond",
    "triangle": "triangle",
    "cross": "x",
}
_NO_MARKER = '<c:marker><c:symbol val="none"/></c:marker>'
_SIDES = {
    ("center", "bottom"): "t",
    ("center", "top"): "b",
    ("left", "center"): "r",
    ("right", "center"): "l",
}


@dataclass(eq=False)
class Series:
    """`look` is the XML that follows the series' name; `ends` has a row each for lower and upper."""

    name: str
    x: np.ndarray
    y: np.ndarray
    look: str
    ends: np.ndarray | None = None
    whisker: str = INK
    column: bool = False
    labels: list[Label] = field(default_factory=list)


class Sheet:
    """Columns of data. Adding one gives the reference to it, with the copy that a chart keeps.

    All run to `rows` cells, since LibreOffice drops a series that is followed by a longer one.
    """

    def __init__(self, rows: int) -> None:
        self.rows = rows
        self.latest = 0
        self.sources: list[object] = []
        self.columns: list[tuple[str, list[float] | list[str]]] = []

    def numbers(self, name: str, values: np.ndarray) -> str:
        """The same array given twice is one column, so that an edit reaches both its uses."""
        cells = values.tolist() + [math.nan] * (self.rows - values.size)
        points = "".join(
            f'<c:pt idx="{i}"><c:v>{v!r}</c:v></c:pt>' for i, v in enumerate(cells) if math.isfinite(v)
        )
        cache = f'<c:formatCode>General</c:formatCode><c:ptCount val="{len(cells)}"/>{points}'
        return f"<c:numRef>{self._add(name, cells, values)}<c:numCache>{cache}</c:numCache></c:numRef>"

    def texts(self, name: str, values: list[str]) -> str:
        return _strings(self._add(name, values, values), values)

    def last_heading(self) -> str:
        return _strings(f"<c:f>Data!${xl_col_to_name(self.latest)}$1</c:f>", [self.columns[self.latest][0]])

    def workbook(self) -> bytes:
        output = io.BytesIO()
        with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
            sheet = book.add_worksheet("Data")
            sheet.set_column(0, len(self.columns), 18)
            for column, (name, cells) in enumerate(self.columns):
                for row, cell in enumerate([name, *cells]):
                    write_cell(sheet, row, column, cell)
        return output.getvalue()

    def _add(self, name: str, cells: list[float] | list[str], source: object) -> str:
        self.latest = next((i for i, known in enumerate(self.sources) if known is source), len(self.sources))
        if self.latest == len(self.sources):
            self.sources.append(source)
            self.columns.append((name, cells))
        letter = xl_col_to_name(self.latest)
        return f"<c:f>Data!${letter}$2:${letter}${len(cells) + 1}</c:f>"


def _strings(formula: str, values: Sequence[str]) -> str:
    points = "".join(f'<c:pt idx="{i}"><c:v>{plain(v)}</c:v></c:pt>' for i, v in enumerate(values))
    return f'<c:strRef>{formula}<c:strCache><c:ptCount val="{len(values)}"/>{points}</c:strCache></c:strRef>'


def series_of(plan: ChartPlan, labels: Sequence[Label]) -> list[Series]:
    """From back to front. `labels` are those of the panel's points."""
    layers = layout.back_to_front(plan.panel)
    found = _columns([layer for layer in layers if isinstance(layer, Bars)], plan)
    waiting = list(labels)
    for layer in layers:
        if isinstance(layer, ReferenceLine) and plan.categories is None:
            found += _rule(layer, plan)
        elif isinstance(layer, Band) and plan.categories is None and np.size(layer.x):
            found += _edges(layer, plan)
        elif isinstance(layer, Line | Points) and np.size(layer.x):
            series = _curve(layer, plan)
            if isinstance(layer, Points) and layer.labels is not None:
                places = set(zip(series.x.tolist(), series.y.tolist(), strict=True))
                series.labels = [label for label in waiting if (label.x, label.y) in places]
                waiting = [label for label in waiting if label not in series.labels]
            found += [*_stray_whiskers(series), series]
    x = np.array([plan.frame.x.low]) if plan.categories is None else plan.categories.places
    return found or [Series("No data", x, np.full(x.size, np.nan), f"<c:spPr>{NO_LINE}</c:spPr>{_NO_MARKER}")]


def _name(layer: Line | Points | Bars | Band | ReferenceLine, plan: ChartPlan) -> str:
    return layer.name or plan.panel.y.label or "Value"


def _values(layer: Line | Points | Bars, plan: ChartPlan) -> np.ndarray:
    """Rows of x, y, lower and upper."""
    x, y = plan.frame.x.drawable(layer.x), plan.frame.y.drawable(layer.y)
    if isinstance(layer, Line) or layer.lower is None or layer.upper is None:
        return np.array([x, np.where(np.isnan(x), np.nan, y), x * np.nan, x * np.nan])
    ends = [plan.frame.y.bound(layer.lower), plan.frame.y.bound(layer.upper)]
    return np.where(np.isnan(x), np.nan, np.array(np.broadcast_arrays(x, y, *ends)))


def _spread(values: np.ndarray, grid: CategoryAxis, slot: float = 0.0) -> np.ndarray:
    """The values in one slot, with an entry for every category."""
    values = values[:, np.isfinite(values[0])]
    index, offset = grid.locate(values[0])
    shown = (index >= 0) & (index < grid.places.size) & (offset == slot)
    spread = np.full((4, grid.places.size), np.nan)
    spread[0] = grid.places
    spread[1:, index[shown]] = values[1:, shown]
    return spread


def _columns(bars: list[Bars], plan: ChartPlan) -> list[Series]:
    """Layers that share a slot of a cluster become one series, each column keeping its own fill."""
    grid = plan.categories
    if grid is None:
        return []
    found = []
    for slot in grid.slots:
        parts = [(layer, _spread(_values(layer, plan), grid, slot)) for layer in bars]
        parts = [(layer, values) for layer, values in parts if np.isfinite(values[1:]).any()] or parts[:1]
        for sharing in [[part] for part in parts] if len(grid.slots) == 1 else [parts]:
            values = np.fmax.reduce([values for _, values in sharing])
            fills = {int(i): layer for layer, own in sharing[1:] for i in np.flatnonzero(np.isfinite(own[1]))}
            upright = '<c:invertIfNegative val="0"/>'
            look = f"<c:spPr>{drawing.fill_of(sharing[0][0])}</c:spPr>{upright}" + "".join(
                f'<c:dPt><c:idx val="{i}"/>{upright}<c:spPr>{drawing.fill_of(fills[i])}</c:spPr></c:dPt>'
                for i in sorted(fills)
            )
            found.append(
                Series(_name(sharing[0][0], plan), values[0], values[1], look, _ends(values), column=True)
            )
    return found


def _ends(values: np.ndarray) -> np.ndarray | None:
    return values[2:] if np.isfinite(values[2:]).any() else None


def _curve(layer: Line | Points, plan: ChartPlan) -> Series:
    values = _values(layer, plan)
    if plan.categories is not None:
        values = _spread(values, plan.categories)
    colour = PALETTE[layer.colour]
    if isinstance(layer, Line):
        dot = _marker("circle", 5, drawing.fill(colour) + NO_LINE)
        alone = np.flatnonzero(layout.isolated(values[1]))
        look = f"<c:spPr>{drawing.stroke_of(layer)}</c:spPr>{_NO_MARKER}"
        look += "".join(f'<c:dPt><c:idx val="{index}"/>{dot}</c:dPt>' for index in alone)
    else:
        size = round(16 * layout.marker_size(numbers(layer.x).size))
        look = f"<c:spPr>{NO_LINE}</c:spPr>{_marker(_SYMBOLS[layer.symbol], size, marker_look(layer))}"
    return Series(_name(layer, plan), values[0], values[1], look, _ends(values), colour)


def marker_look(layer: Points) -> str:
    colour = PALETTE[layer.colour]
    if layer.symbol == "cross":
        return drawing.NO_FILL + drawing.stroke(colour, 2)
    # LibreOffice draws no outline, so a white marker would vanish.
    tint = "#" + bytes(round(255 - 0.45 * (255 - part)) for part in layout.rgb(layer.colour)).hex().upper()
    return drawing.fill(tint if layer.hollow else colour) + drawing.stroke(colour, 1.25)


def _marker(symbol: str, size: int, look: str) -> str:
    return f'<c:marker><c:symbol val="{symbol}"/><c:size val="{size}"/><c:spPr>{look}</c:spPr></c:marker>'


def _stray_whiskers(series: Series) -> list[Series]:
    """An error bar grows from its point, so an interval without its estimate inside gets an unseen one."""
    ends = series.ends
    if ends is None:
        return []
    stray = np.isfinite(ends).all(axis=0) & ~((ends[0] <= series.y) & (series.y <= ends[1]))
    if not stray.any():
        return []
    series.ends, own = np.where(stray, np.nan, ends), np.where(stray, ends, np.nan)
    unseen = f"<c:spPr>{NO_LINE}</c:spPr>{_NO_MARKER}"
    return [
        Series(f"{series.name}, middle of interval", series.x, own.mean(axis=0), unseen, own, series.whisker)
    ]


def _edges(band: Band, plan: ChartPlan) -> list[Series]:
    look = f"<c:spPr>{drawing.stroke(PALETTE[band.colour], 0.5, opacity=0.4)}</c:spPr>{_NO_MARKER}"
    x = plan.frame.x.drawable(band.x)
    ends = {"lower": plan.frame.y.bound(band.lower), "upper": plan.frame.y.bound(band.upper)}
    return [Series(f"{_name(band, plan)}, {end}", x, y + 0 * x, look) for end, y in ends.items()]


def _rule(rule: ReferenceLine, plan: ChartPlan) -> list[Series]:
    x, y = plan.frame.x, plan.frame.y
    ends = [([rule.x] * 2, [y.low, y.high])] if rule.x is not None and x.low <= rule.x <= x.high else []
    ends += [([x.low, x.high], [rule.y] * 2)] if rule.y is not None and y.low <= rule.y <= y.high else []  # type: ignore[list-item]
    look = f"<c:spPr>{drawing.stroke_of(rule)}</c:spPr>{_NO_MARKER}"
    return [Series(rule.name or "Reference line", numbers(across), numbers(up), look) for across, up in ends]


def series_xml(series: Series, number: int, sheet: Sheet, plan: ChartPlan, categories: str) -> str:
    """`categories` is the reference to their names, or empty in a scatter chart."""
    x = categories or sheet.numbers(plan.panel.x.label or "x", series.x)
    y = sheet.numbers(series.name, series.y)
    head = f'<c:idx val="{number}"/><c:order val="{number}"/><c:tx>{sheet.last_heading()}</c:tx>'
    data = (
        f"<c:cat>{x}</c:cat><c:val>{y}</c:val>" if categories else f"<c:xVal>{x}</c:xVal><c:yVal>{y}</c:yVal>"
    )
    smooth = "" if series.column else '<c:smooth val="0"/>'
    extras = _labels(series, plan.size) + _error_bars(series, sheet, scatter=not categories)
    return f"<c:ser>{head}{series.look}{extras}{data}{smooth}</c:ser>"


def _error_bars(series: Series, sheet: Sheet, scatter: bool) -> str:
    if series.ends is None:
        return ""
    minus = sheet.numbers(f"{series.name}, down to lower end", series.y - series.ends[0])
    plus = sheet.numbers(f"{series.name}, up to upper end", series.ends[1] - series.y)
    direction = '<c:errDir val="y"/>' if scatter or not series.column else ""
    return (
        f'<c:errBars>{direction}<c:errBarType val="both"/><c:errValType val="cust"/><c:noEndCap val="1"/>'
        f"<c:plus>{plus}</c:plus><c:minus>{minus}</c:minus>"
        f"<c:spPr>{drawing.stroke(series.whisker, 1.75)}</c:spPr></c:errBars>"
    )


def _labels(series: Series, size: float) -> str:
    def shown(value: bool) -> str:
        others = ("CatName", "SerName", "Percent", "BubbleSize")
        flags = "".join(f'<c:show{name} val="0"/>' for name in others)
        return f'<c:showLegendKey val="0"/><c:showVal val="{value:d}"/>{flags}'

    points = {int(np.argmax((series.x == label.x) & (series.y == label.y))): label for label in series.labels}
    labels = "".join(
        f'<c:dLbl><c:idx val="{index}"/><c:tx><c:rich><a:bodyPr wrap="none"/><a:lstStyle/>'
        f"{drawing.paragraphs(label.text, size)}</c:rich></c:tx>"
        f"<c:spPr>{drawing.fill('#FFFFFF', 0.65)}{NO_LINE}</c:spPr>"
        f'<c:dLblPos val="{_SIDES[label.across, label.up]}"/>{shown(True)}</c:dLbl>'
        for index, label in sorted(points.items())
    )
    return f"<c:dLbls>{labels}{shown(False)}</c:dLbls>" if labels else ""
