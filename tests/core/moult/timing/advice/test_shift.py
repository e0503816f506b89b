import numpy as np
import pandas as pd
import pytest

from core.moult.model.moults import Moults
from core.moult.model.season import MonthBlock, MoultSeason
from core.moult.timing.advice.shift import shift_table, span_labels


def peaking_in(month, blocks=()):
    shape = np.roll([1, 0.4, *[0.02] * 9, 0.4], month)
    return MoultSeason(
        "All",
        "F",
        Moults.from_hazard(shape * np.random.default_rng(month).gamma(50, 0.02, (400, 12))),
        blocks,
    )


@pytest.mark.parametrize(("first", "second", "days"), [(11, 0, 31), (0, 11, -31), (4, 6, 61)])
def test_the_shift_takes_the_short_way_round_the_year(first, second, days):
    shift = shift_table({"2015-2019": peaking_in(first), "2020-2024": peaking_in(second)}).iloc[1]
    assert shift["estimate"] == pytest.approx(days, abs=2)
    assert days - 12 < shift["lower"] < days < shift["upper"] < days + 12
    assert shift["identified"] and shift["peak"].startswith(f"{second + 1:02d}-1")


def test_a_peak_inside_a_block_is_not_identified():
    hidden = peaking_in(4, (MonthBlock((3, 4, 5), True, False),))
    assert not shift_table({"2015": hidden, "2016": peaking_in(6)})["identified"].any()


def test_a_pair_belongs_to_the_span_of_its_middle():
    dates = {"release_date": ["2019-12-01", "2019-01-01"], "recapture_date": ["2020-06-01", "2020-02-01"]}
    assert span_labels(pd.DataFrame(dates).apply(pd.to_datetime), 5).tolist() == ["2020-2024", "2015-2019"]
