from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize, minimize_scalar

from core.casal.study.batch import ReplicateBatch, run_batch
from core.casal.study.estimators.assumptions import Assumptions
from core.casal.study.estimators.estimate import Cause
from core.casal.study.estimators.fit import fit
from core.casal.study.estimators.likelihood import survey_objective
from core.casal.study.estimators.search import FIRST, score, starting_box
from core.casal.study.estimators.survival import survival_objective
from core.casal.study.scenarios import fishery_of, scenarios
from core.casal.study.settings import StudySettings
from core.casal.study.simulator import project, simulate
from core.casal.study.stall import casal2_search, problem_of
from core.inference import trust_region

EVERYTHING = ("year_classes", "selectivity", "catchability", "natural_mortality")


def scenario(truth, estimator, **settings):
    return scenarios(StudySettings(truth=(truth,), estimator=(estimator,), **settings))[0]


def outcome(count, truth, estimator, **settings):
    return run_batch(ReplicateBatch(scenario(truth, estimator, **settings), 1, range(1, count + 1)))


@pytest.fixture(scope="module")
def draws(shared):
    return pd.read_csv(shared / "casal/reference/talk_replicates.csv")


def data_of(draws, truth):
    rates = draws.filter(regex="^u_").to_numpy().T
    return project(fishery_of(StudySettings(), truth), draws["true_r"].to_numpy(float), rates).data


def test_every_reference_draw_reaches_the_global_minimum(draws):
    assumed = scenario("pulse_unfished", "pulse", assumed_start=("known",), catch_penalty=0).assumed
    found = fit(assumed, data_of(draws, "pulse_unfished"))
    assert not found.cause.any()
    np.testing.assert_allclose(found.recruitment.estimate, draws["optimum_r"], rtol=1e-7)
    np.testing.assert_allclose(found.objective, draws["optimum_objective"], atol=1e-6)


@pytest.mark.parametrize(
    ("truth", "column"),
    [
        ("pulse_unfished", "optimum_r"),
        ("baranov", "optimum_r_baranov_truth"),
        ("pulse_fished", "optimum_r_fished_start"),
    ],
)
def test_the_default_scenarios_match_the_reference_optima(draws, truth, column):
    found = fit(scenario(truth, "casal2").assumed, data_of(draws, truth))
    assert not found.cause.any()
    np.testing.assert_allclose(found.recruitment.estimate, draws[column], rtol=1e-6)


def test_the_single_search_stalls_where_casal2_did_and_not_from_a_safe_start(draws):
    data = data_of(draws, "pulse_unfished")
    problem, draw = problem_of(data, 12), draws.iloc[12]
    assert problem.evaluate(draw["optimum_r"]) == (pytest.approx(draw["optimum_objective"], abs=1e-6), 0)
    capped = [problem_of(data, i).evaluate(1.5e6)[1] for i in range(len(draws))]
    assert capped == list(draws["years_capped_at_start"])
    stalled, safe = casal2_search(problem, 1.5e6), casal2_search(problem, 9e6)
    assert not stalled.converged and stalled.recruitment[-1] == pytest.approx(draw["casal2_r"], rel=0.01)
    assert safe.converged and safe.recruitment[-1] == pytest.approx(draw["true_r"], rel=1e-3)


@pytest.mark.parametrize("truth", ["pulse_unfished", "baranov", "pulse_fished"])
def test_simulated_draws_reach_the_minimum_that_a_scan_finds(truth):
    one = scenario(truth, "casal2", catch_penalty=0)
    simulation, found = one.trial(1, range(1, 7))
    assert not found.cause.any()
    for column, estimate in enumerate(found.recruitment.estimate):

        def objective(level, problem=problem_of(simulation.data, column)):  # noqa: B008
            if one.assumed.start == "unfished":
                problem = replace(problem, initial=level * np.exp(-0.4 * np.arange(1, 12)))
            return problem.evaluate(level)[0]

        grid = np.geomspace(5e4, 2e7, 300)
        at = np.argmin([objective(level) for level in grid])
        lowest = minimize_scalar(objective, bounds=grid[[at - 1, at + 1]])
        assert estimate == pytest.approx(lowest.x, rel=1e-6)
        assert found.objective[column] == pytest.approx(lowest.fun, rel=1e-9, abs=1e-5)


