import io
import itertools
import json
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree
from pptx import Presentation
from pptx.enum.chart import XL_CHART_TYPE
from pptx.enum.shapes import MSO_SHAPE_TYPE

from core.base.checks import Check
from core.base.presentation import Note, Table
from core.charts.interactive import to_plotly
from core.charts.spec import Axis, Band, Bars, Figure, Line, Panel, Points, ReferenceLine, Region, Shape
from core.reports import build_report
from core.reports.slides.chart_plan import is_native
from core.reports.slides.drawing import Box
from core.reports.slides.figures import add_figure

# The sequences of ISO/IEC 29500's chart schema. PowerPoint "repairs" a chart that breaks one.
AXIS = (
    "axId scaling delete axPos majorGridlines title numFmt majorTickMark minorTickMark tickLblPos spPr txPr"
)
ORDER = {
    "chartSpace": "date1904 roundedCorners chart spPr txPr externalData userShapes",
    "chart": "title autoTitleDeleted plotArea legend plotVisOnly dispBlanksAs",
    "plotArea": "layout barChart lineChart scatterChart catAx valAx spPr",
    "barChart": "barDir grouping varyColors ser dLbls gapWidth overlap axId",
    "lineChart": "grouping varyColors ser dLbls marker axId",
    "scatterChart": "scatterStyle varyColors ser dLbls axId",
    "ser": "idx order tx spPr invertIfNegative marker dPt dLbls errBars cat val xVal yVal smooth",
    "errBars": "errDir errBarType errValType noEndCap plus minus spPr",
    "scaling": "logBase orientation max min",
    "title": "tx layout overlay",
    "catAx": f"{AXIS} crossAx crosses auto lblAlgn lblOffset tickLblSkip noMultiLvlLbl",
    "valAx": f"{AXIS} crossAx crosses crossBetween majorUnit",
}


def slides_of(*runs):
    return list(Presentation(io.BytesIO(build_report(runs, "pptx", full=True))).slides)[1:]


def words_on(slide):
    return " ".join(slide.element.xpath(".//a:t/text()"))


def charts_of(slides):
    return [shape.chart for slide in slides for shape in slide.shapes if getattr(shape, "has_chart", False)]


def figure(*layers, x=None, y=None, panels=1):
    panel = Panel(x=x or Axis("x"), y=y or Axis("y"), layers=layers)
    return Figure(title="A finding", how_to_read="Read it so.", alt="A chart.", panels=[panel] * panels)


def cached(chart, path):
    return [float(value) for value in chart.element.xpath(f".//{path}//c:v/text()")]


def test_a_deck_is_widescreen_with_findings_as_titles_and_method_in_the_notes(make_run):
    deck = Presentation(io.BytesIO(build_report([make_run()], "pptx", full=True)))
    assert deck.slide_width * 9 == deck.slide_height * 16
    assert [slide.shapes.title.text for slide in deck.slides][2:9] == [
        "The closure protects 68% at North. Keep it.",
        "Most moult in March",
        "The index is rising",
        "The limit is 215 t",
        "One month is unknown",
        "The key figures",
        "Use with care: 1 of 2 checks gave a warning",
    ]
    notes = [slide.notes_slide.notes_text_frame.text for slide in deck.slides]
    assert all("A hidden Markov model." in note and "Tags may be shed." in note for note in notes[1:])
    assert ["Catch for each tow." in note for note in notes[3:5]] == [False, True]
    assert all(holder.text_frame.text for slide in deck.slides for holder in slide.placeholders)


def test_charts_are_native_with_intervals_as_error_bars_and_alt_text(make_run):
    slides = slides_of(make_run())
    bars, series = charts_of(slides)
    assert bars.chart_type == XL_CHART_TYPE.COLUMN_CLUSTERED
    assert list(bars.plots[0].categories) == ["Jan", "Feb", "North"]
    assert bars.plots[0].series[0].values == (0.1, 0.4, 0.7)
    assert cached(bars, "c:plus") + cached(bars, "c:minus") == pytest.approx([0.2] * 3 + [0.05] * 3)
    assert {one.name: one.values for one in series.plots[0].series}["Index"] == (3, 4, None, 5, 6)
    assert (cached(series, "c:plus"), cached(series, "c:minus")) == ([3], [2])
    assert "Three bars." in slides[2].element.xpath(".//p:graphicFrame//@descr")


def test_every_reference_in_a_chart_matches_its_workbook(make_run):
    for chart in charts_of(slides_of(make_run(place="=1+1"))):
        sheet = openpyxl.load_workbook(io.BytesIO(chart.part.chart_workbook.xlsx_part.blob))["Data"]
        assert not any(cell.data_type == "f" for row in sheet.rows for cell in row)
        for reference in chart.element.xpath(".//c:f"):
            cells = np.ravel(sheet[reference.text.removeprefix("Data!").replace("$", "")])
            for point in reference.getnext().findall("{*}pt"):
                stored, copy = cells[int(point.get("idx"))].value, point[0].text
                assert stored == (copy if isinstance(stored, str) else pytest.approx(float(copy)))


