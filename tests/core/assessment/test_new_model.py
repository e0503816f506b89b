"""A model that the product has never seen gets a retrospective, a hindcast and a projection."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

from core.assessment.diagnostics import Peel, hindcast, peel, retrospective
from core.base.errors import InputError
from core.population.projection import project, shocks_for
from tests.core.assessment.schaefer import Schaefer


@dataclass
class Survey:
    index: pd.Series

    @property
    def last_year(self):
        return self.index.index[-1]

    def until(self, year):
        return Survey(self.index.loc[:year])


DOUBLING = Survey(pd.Series([1.0, 2, 4, 8, 16], index=range(2001, 2006)))


def overstated(survey):
    """A fit whose last year is always 25% too high, and that needs three years."""
    if len(survey.index) < 3:
        raise InputError("Too few years.")
    return survey.index * np.where(survey.index.index == survey.last_year, 1.25, 1)


def test_mohns_rho_finds_a_planted_bias_and_counts_failures():
    found = retrospective(
        Peel(2005, overstated(DOUBLING)), peel(DOUBLING, overstated, 3), lambda fit: {"biomass": fit}
    )
    assert found.rho == pytest.approx({"biomass": 0.25}) and found.failed == 1
    assert found.paths.groupby("last_year").size().to_dict() == {2003: 3, 2004: 4, 2005: 5}


@pytest.mark.parametrize(("growth", "mase"), [(2, 0), (1, 1), (8, 2)])
def test_mase_is_the_error_over_that_of_no_change(growth, mase):
    peels = peel(DOUBLING, lambda survey: survey.index.iloc[-1], 3)
    tested = hindcast(peels, lambda last, year: {"trawl": last * growth}, {"trawl": DOUBLING.index})
    assert tested.mase() == tested.mase("trawl") == pytest.approx(mase)
    assert np.isnan(tested.mase("acoustic"))


def test_fishing_at_fmsy_leads_to_msy():
    stock = Schaefer(np.array([100.0, 500, 900]), growth=0.4, noise=0)
    future = project(stock, lambda year, state: stock.catch_at(state, 0.2), shocks_for(stock, 100, seed=1))
    assert future.years[[0, -1]].tolist() == [2021, 2120]
    assert future.catch[:, -1] == pytest.approx(100) and future.biomass[:, -1] == pytest.approx(500)


def test_a_longer_projection_begins_as_the_shorter_one():
    stock = Schaefer(np.full(3, 500.0), growth=0.4, noise=0.1)
    short, long = (project(stock, lambda year, state: 50, shocks_for(stock, years, 1)) for years in (3, 9))
    assert np.array_equal(short.biomass, long.biomass[:, :3]) and np.ptp(short.biomass[:, -1]) > 0