def test_the_single_search_stalls_on_simulated_draws_only_from_a_low_start():
    """Casal2 misses one draw in five, and from a high start only those of a tiny stock."""
    simulation = simulate(fishery_of(StudySettings(), "pulse_unfished"), 1, range(1, 41))
    true = simulation.recruits[0]

    def missed(start):
        ends = [casal2_search(problem_of(simulation.data, at), start).recruitment[-1] for at in range(40)]
        return np.abs(ends / true - 1) > 0.01

    assert 2 <= missed(1.5e6).sum() <= 18 and not missed(9e6)[true > 1e6].any()


@pytest.mark.parametrize("survey_cv", [0, 0.2])
@pytest.mark.parametrize(
    ("estimator", "settings"),
    [
        ("pulse", {"estimate": EVERYTHING, "selectivity": "dome", "plus_group": True, "u_max": 0.2}),
        ("baranov", {"estimate": EVERYTHING, "selectivity": "logistic", "u_max": 0.2}),
        ("casal2", {"estimate": ("natural_mortality",), "plus_group": True}),
        (
            "delay_difference",
            {"estimate": EVERYTHING[2:], "selectivity": "knife_edge", "survey_measure": "weight"},
        ),
        ("survival", {"estimate": ("selectivity",), "selectivity": "logistic", "plus_group": True}),
    ],
)
def test_gradients_agree_with_finite_differences(estimator, settings, survey_cv):
    one = scenario("baranov_fished", estimator, ages=5, years=6, survey_cv=survey_cv, **settings)
    data = simulate(one.fishery, 1, [1]).data
    scorer = partial(score, survival_objective if estimator == "survival" else survey_objective)
    point = starting_box(one.assumed, data, FIRST).start + 0.013
    count = point.shape[1]
    many = simulate(one.fishery, 1, [1] * count).data
    up, down = (scorer(one.assumed, many, point + step * np.eye(count)).objective for step in (1e-6, -1e-6))
    exact = scorer(one.assumed, data, point).gradient[0]
    np.testing.assert_allclose(exact, (up - down) / 2e-6, rtol=1e-5, atol=1e-7 * np.abs(exact).max())


@pytest.mark.parametrize("truth", ["baranov_fished", "pulse_unfished"])
@pytest.mark.parametrize("estimator", ["matching", "survival"])
def test_exact_data_give_back_every_parameter(truth, estimator):
    settings = {"recruitment": "random", "selectivity": "logistic", "plus_group": True, "catchability": 0.02}
    found = outcome(2, truth, estimator, estimate=EVERYTHING, ages=7, years=14, pulse_time=0.2, **settings)
    assert not found.cause.any() and len(found.scalars) == 4
    for recovery in (found.recruitment, found.recruits, found.initial, *found.scalars.values()):
        assert np.abs(recovery.error).max() < 2e-3


@pytest.mark.parametrize("truth", ["baranov", "pulse_fished"])
@pytest.mark.parametrize("start", [(), ("known",)])
def test_delay_difference_equals_an_age_model_with_very_many_ages(truth, start):
    settings = {"ages": 60, "natural_mortality": 0.5, "selectivity": "knife_edge", "survey_measure": "weight"}
    one = scenario(truth, "delay_difference", assumed_start=start, **settings)
    simulation = simulate(one.fishery, 1, range(3))
    # The lognormal likelihood, with a tiny CV, has its minimum at an exact fit.
    found = fit(replace(one.assumed, likelihood="lognormal", survey_cv=1e-5), simulation.data)
    np.testing.assert_allclose(found.survey, simulation.data.survey, rtol=1e-7)
    np.testing.assert_allclose(found.recruits.estimate, simulation.recruits, rtol=1e-7)


