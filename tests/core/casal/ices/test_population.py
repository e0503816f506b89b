"""A fitted stock carried forward, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest

from core.base.source import Source
from core.casal.fit.stock.draws import assess
from core.casal.fit.stock.example import MATURITY, WEIGHTS, M, simulate_files
from core.casal.fit.stock.fitted import fit_stock
from core.casal.formats.ices.reading import read_stock
from core.population.projection import project, shocks_for

F_AGES = (3, 5)


@pytest.fixture(scope="module")
def fit():
    return fit_stock(read_stock(simulate_files(1).sources).data)


def population_of(fit, ages, draws, seed):
    return assess(fit, ages, 3, seed, draws).population


def at_rate(population, rate, years):
    def policy(year, state):
        return population.catch_at(state, np.full(population.draws, rate))

    return project(population, policy, shocks_for(population, years, 1))


@pytest.mark.parametrize("rate", [0.0, 0.35])
def test_a_steady_rate_settles_at_the_yield_and_spawners_per_recruit(fit, rate):
    calm = replace(population_of(fit, F_AGES, 4, 1), noise=0.0, saturation=np.zeros(1))
    path = at_rate(calm, rate, 120)
    f = rate * calm.selectivity / calm.selectivity[2:5].mean(0)
    z = f + M
    numbers = calm.plateau * np.exp(z - z.cumsum(0))
    numbers[-1] /= 1 - np.exp(-z[-1])
    np.testing.assert_allclose(path.rate, rate, atol=1e-9)
    np.testing.assert_allclose(path.biomass[:, -1], WEIGHTS * MATURITY @ numbers, rtol=1e-5)
    np.testing.assert_allclose(path.catch[:, -1], WEIGHTS @ (numbers * f / z * (1 - np.exp(-z))), rtol=1e-5)
    seen = (calm.catchability * numbers * np.exp(-z / 2))[:-1].sum(0)
    np.testing.assert_allclose(path.index[:, -1], seen, rtol=1e-5)


def test_the_first_year_holds_the_survivors_of_the_last(fit):
    population = population_of(fit, F_AGES, 4000, 1)
    alive = fit.numbers[-1] * np.exp(-fit.fishing_mortality[-1] - M)
    assert population.first_year == 2026
    np.testing.assert_allclose(np.median(population.state.numbers[1:-1], axis=1), alive[:-2], rtol=0.03)
    assert np.median(population.state.numbers[-1]) == pytest.approx(alive[-2:].sum(), rel=0.03)


def test_a_year_that_a_survey_has_seen_starts_as_fitted(fit):
    catch = np.where(fit.years[:, None] < 2025, fit.stock.catch, np.nan)
    ahead = fit_stock(replace(fit.stock, catch=catch))
    path = at_rate(population_of(ahead, F_AGES, 4000, 1), 0.3, 1)
    assert list(path.years) == [2025]
    fitted = [ends[-1] for ends in ahead.abundance()]
    np.testing.assert_allclose(np.quantile(path.biomass, [0.5, 0.05, 0.95]), fitted, rtol=0.04)


def test_a_catch_beyond_the_stock_is_cut_and_a_step_is_pure(fit):
    population = population_of(fit, F_AGES, 5, 1)
    first, again = (population.step(population.state, np.full(5, 1e12), np.zeros(5)) for _ in range(2))
    assert (first.catch < WEIGHTS @ population.state.numbers).all() and (first.state.numbers > 0).all()
    np.testing.assert_array_equal(first.state.numbers, again.state.numbers)


@pytest.mark.parametrize(("row", "factor"), [(2 * WEIGHTS, 2), (["heavy"] * 7, 1)])
def test_the_catch_is_weighed_by_the_catch_weights_if_they_can_be_read(fit, row, factor):
    text = "Catch weights\n1 2\n1996 2025\n1 7\n2\n" + " ".join(map(str, row))
    stock = read_stock([*simulate_files(1).sources, Source("cw.dat", text.encode())]).data
    ours, usual = (
        at_rate(population_of(one, F_AGES, 3, 1), 0.3, 2) for one in (replace(fit, stock=stock), fit)
    )
    np.testing.assert_allclose(ours.catch, factor * usual.catch, rtol=1e-5)
    np.testing.assert_allclose(ours.biomass, usual.biomass, rtol=1e-5)
