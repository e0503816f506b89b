import pytest

from core.base.errors import InputError
from core.moult.model.closures import ClosureEntry, Window, closed_days, closure_for, literature_months
from core.moult.timing.settings import MoultSettings


def dates(entries, location, sex):
    return [
        window.code for window in closure_for([ClosureEntry.parse(entry) for entry in entries], location, sex)
    ]


def test_both_end_days_are_closed_even_across_new_year():
    assert Window.parse("05-01..11-14").days == 198
    assert closed_days([Window.parse("12-31..01-02")]).nonzero()[0].tolist() == [0, 1, 364]
    assert Window.parse("03-01..02-28").days == 365


def test_the_most_specific_rule_wins_and_equals_add_up():
    entries = ["tasmania", "F=04-01..04-30", "F=06-01..06-30", "zone: 3:M=01-01..01-31"]
    assert dates(entries, "East", "F") == ["04-01..04-30", "06-01..06-30"]
    assert dates(entries, "Zone: 3", "M") == ["01-01..01-31"]
    assert dates(["F=04-01..04-30"], "East", "M") == []


def test_tasmanian_males_close_a_month_earlier_in_the_south():
    assert dates(["Tasmania"], "North-west", "M") == ["10-01..11-14"]
    assert dates(["tasmania"], "South-east", "M") == dates(["tasmania"], "SW", "M") == ["09-01..11-14"]
    assert dates(["tasmania", "Maatsuyker:tasmania-south"], "Maatsuyker", "M") == ["09-01..11-14"]
    assert dates(["tasmania"], "South-east", "F") == ["05-01..11-14"]


def test_literature_months():
    assert literature_months(["southern-rock-lobster"]) == {"F": (3, 4, 5), "M": (7, 8)}
    assert literature_months(["male=Dec-Jan", "M=Jun"]) == {"M": (11, 0, 5)}


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"closure": ["F=05-01"]}, "neither dates"),
        ({"closure": ["X=05-01..06-01"]}, "not a sex"),
        ({"closure": ["F=14-11..01-05"]}, "month then day"),
        ({"literature": ["Apr-Jun"]}, "F=Apr-Jun"),
        ({"periods": "Jan-Jun"}, "each month exactly once"),
        ({"model": "basic", "repeated_moults": True}, "robust"),
    ],
)
def test_bad_settings_are_refused_with_their_cause(values, cause):
    with pytest.raises(InputError, match=cause):
        MoultSettings.checked(**values)