def test_chart_xml_keeps_the_order_of_the_schema(make_run):
    mixed = figure(
        Bars(x=[0.8, 1.8], y=[1, 2], width=0.4, lower=[0, 1], upper=[2, 3]),
        Bars(x=[1.2], y=[2], width=0.4),
        Bars(x=[2.2], y=[2], width=0.4, hatched=True),
        Points(x=[1, 2], y=[1, 2], lower=[0, 0], upper=[3, 3], labels=["a", "b"]),
    )
    log = figure(Line(x=[1, 2, 3], y=[1, np.nan, 100]), y=Axis(log=True))
    seen = set()
    for chart in charts_of(slides_of(make_run(), make_run([mixed, log]))):
        for element in chart.element.iter():
            if (name := etree.QName(element).localname) in ORDER:
                ranks = [ORDER[name].split().index(etree.QName(child).localname) for child in element]
                assert ranks == sorted(ranks), name
                seen.add(name)
    assert seen == set(ORDER)


def test_side_by_side_bars_keep_their_places(make_run):
    left, right = Bars(x=[0.8, 2.8], y=[1, 3], width=0.4), Bars(x=[1.2, 2.2], y=[4, 5], width=0.4)
    (chart,) = charts_of(slides_of(make_run([figure(right, left)])))
    assert [one.values for one in chart.plots[0].series] == [(1, None, 3), (4, 5, None)]


def test_an_interval_without_an_estimate_is_still_drawn(make_run):
    (chart,) = charts_of(slides_of(make_run([figure(Points(x=[1.5], y=[np.nan], lower=[2], upper=[6]))])))
    assert (cached(chart, "c:yVal"), cached(chart, "c:plus"), cached(chart, "c:minus")) == ([4], [2], [2])


def test_a_lone_point_stays_above_a_crowd_in_either_drawing_order(make_run):
    crowd, latest = Points(x=np.arange(200) / 7, y=np.ones(200)), Points(x=[3], y=[1], labels=["2024"])
    (chart,) = charts_of(slides_of(make_run([figure(crowd, latest)])))
    first, middle, last = chart.element.xpath(".//c:yVal//c:f/text()")
    assert first == last != middle
    assert chart.element.xpath(".//c:dLbl//a:t/text()") == ["2024"]


VALUES = st.sampled_from([0, 1, 2, 3, -2.5, 0.37, 1e-9, 2020, 3e8, np.nan, np.inf])
AXES = st.builds(
    Axis,
    limits=st.none() | st.tuples(VALUES, VALUES),
    ticks=st.sampled_from([(), [(1, "a"), (2, "b")], [(0.5, "")]]),
    **dict.fromkeys(["log", "percent", "plain", "visible"], st.booleans()),
)


@st.composite
def any_layers(draw):
    rows = draw(st.lists(st.tuples(VALUES, VALUES, VALUES, VALUES), max_size=3))
    x, y, lower, upper = np.reshape(rows, (-1, 4)).T
    options = [
        Line(x=x, y=y, name="a"),
        Points(x=x, y=y, lower=lower, upper=upper, labels=["p"] * len(x)),
        Bars(x=x, y=y, lower=lower, upper=upper),
        Band(x=x, lower=lower, upper=upper),
        Region(x0=draw(VALUES), y1=draw(VALUES), label="r"),
        ReferenceLine(x=draw(VALUES), y=draw(VALUES)),
    ]
    return [layer for layer in options if draw(st.booleans())]


@given(any_layers(), AXES, AXES)
def test_any_numbers_give_finite_charts(layers, x, y):
    drawn = figure(*layers, x=x, y=y)
    assert json.dumps(to_plotly(drawn), allow_nan=False)
    if is_native(drawn.panels[0]):
        deck = Presentation()
        slide = deck.slides.add_slide(deck.slide_layouts[6])
        add_figure(slide, drawn, Box(0, 0, 880, 350))
        parts = [
            part.blob for part in deck.part.package.iter_parts() if re.search("chart|drawing", part.partname)
        ]
        assert not re.search(rb"[>\"]-?(nan|inf)", b"".join(parts))


