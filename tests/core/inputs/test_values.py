import datetime as dt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.base.errors import InputError
from core.base.source import Source
from core.inputs.dates import read_dates
from core.inputs.identifiers import read_identifiers
from core.inputs.loading import load_tables
from core.inputs.numbers import read_numbers
from core.inputs.options import ReadOptions

NAN = float("nan")


def table(values, separator=";", beside="1", **options):
    lines = [f"year{separator}length", *(f'{beside}{separator}"{value}"' for value in values)]
    return load_tables([Source("a.csv", "\n".join(lines).encode())], ReadOptions(**options))[0]


def numbers(values, **more):
    return read_numbers(table(values, **more), "length").values.tolist()


def dates(values, **options):
    return [str(day) for day in read_dates(table(values, **options), ["length"])[0].values]


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (["1.234", "12,5"], [1234, 12.5]),
        (["1.234", "12.5"], [1.234, 12.5]),
        (["1,234", "0,125"], [1.234, 0.125]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["1 234,5", "1'234", "１２", "−3", "+1e2", ".5"], [1234.5, 1234, 12, -3, 100, 0.5]),
        (["56.1", "56,2", "57.5"], [56.1, 56.2, 57.5]),
        (["70", "-9999", "-99", "999", "9999", "80"], [70, NAN, NAN, NAN, NAN, 80]),
        (["700", "999", "1500"], [700, 999, 1500]),
    ],
)
def test_numbers(values, expected):
    np.testing.assert_array_equal(numbers(values), expected)


def test_unreadable_numbers_are_told_from_missing_ones():
    parsed = read_numbers(
        table(["5", "NA", "about 5", "inf", "1e999", "1,2,3", "x"], missing=("X",)), "length"
    )
    assert parsed.unreadable.tolist() == [False, False, True, True, True, True, False]


def test_an_ambiguous_mark_is_settled_by_other_columns_or_asked_about():
    assert numbers(["1.234", "987"], beside="2,5") == [1234, 987]
    assert numbers(["1,234", "987"], separator=",") == [1234, 987]
    with pytest.raises(InputError, match="--decimal") as caught:
        numbers(["1.234", "987"])
    answers = {
        value: numbers(["1.234", "987"], decimal=value)[0] for value, _ in caught.value.question.options
    }
    assert answers == {"point": 1.234, "comma": 1234}


@given(st.lists(st.integers(0, 10**9).map(lambda n: n / 100), min_size=1, max_size=8), st.booleans())
def test_numbers_survive_either_convention(values, european):
    swap = {ord(","): ".", ord("."): ","} if european else {}
    values = [value for value in values if set(f"{value:g}") - set("9.")] or [1.0]
    assert numbers([f"{value:,.2f}".translate(swap) for value in values]) == values


def test_one_date_settles_the_order_of_all():
    assert dates(["01/02/2018", "25/02/2018"]) == ["2018-02-01", "2018-02-25"]
    assert dates(["01/02/2018", "02/25/2018"]) == ["2018-01-02", "2018-02-25"]


def test_an_open_order_is_asked_about():
    with pytest.raises(InputError, match="--date-order day-first") as caught:
        dates(["03/03/2018", "01/02/2018"])
    assert caught.value.line == 3
    assert dict(caught.value.question.options)["month-first"].endswith("02 January 2018")
    assert dates(["01/02/2018"], date_order="month-first") == ["2018-01-02"]


def test_mixed_orders_are_never_read_row_by_row():
    mixed = ["25/02/2018", "02/26/2018", "01/02/2018"]
    with pytest.raises(InputError, match="both day-first and month-first"):
        dates(mixed)
    assert dates(mixed, date_order="day-first") == ["2018-02-25", "NaT", "2018-02-01"]


def test_a_year_that_may_come_first_is_asked_about():
    values = [f"18/05/{day:02}" for day in range(1, 29)]
    with pytest.raises(InputError, match="year-first"):
        dates(values)
    assert dates(values, date_order="year-first")[-1] == "2018-05-28"


def test_a_year_that_can_only_come_first_does():
    assert dates(["98/05/07", "99/11/12"]) == ["1998-05-07", "1999-11-12"]
    with pytest.raises(InputError, match="year-first"):
        dates(["98/05/07", "99/11/12", "13/01/02"])


def test_dates_half_converted_by_a_spreadsheet_are_refused():
    with pytest.raises(InputError, match="swapped day and month"):
        dates([f"2018-{day:02}-05" if day <= 12 else f"{day}/05/2018" for day in range(1, 29)])


def test_the_sequence_of_two_columns_is_evidence():
    lines = ["date1,date2", *(f"12/0{n}/2018,0{n}/10/2018" for n in range(1, 8))]
    (found,) = load_tables([Source("a", "\n".join(lines).encode())], ReadOptions())
    assert str(read_dates(found, ["date1", "date2"])[0].values[0]) == "2018-01-12"


def test_impossible_dates_are_unreadable():
    assert dates(["2018-02-30", "2018-13-01", "1018-01-01", "May 2018", "2018", "2020-02-29"]) == [
        *["NaT"] * 5,
        "2020-02-29",
    ]
    assert dates(["3rd Sept. 98", "1 févr. 2018", "2018年3月4日"]) == [
        "1998-09-03",
        "2018-02-01",
        "2018-03-04",
    ]


@given(
    st.lists(st.dates(dt.date(1950, 1, 1), dt.date(2049, 12, 31)), min_size=1, max_size=6),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%m/%d/%y", "%d %b %y", "%Y-%m-%d 23:59"]),
)
def test_dates_are_read_right_or_asked_about(days, pattern):
    try:
        assert dates([day.strftime(pattern) for day in days]) == [str(day) for day in days]
    except InputError as error:
        assert error.question.setting == "date_order"


def test_identifiers_lose_number_formats_but_rounded_ones_are_not_trusted():
    found = table(["1,019", "1019.0", "1.019e+03", "1e+05", "007", "9.82E+14"])
    column = read_identifiers(found, "length")
    assert column.values.to_pylist()[:5] == ["1019", "1019", "1019", "100000", "007"]
    assert column.missing.tolist() == [False] * 5 + [True] and found.checks[0].level == "warning"