@pytest.mark.parametrize(
    ("truth", "estimator"),
    [
        ("pulse_unfished", "casal2"),
        ("baranov", "matching"),
        ("pulse_fished", "matching"),
        ("pulse_fished", "survival"),
    ],
)
def test_intervals_cover_with_noisy_data(truth, estimator):
    found = outcome(600, truth, estimator, survey_cv=0.2)
    assert not found.cause.any()
    assert abs(found.recruitment.error.mean()) < 0.025
    for recovery in (found.recruitment, *found.scalars.values()):
        assert recovery.covered.mean() == pytest.approx(0.9, abs=0.05)  # four Monte Carlo errors


def test_a_cohort_that_no_sample_holds_gets_an_upper_limit():
    initial = outcome(20, "pulse_fished", "survival", survey_cv=0.2).initial
    unseen = initial.found.estimate == 0
    assert unseen.sum() > 50 and initial.covered[unseen].mean() > 0.9


@pytest.mark.slow
def test_minima_on_the_kink_of_a_capped_catch_are_found():
    one = scenario(
        "pulse_unfished", "casal2", survey_cv=0.4, age_sample=0, u_max=0.75, estimate=("catchability",)
    )
    data = simulate(one.fishery, 1, range(1, 61)).data
    found = fit(one.assumed, data)
    sound = found.cause == Cause.NONE
    assert sound.mean() > 0.9

    def objective(point, column):
        return score(survey_objective, one.assumed, data.columns(np.array([column])), point[None]).objective[
            0
        ]

    slopes = np.abs(score(survey_objective, one.assumed, data, found.point).gradient).max(1) * sound
    assert (slopes > 1).sum() >= 2
    for column in np.argsort(-slopes)[:2]:
        simplex = found.point[column] + 0.01 * np.array([[0, 0], [1, 0], [0, 1]])
        polished = minimize(
            objective, simplex[0], (column,), "Nelder-Mead", options={"initial_simplex": simplex}
        )
        assert found.objective[column] < polished.fun + 1e-3


@pytest.mark.parametrize(
    ("estimator", "settings"),
    [("survival", {}), ("survival", {"survey_cv": 0.2}), ("matching", {"estimate": EVERYTHING[2:]})],
)
def test_steady_fishing_cannot_separate_the_causes_of_death(estimator, settings):
    found = outcome(4, "pulse_fished", estimator, history="constant", **settings)
    assert (found.cause == Cause.NOT_IDENTIFIED).all()


def test_a_fit_that_cannot_take_the_catch_is_named():
    assert (
        outcome(5, "pulse_unfished", "casal2", u_max=0.2, catch_penalty=0, survey_cv=0.1).cause != Cause.NONE
    ).all()
    assert Cause.CATCH_NOT_TAKEN in outcome(5, "pulse_unfished", "casal2", u_max=0.3, survey_cv=0.02).cause


def test_a_search_that_runs_out_of_steps_says_so(monkeypatch):
    monkeypatch.setattr(trust_region, "MAX_STEPS", 1)
    assert (outcome(3, "pulse_unfished", "casal2").cause != Cause.NONE).all()


def test_no_estimator_sees_a_truth_that_it_is_meant_to_find():
    stock = fishery_of(StudySettings(selectivity="logistic", survey_cv=0.1), "pulse_fished")
    data = simulate(stock, 1, [1]).data
    told = Assumptions.like(stock, estimate=frozenset(EVERYTHING[1:]), shape="logistic")
    misled = replace(
        told, mortality=told.mortality * 2, selectivity=told.selectivity * 0 + 1, catchability=9.0
    )
    blind = replace(data, initial=data.initial * np.nan, effort=data.effort * np.nan)
    assert fit(misled, blind).point == pytest.approx(fit(told, data).point, abs=1e-3)
