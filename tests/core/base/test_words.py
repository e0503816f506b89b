import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.base import words
from core.base.checks import Check, trust


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (215.069, "215"),
        (1234567, "1,230,000"),
        (0.99996, "1.00"),
        (-0.04567, "-0.0457"),
        (0, "0"),
        (math.nan, "–"),
    ],
)
def test_numbers_are_rounded_as_a_reader_would(value, text):
    assert words.number(value) == text


@given(st.floats(1e-200, 1e200))
def test_a_written_number_is_within_half_a_percent(value):
    assert float(words.number(value).replace(",", "")) == pytest.approx(value, rel=5.001e-3)


def test_a_chance_never_claims_certainty():
    assert [words.chance(p) for p in (0, 0.5, 1)] == ["under 1%", "50%", "over 99%"]


def test_lists():
    assert [words.listing("abc"[:n]) for n in range(4)] == ["", "a", "a and b", "a, b and c"]
    assert words.listing("abcdef", most=3) == "a, b and 4 more"


def test_trust_follows_the_worst_check():
    ok, warning, fail = (Check("name", level, "") for level in ("ok", "warning", "fail"))
    assert [trust(checks).level for checks in ([ok], [ok, warning], [fail, ok, warning], [])] == [
        "ok",
        "warning",
        "fail",
        "warning",
    ]
