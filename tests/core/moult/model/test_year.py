import calendar
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.moult.model.year import Periods, day_code, day_of, exposure, runs


@given(st.dates(date(1950, 1, 1), date(2050, 1, 1)), st.integers(1, 800))
def test_exposure_matches_counting_day_by_day(release, days):
    counted = np.zeros(12)
    for day in (release + timedelta(step) for step in range(days)):
        counted[day.month - 1] += 1 / calendar.monthrange(day.year, day.month)[1]
    assert exposure([release], [release + timedelta(days)])[0] == pytest.approx(counted, abs=1e-9)


def test_every_day_survives_being_written_and_read():
    assert [day_of(day_code(day)) for day in range(365)] == list(range(365))
    assert day_of("02-29") == day_of("2-28") == 58


@pytest.mark.parametrize("text", ["13-01", "04-31", "00-10", "02-30", "May", "", "05-01-2020"])
def test_impossible_days_are_refused(text):
    with pytest.raises(ValueError, match="not a day of the year"):
        day_of(text)


def test_periods_may_cross_new_year():
    assert Periods.parse("Dec-Mar, april, 5, Jun..Nov").of_month.tolist() == [3, 3, 3, 0, 1, *[2] * 6, 3]
    assert Periods.parse("quarters").months[1] == (3, 4, 5)
    assert len(Periods.parse("two-month")) == 6


@pytest.mark.parametrize(
    "text", ["Jan-Jun", "Jan-Jul,Jul-Dec", "Jan-Dec", "weeks", "", "Jan-Mar-Jun,Jul-Dec"]
)
def test_periods_must_share_out_the_year(text):
    with pytest.raises(ValueError, match="quarters"):
        Periods.parse(text)


def test_runs_join_across_the_ends():
    assert runs(np.array([1, 0, 1, 0, 1, 1], dtype=bool)) == [(2,), (4, 5, 0)]
    assert runs(np.zeros(3, dtype=bool)) == []
