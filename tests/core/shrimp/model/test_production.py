"""The production model against closed forms, and the Stan program against the Python year."""

from dataclasses import fields, replace

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import minimize_scalar

from benchmarks.shrimp_status_calibration import ranks
from core.inference.stan import embedded
from core.inference.stan.programs import program_file
from core.population.production import Dynamics, least_noise
from core.shrimp.status.averaged.draws import ProductionDraws
from core.shrimp.status.averaged.problem import ProductionProblem
from core.shrimp.status.data import Index, StockSeries
from core.shrimp.status.settings import StatusSettings


def dynamics(**values):
    plain = dict.fromkeys((field.name for field in fields(Dynamics)), 0.0) | {"scale": 1.0, "power": 1.0}
    return Dynamics(**{name: np.full((1, 1), value) for name, value in (plain | values).items()})


def some_dynamics(count=200):
    rng = np.random.default_rng(0)
    lows, highs = [50, 0.1, 0.2, 0.01, 0, 0, 0, *[-0.1] * 6], [200, 1.2, 1.5, 0.99, 1, 0.2, 0.5, *[0.1] * 6]
    return Dynamics.from_matrix(rng.uniform(lows, highs, (count, 13)))


def test_a_catch_before_growth_gives_rickers_msy():
    growth = 1.5
    best = minimize_scalar(lambda s: s - s * np.exp(growth * (1 - s)), bounds=(0, 1), method="bounded")
    ricker = dynamics(scale=0.5, productivity=growth / 2, before=1.0, thinning=1.0)
    steady = ricker.steady_states()
    assert [steady.msy[0], steady.bmsy[0]] == pytest.approx([-best.fun, best.x - best.fun], rel=3e-3)
    assert ricker.unfished() == pytest.approx(1, rel=1e-5)


@pytest.mark.parametrize("shape", [1.01, 1.478, 2.0])
def test_slow_growth_gives_pella_and_tomlinsons_reference_points(shape):
    slow = dynamics(productivity=0.01, power=shape - 1, before=0.5, thinning=0.5)
    steady = slow.steady_states()
    assert steady.msy / steady.bmsy == pytest.approx(0.01, rel=0.01)
    assert steady.bmsy / slow.unfished() == pytest.approx(shape ** (-1 / (shape - 1)), rel=0.01)


def test_fishing_at_each_draws_fmsy_settles_at_its_msy_and_no_other_rate_gives_more():
    drawn = some_dynamics()
    steady = drawn.steady_states()
    stable = steady.found & drawn.settles(steady.bmsy, steady.msy)
    assert stable.mean() > 0.8
    for share in (0.9, 1.0, 1.1):
        state = np.column_stack([0.9 * steady.bmsy, np.zeros((len(stable), 3))])
        for _ in range(400):
            state, catch = drawn.step(state, share * steady.msy / steady.bmsy * state[:, 0], 0 * steady.msy)
        if share == 1:
            assert np.quantile(np.abs(catch / steady.msy - 1)[stable], 0.98) < 1e-3
            assert np.quantile(np.abs(state[:, 0] / steady.bmsy - 1)[stable], 0.98) < 1e-3
        else:
            assert np.mean((catch < steady.msy)[stable]) > 0.97


def test_no_catch_however_large_leaves_a_negative_stock():
    drawn = some_dynamics()
    state = np.column_stack([drawn.scale, np.zeros((200, 3))])
    for shock in np.random.default_rng(1).normal(0, 2, (30, 200)):
        state, catch = drawn.step(state, np.full(200, 1e6), shock)
        assert (state[:, 0] > 0).all() and (catch >= 0).all() and (catch < 1e6).all()


@pytest.mark.parametrize("lags", [1, 2, 3])
def test_the_stan_program_scores_the_deviations_that_the_python_year_takes(lags):
    """Only the deviations' density depends on the process error, so its slope gives their sum of squares."""
    rng, years = np.random.default_rng(lags), 20
    catch = np.where(np.arange(years) == 7, np.nan, rng.uniform(40, 90, years) * (np.arange(years) != 3))
    index = Index("survey", rng.uniform(2, 5, years))
    stock = StockSeries(
        "all", "all", np.arange(years), (index,), catch, covariates={"heat": rng.normal(size=years)}
    )
    problem = ProductionProblem(stock, StatusSettings(lags=lags, productivity="heat"))
    start = problem.starts(rng)[2] | {"atanh_memory": 0.4, "effect": np.array([0.1]), "log_bend": -0.5}
    model = embedded.load(program_file("production"), problem.data)

    def draws_at(log_process):
        values = start | {"log_mean_process": log_process}
        stan = {name: np.atleast_1d(value)[None] for name, value in values.items() if np.size(value)}
        return ProductionDraws(problem, stan), model.log_prob_grad(model.unconstrain(values))[0]

    def ours(draws):
        deviations, memory = draws.deviations[0], np.tanh(0.4)
        noise = draws.dynamics.noise(draws.biomass[:, :-1])[0]
        density = stats.norm.logpdf(deviations[0], 0, noise[0] / np.sqrt(1 - memory**2))
        density += stats.norm.logpdf(deviations[1:], memory * deviations[:-1], noise[1:]).sum()
        above = (draws.dynamics.process - least_noise(draws.dynamics.productivity)).item()
        return density + stats.norm.logpdf(np.log(above), -2.65 + 0.3 * start["log_productivity"], 0.7)

    (calm, calm_density), (rough, rough_density) = draws_at(-2.5), draws_at(-1.0)
    assert ours(calm) - ours(rough) == pytest.approx(calm_density - rough_density, rel=1e-3)
    quiet = replace(calm.dynamics, memory=np.zeros((1, 1)))
    shock = (calm.deviations + 0.1 * problem.covariate)[:, 10] / quiet.noise(calm.biomass[:, [10]])[:, 0]
    assert quiet.step(calm.state_at(10), calm.catch[:, 10], shock)[0][:, 0] == pytest.approx(
        calm.biomass[:, 11]
    )


def test_draws_stored_without_volatility_keep_a_constant_noise():
    drawn = some_dynamics()
    assert drawn.noise(0.3 * drawn.scale) == pytest.approx(drawn.process)


@pytest.mark.slow
def test_truths_drawn_from_the_model_rank_evenly_among_its_draws():
    """Each bound is about four standard errors. The full benchmark is far sharper."""
    found = ranks(50, seed=0)
    assert found.mean().between(0.33, 0.67).all()
    assert ((found > 0.05) & (found < 0.95)).mean().min() > 0.72
