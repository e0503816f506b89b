import numpy as np
import pandas as pd
import pytest

from core.base.source import Source
from core.shrimp.status.analysis import ANALYSIS
from core.shrimp.status.data import Index, StockSeries
from core.shrimp.status.series import stocks_of
from core.shrimp.status.tabulate import relative_abundance


def stocks_in(rows):
    source = Source("shrimp.csv", pd.DataFrame(rows).to_csv(index=False).encode())
    return stocks_of(ANALYSIS.read([source], ANALYSIS.settings()).data)


def test_a_year_sums_sizes_and_catches_but_averages_the_seasons_index():
    rows = [
        {"year": year, "season": season, "size": size, "index": 10 * s + k, "catch": s + k}
        for year in range(2000, 2004)
        for s, season in enumerate(["Summer", "Fall"], 1)
        for k, size in enumerate(["Large", "Small"])
    ]
    rows[-1]["catch"] = None
    (stock,) = stocks_in(rows)
    assert stock.index == pytest.approx([31] * 4)
    assert stock.catch == pytest.approx([8, 8, 8, np.nan], nan_ok=True)
    assert stock.incomplete_years == (2003,)
    assert (stock.parts.index.shape, stock.parts.steps_a_year) == ((2, 8), 2)


def test_whole_stock_landings_borrow_the_zones_index_and_are_not_shared_out():
    years = range(2000, 2005)
    rows = [{"year": y, "zone": z, "index": i} for y in years for z, i in (("11", 2), ("14", 6))]
    whole, *zones = stocks_in([*rows, *({"year": y, "zone": "all", "catch": 9} for y in years)])
    assert (whole.zone, whole.index_zones) == ("all", ("11", "14"))
    assert whole.index == pytest.approx([4] * 5)
    assert not any(zone.fished for zone in zones)


def test_a_gap_in_one_zone_does_not_move_the_combined_index():
    complete = np.outer([1.0, 10.0, 4.0], [1, 2, 3, 2.0])
    gappy = complete.copy()
    gappy[1, 2] = gappy[0, 0] = np.nan
    stock = StockSeries(
        "all", "all", np.arange(4), tuple(map(Index, "ABC", gappy)), np.ones(4), index_zones=tuple("ABC")
    )
    assert stock.index == pytest.approx(complete.mean(axis=0))


def test_relative_abundance_states_its_reference():
    stock = StockSeries(
        "all",
        "9",
        np.arange(2000, 2006),
        (Index("index", np.array([2, 4, 6, np.nan, 8, 0.0])),),
        np.full(6, np.nan),
    )
    table = relative_abundance(stock, (1990, 2002))
    assert table["estimate"].tolist() == [0.5, 1, 1.5, 2, 0]
    assert set(table["reference"]) == {"mean index of 2000-2002"}
    assert (table["lower"] <= table["estimate"]).all() and (table["estimate"] < table["upper"]).all()
    assert set(relative_abundance(stock, (1980, 1985))["reference"]) == {"mean index of 2000-2005"}
