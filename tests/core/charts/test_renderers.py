import html
import io
import json
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import numpy as np
import plotly.graph_objects as go
import pytest
from PIL import Image

from core.charts.interactive import to_plotly
from core.charts.spec import Axis, Band, Bars, Figure, Line, Panel, Points, ReferenceLine, Region, Shape
from core.charts.static import to_png, to_svg

TYPED = "<b>x</b> $x$ &amp; %{y}"
GAPPY = np.array([1, 2, np.nan, 4, np.nan, 6, 7])


def figure(*layers, x=None, y=None, panels=1, title=""):
    panel = Panel(x=x or Axis("Year"), y=y or Axis("Catch"), layers=layers, title=title)
    return Figure(title="A finding", how_to_read="Read it so.", alt="A chart.", panels=[panel] * panels)


def every_layer(y, name=""):
    x = np.arange(1, len(y) + 1)
    return (
        Region(x0=2, x1=3, name=name, label=name),
        Band(x=x, lower=y * 0, upper=y * 2, name=name),
        Bars(x=x, y=y, lower=y / 2, upper=y * 2, hatched=True, name=name),
        Line(x=x, y=y, dash="dot", name=name),
        Points(x=x, y=y, lower=y / 2, upper=y * np.inf, labels=[name] * len(y), hollow=True, name=name),
        Shape(x=x, y=y, label=name, name=name),
        ReferenceLine(x=2, y=0, name=name),
    )


AWKWARD = {
    "gaps": figure(*every_layer(GAPPY, "a"), panels=3),
    "log": figure(*every_layer(GAPPY, "a"), x=Axis(log=True), y=Axis(log=True, limits=(0, 10))),
    "empty layers": figure(*every_layer(np.array([]), "a")),
    "all missing": figure(*every_layer(np.full(3, np.nan), "a")),
    "one point": figure(Points(x=2020, y=5), x=Axis(plain=True), y=Axis(visible=False)),
    "no panels": figure(panels=0),
    "many names": figure(x=Axis(ticks=[(n, f"Зона 区域 {n}\x00" * 5) for n in range(90)])),
}


@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_figures_give_valid_plotly_and_a_picture(case):
    for large in (False, True):
        chart = json.loads(json.dumps(to_plotly(AWKWARD[case], large=large), allow_nan=False))
        assert len(go.Figure(chart).data) >= max(1, len(AWKWARD[case].panels))
    assert ElementTree.fromstring(to_svg(AWKWARD[case], width=7)).get("width") == "504pt"


def test_text_appears_as_typed():
    axis = Axis(TYPED, ticks=[(1, TYPED)])
    typed = figure(*every_layer(np.ones(1), TYPED), x=axis, y=Axis(TYPED), title=TYPED)
    drawn = [node.text for node in ElementTree.fromstring(to_svg(typed, width=9)).findall(".//{*}text")]
    assert drawn.count(TYPED) >= 5
    chart = to_plotly(typed)
    assert html.unescape(chart["layout"]["xaxis"]["ticktext"][0]) == TYPED
    assert not any(markup in json.dumps(chart) for markup in ("<b>x", "$x", "%{y}"))


def test_a_bar_is_painted_to_its_height():
    hidden = Axis(limits=(0, 1), visible=False)
    picture = to_png(figure(Bars(x=[0.5], y=[0.25], width=0.5), x=hidden, y=hidden), width=4, height=4)
    blue = np.asarray(Image.open(io.BytesIO(picture)).convert("RGB"))[..., 0] < 100
    assert blue.any(axis=1).mean() == pytest.approx(0.25, abs=0.01)
    assert blue.any(axis=0).mean() == pytest.approx(0.5, abs=0.02)


def test_threads_draw_the_same_pictures_as_one_does():
    def draw(size):
        return to_svg(AWKWARD["one point"], font_size=size)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(draw, [8, 14] * 2)) == [draw(8), draw(14)] * 2


def test_gaps_break_lines_and_bands_but_hide_no_value():
    x = np.arange(7)
    traces = to_plotly(figure(Band(x=x, lower=GAPPY - 1, upper=GAPPY + 1), Line(x=x, y=GAPPY)))["data"]
    (ribbon,) = [trace for trace in traces if trace.get("fill")]
    assert ribbon["x"] == [0, 1, 1, 0, None, 3, 3, None, 5, 6, 6, 5]
    assert traces[-1]["y"] == [1, 2, None, 4, None, 6, 7]
    assert (traces[-2]["mode"], traces[-2]["y"]) == ("markers", [4])


def test_panels_share_one_legend_and_do_not_overlap():
    layers = (Line(x=[1], y=[1], name="b"), Region(name="a"), Band(x=[1], lower=[0], upper=[2], name="b"))
    chart = to_plotly(figure(*layers, Line(x=[], y=[], name="empty"), panels=4))
    listed = sorted((trace["legendrank"], trace["name"]) for trace in chart["data"] if trace["showlegend"])
    assert [name for _, name in listed] == ["b", "a"]
    page = chart["layout"]
    assert page["xaxis"]["domain"][1] < page["xaxis2"]["domain"][0]
    assert page["yaxis3"]["domain"][1] < page["yaxis"]["domain"][0]
    assert page["legend"]["y"] > 1


def test_pointing_at_a_bar_gives_its_name_value_and_interval():
    bars = Bars(x=[1.2], y=[0.68], lower=[0.57], upper=[0.78])
    chart = to_plotly(figure(bars, x=Axis(ticks=[(1, "May"), (2, "June")]), y=Axis("Share", percent=True)))
    assert chart["data"][-1]["hovertext"] == ["May<br>Share: 68.0% (57.0% to 78.0%)"]


def test_a_charts_data_names_the_categories_of_shifted_series():
    names = Axis("Month", ticks=[(1, "May"), (2, "June")])
    data = figure(Points(x=[0.8, 1.8], y=[3, 4], labels=["a", "b"]), x=names).data()
    assert data.to_dict("list") == {"Month": ["May", "June"], "Catch": [3, 4], "label": ["a", "b"]}
    assert figure(Line(x=[1, 1.3], y=[3, 4]), x=names).data()["Month"].tolist() == [1, 1.3]