def test_regions_and_bands_line_up_with_the_axes(make_run):
    axis = Axis(limits=(0, 10))
    layers = Region(x0=2, x1=5, y0=5), Band(x=[6, 20], lower=[1, 1], upper=[3, 3])
    with zipfile.ZipFile(
        io.BytesIO(build_report([make_run([figure(*layers, x=axis, y=axis)])], "pptx"))
    ) as deck:
        chart, shapes = (
            etree.fromstring(deck.read(f"ppt/{kind}s/{kind}1.xml")) for kind in ("chart", "drawing")
        )
    x, y, w, h = (
        float(chart.find(f".//{{*}}plotArea/{{*}}layout//{{*}}{side}").get("val")) for side in "xywh"
    )
    corners = [[float(share.text) for corner in anchor[:2] for share in corner] for anchor in shapes]
    assert corners[0] == pytest.approx([x + 0.2 * w, y, x + 0.5 * w, y + 0.5 * h], abs=1e-4)
    assert corners[1] == pytest.approx([x + 0.6 * w, y + 0.7 * h, x + w, y + 0.9 * h], abs=1e-4)


@pytest.mark.parametrize(
    "layer", [Shape(x=[0, 1, 1], y=[0, 0, 1]), Bars(x=[0, 0.37, 1.9], y=[1, 2, 3], width=0.3)]
)
def test_what_powerpoint_cannot_chart_is_a_picture_with_alt_text(make_run, layer):
    slide = slides_of(make_run([figure(layer)]))[2]
    assert MSO_SHAPE_TYPE.PICTURE in [shape.shape_type for shape in slide.shapes]
    assert slide.element.xpath(".//p:pic//@descr") == ["A chart."]


def test_a_failed_check_stands_beside_the_headline_and_is_flagged_on_every_slide(make_run):
    slides = slides_of(make_run(failed=True, published=True, simulated=True))
    assert "Published despite 1 failed check. Convergence: The chains disagree." in words_on(slides[1])
    assert all(
        "1 failed check" in words_on(slide) and "Simulated data" in words_on(slide) for slide in slides
    )
    assert not any("Draft" in words_on(slide) for slide in slides)
    assert all("Draft" in words_on(slide) for slide in slides_of(make_run([])))


def test_long_content_is_continued_not_lost_shrunk_or_overlapped(make_run):
    frame = pd.DataFrame({f"Column heading {c}": [f"r{r}c{c}-значение" for r in range(40)] for c in range(9)})
    items = [
        Table(title="A long title " * 12, frame=frame, note="A note. " * 30, group="区域" * 60),
        Table(title="Empty", frame=pd.DataFrame()),
        Note(title="Long", text=" ".join(f"word{n}" for n in range(500))),
        figure(Line(x=[1, 2], y=[1, 2], name="n" * 300), panels=9),
    ]
    checks = tuple(Check(f"check_{n}", "fail", f"Reason{n} " + "because " * 40) for n in range(9))
    slides = slides_of(
        make_run(items, place="W" * 120, keys=11, headline="Very long " * 90 + "end.", checks=checks)
    )
    said = set(re.split(r"[\s.]+", " ".join(map(words_on, slides))))
    assert said >= {*frame.to_numpy().ravel(), "word0", "word499", *(f"Reason{n}" for n in range(9))}
    assert len(charts_of(slides)) == 9 and "end." in slides[1].notes_slide.notes_text_frame.text
    for slide in slides:
        boxes = np.array([(s.left, s.top, s.left + s.width, s.top + s.height) for s in slide.shapes]) / 12700
        assert (boxes >= 0).all() and (boxes[:, 2:] <= (960, 540)).all()
        for a, b in itertools.combinations(boxes, 2):
            assert (np.minimum(a[2:], b[2:]) - np.maximum(a[:2], b[:2])).min() < 0.5
        sizes = slide.element.xpath(".//a:rPr[not(ancestor::p:sp[.//p:ph[@type='ftr']])]/@sz")
        assert min(map(int, sizes)) >= 1400


def test_a_listing_of_rows_takes_one_slide_and_says_where_the_rest_is(make_run):
    run = make_run([Table(title="Rows", frame=pd.DataFrame({"Tag": [f"tag{n}" for n in range(400)]}))])
    (listed,) = [words for words in map(words_on, slides_of(run)) if re.search(r"tag\d", words)]
    assert "tag0" in listed and "of 400 rows" in listed
    assert b"tag399" in build_report([run], "html", full=True)


def test_a_briefing_opens_on_the_whole_answer_and_names_the_zones_that_it_skips(make_run):
    line = figure(Line(x=[1, 2], y=[1, 2]))
    tables = [
        Table(title="Options", frame=pd.DataFrame({"a": ["1"]}), group=zone) for zone in ("East", "West")
    ]
    run = make_run([line, *tables], chart=line, keys=3)
    _, answer, options = Presentation(io.BytesIO(build_report([run], "pptx"))).slides
    assert answer.shapes.title.text == run.result.headline and len(charts_of([answer])) == 1
    shapes = [(shape.name, shape.text_frame.text) for shape in answer.shapes if shape.has_text_frame]
    assert [name for name, _ in shapes].count("Key number") == 3
    assert "Well placed" in words_on(answer) and "Few were tagged." in words_on(answer)
    assert "East" in words_on(options) and "West" in dict(shapes)["Left out"]
