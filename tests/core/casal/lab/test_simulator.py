import json
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from core.base.errors import InputError
from core.casal.study.scenarios import fishery_of
from core.casal.study.settings import StudySettings
from core.casal.study.simulator import project, simulate
from core.population.age.simple import NO_RECRUITS, SimpleStock
from core.population.age.year import YearStart


def fishery(truth="pulse_unfished", **settings):
    return fishery_of(StudySettings(**settings), truth)


def one_fish(pulse, mortality, selectivity, rate):
    one = np.ones((1, 1))
    year = SimpleStock(one[0], True, pulse).per_fish(mortality * one, selectivity * one, rate)
    return year.survivors.item(), year.catch.item()


def test_the_default_fishery_gives_the_data_of_casal2s_own_case(shared):
    folder = shared / "casal/reference/talk_stall"
    truth = json.loads((folder / "expected.json").read_text())["simulated_truth"]
    lines = {
        line.split()[0]: line.split()[1:]
        for line in (folder / "config.csl2").read_text().splitlines()
        if line
    }
    level, rates = np.array([truth["process[Recruitment].r0"]]), np.array(truth["exploitation_rates"])
    data = project(fishery(), level, rates[:, None]).data
    np.testing.assert_allclose(data.catch[:, 0], np.array(lines["catches"], float), rtol=1e-9)
    np.testing.assert_allclose(data.survey[:, 0], np.array(lines["obs"], float), rtol=1e-9)


def test_the_default_fishery_follows_the_published_recipe():
    rates = np.random.default_rng(1).uniform(0.2, 0.8, 20)
    numbers, catches, survey = 1e6 * np.exp(-0.4 * np.arange(12)), [], []
    for rate in rates:
        numbers = numbers * np.exp(-0.2)
        catches.append(rate * numbers.sum())
        numbers = numbers * (1 - rate) * np.exp(-0.2)
        survey.append(numbers.sum())
        numbers = np.r_[1e6, numbers[:-1]]
    data = project(fishery(), np.array([1e6]), rates[:, None]).data
    np.testing.assert_allclose([data.catch[:, 0], data.survey[:, 0]], [catches, survey], rtol=1e-12)


def test_baranov_is_the_solution_of_its_differential_equation():
    alive, caught = solve_ivp(
        lambda t, y: [-(0.3 + 0.35) * y[0], 0.35 * y[0]], (0, 1), [100, 0], rtol=1e-11
    ).y[:, -1]
    assert one_fish(None, 0.3, 0.5, 1 - np.exp(-0.7)) == pytest.approx((alive / 100, caught / 100))


@given(st.floats(0.01, 2), st.floats(0.001, 0.95), st.floats(0, 1))
def test_a_pulse_and_baranov_leave_the_same_survivors(mortality, rate, time):
    survivors, catch = one_fish(time, mortality, 1.0, rate)
    assert survivors == pytest.approx(one_fish(None, mortality, 1.0, rate)[0])
    assert catch == pytest.approx(rate * np.exp(-mortality * time))


@pytest.mark.parametrize("pulse", [0.3, None])
@pytest.mark.parametrize("cap", [0.0501, 0.7001, 0.9001, 0.9901, 0.9991])
@given(st.integers(0, 10**6), st.floats(0.001, 0.999), st.floats(0.01, 2))
def test_taking_a_catch_undoes_fishing_at_a_rate_up_to_the_cap(pulse, cap, seed, rate, level):
    numbers, selectivity, pattern = np.random.default_rng(seed).uniform(0.01, 1, (3, 6, 1))
    stock = SimpleStock(np.arange(6), False, pulse, cap)
    year = partial(stock.year, YearStart(numbers[None]), NO_RECRUITS, level * pattern, selectivity)
    full, most = (year(stock.rate(-np.log1p([-u]))) for u in (rate, min(rate, cap)))
    taken = year(full.catch.sum(0))
    np.testing.assert_allclose(taken.survivors, most.survivors, rtol=1e-9)
    assert taken.capped[0] == (rate > cap)


@pytest.mark.parametrize("truth", ["pulse_fished", "baranov_fished"])
@pytest.mark.parametrize("plus_group", [False, True])
def test_a_fished_start_is_an_equilibrium(truth, plus_group):
    steady = fishery(
        truth,
        history="constant",
        plus_group=plus_group,
        selectivity="dome",
        recruitment="beverton_holt",
        recruitment_sd=0,
    )
    numbers = simulate(steady, 1, [1, 2]).numbers
    np.testing.assert_allclose(numbers[-1], numbers[0], rtol=1e-10)


def test_beverton_holt_follows_last_years_spawners():
    stock = fishery(recruitment="beverton_holt", recruitment_sd=0, steepness=0.7)
    numbers = simulate(stock, 1, [1]).numbers[..., 0]
    spawners = numbers[:, 1:] @ (1 - np.exp(-0.3 * np.arange(2, 13)))
    x = spawners[:-1] / spawners[0]
    np.testing.assert_allclose(numbers[1:, 0] / numbers[0, 0], 4 * 0.7 * x / (0.3 + 2.5 * x))


def test_noise_has_the_stated_size_and_no_bias():
    level = {"recruitment_low": 1e6, "recruitment_high": 1e6, "recruitment": "random"}
    noisy = simulate(fishery(survey_cv=0.3, age_sample=50, **level), 1, range(1000))
    exact = simulate(fishery(**level), 1, range(1000))
    ratio, share = noisy.data.survey / exact.data.survey, exact.data.age_frequency[:, 0]
    assert (ratio.mean(), ratio.std()) == pytest.approx((1, 0.3), abs=0.01)
    assert (exact.recruits.mean() / 1e6, np.log(exact.recruits).std()) == pytest.approx((1, 0.5), abs=0.015)
    standardised = (noisy.data.age_frequency[:, 0] - share) / np.sqrt(share * (1 - share) / 50)
    assert (standardised.mean(), standardised.std()) == pytest.approx((0, 1), abs=0.03)


def test_a_replicate_does_not_depend_on_its_neighbours():
    stock = fishery(survey_cv=0.2)
    among, alone = simulate(stock, 7, range(1, 9)).data, simulate(stock, 7, [5]).data
    np.testing.assert_allclose(among.survey[:, 4], alone.survey[:, 0], rtol=1e-13)
    np.testing.assert_array_equal(among.age_frequency[..., 4], alone.age_frequency[..., 0])


@pytest.mark.parametrize(
    ("settings", "rates"),
    [
        ({"history": "rising"}, [0.2, 0.5, 0.8]),
        ({"history": "falling"}, [0.8, 0.5, 0.2]),
        ({"history": "rise_and_fall"}, [0.2, 0.8, 0.2]),
        ({"exploitation": (0.1, 0.3, 0.2)}, [0.1, 0.3, 0.2]),
    ],
)
def test_fishing_histories(settings, rates):
    assert simulate(fishery(years=3, **settings), 1, [1]).exploitation[:, 0] == pytest.approx(rates)


def test_a_stock_that_could_not_have_survived_is_refused():
    with pytest.raises(InputError, match="can't survive"):
        simulate(fishery("pulse_fished", recruitment="beverton_holt", steepness=0.3), 1, [1])
