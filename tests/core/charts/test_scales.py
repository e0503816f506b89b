import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.charts import layout, text
from core.charts.labels import Frame, labels_of
from core.charts.scales import scale_of
from core.charts.spec import Axis, Bars, Line, Panel, Points, ReferenceLine, Region, Shape


def up(values, axis=None, kind=Line):
    layer = kind(x=np.arange(len(values)), y=values)
    return scale_of(Panel(x=Axis(), y=axis or Axis(), layers=[layer]), "y")


@pytest.mark.parametrize(
    ("values", "axis", "labels"),
    [
        ([0, 0.62], Axis(percent=True), ["0%", "10%", "20%", "30%", "40%", "50%", "60%"]),
        ([1987, 2020], Axis(plain=True), ["1990", "2000", "2010", "2020"]),
        ([2019, 2021], Axis(plain=True), ["2019", "2020", "2021"]),
        ([0, 21_000], Axis(), ["0", "5,000", "10,000", "15,000", "20,000"]),
        ([0, 2.1e6], Axis(), ["0", "0.5M", "1.0M", "1.5M", "2.0M"]),
        ([0.01, 1000], Axis(log=True), ["0.01", "0.1", "1", "10", "100", "1,000"]),
    ],
)
def test_ticks_read_as_a_person_would_write_them(values, axis, labels):
    assert [label for _, label in up(values, axis).ticks()] == labels


@given(st.lists(st.floats(-1e15, 1e15) | st.sampled_from([np.nan, np.inf]), max_size=6), st.booleans())
def test_every_drawable_value_lies_within_an_axis_that_has_ticks(values, log):
    values = [0.0 if abs(value) < 1e-30 else value for value in values]
    scale = up(values, Axis(log=log))
    shares = scale.fraction(values)
    assert ((shares >= 0) & (shares <= 1) | np.isnan(shares)).all()
    assert 2 <= len(scale.ticks()) <= 14


def test_bars_start_at_zero_and_limits_are_kept():
    assert up([50, 60], kind=Bars).low == 0
    assert up([50, 60]).low > 45
    scale = up([50, 60], Axis(limits=(100, 0)))
    assert (scale.start, scale.end, scale.fraction(25)[0]) == (100, 0, 0.75)


def test_an_interval_down_to_zero_runs_off_a_log_axis_rather_than_vanishing():
    scale = up([1, 100], Axis(log=True))
    lower, missing, upper = scale.bound([0, np.nan, np.inf])
    assert 0 < lower < scale.low
    assert np.isnan(missing)
    assert scale.high < upper < np.inf


@given(st.text(max_size=80), st.floats(3, 30), st.integers(1, 4))
def test_wrapped_text_fits_its_room(words, room, most):
    lines = text.wrap(words, room, most)
    assert len(lines) <= most
    assert max(map(text.width, lines)) <= room + 1e-6


def test_names_that_differ_at_the_end_still_differ_when_cut():
    assert len({text.wrapped(f"Statistical fishing zone number {n}", 8, 1) for n in range(30)}) == 30


def test_cutting_text_short_never_makes_a_different_number():
    cuts = [text.wrapped("Catch 1,234,567 t rose by 168% in all", room, 1) for room in np.arange(3, 16, 0.25)]
    assert set(re.findall(r"[\d,%]+", " ".join(cuts))) == {"1,234,567", "168%"}


def test_names_are_broken_before_they_are_slanted():
    names = Axis(ticks=list(enumerate(["Pulse fishing from a fished start"] * 5)))
    scale = scale_of(Panel(x=names, y=Axis(), layers=[]), "x")
    roomy, cramped = layout.x_labels(scale, 45), layout.x_labels(scale, 10)
    assert (roomy.slanted, roomy.ticks[0][1]) == (False, "Pulse fishing from\na fished start")
    assert (cramped.slanted, len(cramped.ticks)) == (True, 5)


def placed(*layers):
    panel = Panel(x=Axis(limits=(0, 2)), y=Axis(limits=(0, 2)), layers=layers)
    frame = Frame(scale_of(panel, "x"), scale_of(panel, "y"), 30, 20)
    return labels_of(panel, frame), frame


def test_quadrants_are_labelled_in_their_outer_corners():
    labels, _ = placed(Region(x1=1, y0=1, label="Worst"), Region(x0=1, y1=1, label="Best"))
    assert [(a.x, a.y, a.across, a.up) for a in labels] == [(0, 2, "left", "top"), (2, 0, "right", "bottom")]


def test_a_label_moves_to_another_corner_rather_than_cover_a_point():
    (label,), _ = placed(Region(x0=1, y1=1, label="Healthy"), Points(x=[1.9], y=[0.1]))
    assert (label.x, label.y, label.up) == (2, 1, "top")


def test_a_polygon_is_labelled_at_its_centroid():
    (label,), _ = placed(Shape(x=[0, 0.1, 0.2, 1.5, 0], y=[0, 0, 0, 0, 1.5], label="A"))
    assert (label.x, label.y) == pytest.approx((0.5, 0.5))


def test_labels_of_close_points_keep_apart_and_inside():
    points = Points(x=[1, 1.02, 0.5], y=[1, 1, 2], labels=["2019", "2020", "Top"])
    labels, frame = placed(points, ReferenceLine(y=0.2))
    a, b, top = map(frame.box, labels)
    assert a[2] <= b[0] or b[2] <= a[0] or a[3] <= b[1] or b[3] <= a[1]
    assert top[3] <= frame.height
