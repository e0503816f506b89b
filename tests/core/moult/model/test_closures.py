import pytest

from core.base.errors import InputError
from core.moult.model.closures import (
    ClosureEntry,
    Window,
    closed_days,
    closure_for,
    literature_months,
    parse_options,
)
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
        ({"closure": ["31 Apr-14 Nov"]}, "April has no day 31"),
        ({"option": ["A=02-30..03-10"]}, "February has no day 30"),
        ({"catchability": 0}, "above zero"),
        ({"catchability": -2}, "above zero"),
        ({"catchability_days": "30"}, "needs the ratio"),
        ({"catchability": 2, "catchability_days": "soon"}, "days"),
        ({"literature": ["Apr-Jun"]}, "F=Apr-Jun"),
        ({"periods": "Jan-Jun"}, "each month exactly once"),
        ({"model": "basic", "repeated_moults": True}, "robust"),
    ],
)
def test_bad_settings_are_refused_with_their_cause(values, cause):
    with pytest.raises(InputError, match=cause):
        MoultSettings.checked(**values)


@pytest.mark.parametrize(
    "text",
    [
        "1 May-14 Nov",
        "1 May to 14 November",
        "May 1 - Nov 14",
        "1st may–14th nov",
        "1-May-14-Nov",
        "May-14 Nov",
    ],
)
def test_dates_in_words(text):
    assert dates([f"North: F = {text}"], "North", "F") == ["05-01..11-14"]


def test_every_window_is_read_back_from_its_words():
    windows = [Window(start, 1 + 7 * start % 365) for start in range(365)]
    assert [Window.parse(str(window)) for window in windows] == windows


def test_a_sex_is_never_taken_for_an_options_name():
    named, *unnamed = parse_options(
        ["F=1 May-14 Nov", "Late=M=Aug-Oct", "North:M=1 Aug-1 Sep", "1 Jan-1 Feb"]
    )
    assert [own.name for own in (named, *unnamed)] == ["Late", "", "", ""]
    assert [len(closure_for(own.entries, "South", "M")) for own in unnamed] == [0, 0, 1]


def test_regional_presets_keep_to_their_regions_or_ask():
    both = ["tasmania-north", "tasmania-south"]
    assert (dates(both, "North", "M"), dates(both, "SE", "M")) == (["10-01..11-14"], ["09-01..11-14"])
    with pytest.raises(InputError) as caught:
        dates(both, "Zone 3", "M")
    assert dates([*both, caught.value.question.options[1][0]], "Zone 3", "M") == ["09-01..11-14"]
