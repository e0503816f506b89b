"""The optimiser, Laplace, profiles and NUTS, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from core.inference import intervals, nuts
from core.inference.laplace import approximate
from core.inference.mcmc import sample
from core.inference.optimise import minimise, profile
from core.inference.problem import Problem
from core.inference.warp import Curves, Warp

MEAN = np.array([1.0, -2.0])
COVARIANCE = np.array([[1.0, 1.6], [1.6, 4.0]])
PRECISION = np.linalg.inv(COVARIANCE)
NORMAL = Problem(
    names=("a", "b"),
    start=np.zeros(2),
    lower=np.full(2, -np.inf),
    upper=np.full(2, np.inf),
    objective=lambda x: (0.5 * (x - MEAN) @ PRECISION @ (x - MEAN), PRECISION @ (x - MEAN)),
    components=lambda x: {"b": x[1]},
)


@pytest.mark.parametrize("information", [None, lambda x: PRECISION])
def test_a_bound_holds_one_parameter_and_the_other_follows(information):
    problem = replace(NORMAL, upper=np.array([0.5, np.inf]), information=information)
    best = minimise(problem)
    assert best.converged and best.point == pytest.approx([0.5, -2.8], abs=1e-3)
    assert approximate(problem, best).status == ["at upper bound", "estimated"]


def test_the_search_steps_back_from_where_the_objective_is_undefined():
    def objective(x):
        return (x[0] - 0.1 * np.log(x[0]), 1 - 0.1 / x) if x[0] > 0 else (np.nan, x * np.nan)

    problem = Problem(
        names=("x",), start=np.array([0.5]), lower=-np.ones(1), upper=np.ones(1), objective=objective
    )
    assert minimise(problem).point == pytest.approx([0.1], abs=1e-4)
    assert not minimise(problem, np.array([-0.5])).converged


def test_laplace_is_exact_for_a_normal():
    laplace = approximate(NORMAL, minimise(NORMAL))
    assert laplace.root @ laplace.root.T == pytest.approx(COVARIANCE, rel=1e-4)
    assert laplace.interval.upper == pytest.approx(stats.norm.ppf(0.95, MEAN, [1, 2]), abs=1e-3)
    assert laplace.deviations(np.ones((2, 1))) == pytest.approx(np.sqrt(COVARIANCE.sum()), rel=1e-4)
    assert np.cov(laplace.draws(20_000, np.random.default_rng(1)).T) == pytest.approx(COVARIANCE, rel=0.06)


def test_a_normals_profile_is_its_marginal():
    values = np.array([3.0, -1.0, 0.0, 1.0])
    points = profile(NORMAL, MEAN, 0, values)
    assert [point.objective for point in points] == pytest.approx([2, 0.5, 0, 2], abs=1e-6)
    assert [point.components["b"] for point in points] == pytest.approx(
        -2 + 1.6 * (np.sort(values) - 1), abs=1e-4
    )


def test_nuts_draws_from_densities_at_their_bounds_and_far_inside():
    truths = [stats.beta(1, 4), stats.gamma(3), stats.norm(5, 0.01), stats.weibull_max(1, loc=2)]

    def objective(x):
        value = -3 * np.log1p(-x[0]) + x[1] - 2 * np.log(x[1]) + 0.5e4 * (x[2] - 5) ** 2 - x[3]
        return value, np.array([3 / (1 - x[0]), 1 - 2 / x[1], 1e4 * (x[2] - 5), -1])

    lower, upper = np.array([(0, 1), (0, 40), (0, 10), (-30, 2.0)]).T
    problem = Problem(
        names=tuple("abcd"), start=np.array([0, 2, 5, 2.0]), lower=lower, upper=upper, objective=objective
    )
    posterior = sample(problem, seed=1, workers=1)
    assert posterior.mixing.r_hat < 1.03 and posterior.mixing.effective_draws > 300
    for truth, ends in zip(truths, np.transpose(intervals.from_draws(posterior.pooled)), strict=True):
        assert np.all(np.abs(truth.cdf(ends) - intervals.QUANTILES) < [0.1, 0.045, 0.045])


def test_intervals_against_scipy():
    assert intervals.lognormal(3, 0.5)[1:] == pytest.approx(stats.lognorm(0.5, scale=3).interval(0.9))
    assert intervals.proportion(3, 10)[1:] == pytest.approx(stats.beta(3.5, 7.5).interval(0.9))
    assert intervals.student_factor(4) == pytest.approx(2.1318, abs=1e-4)
    assert intervals.normal(0, 1).covers(np.array([1.64, 1.65])).tolist() == [True, False]


def test_a_warp_straightens_a_skewed_pair_and_keeps_its_density():
    """The logs of two gamma variables, one of which is a part of the other."""
    rng = np.random.default_rng(1)
    first, rest = rng.gamma(2, size=600), rng.gamma(30, size=600)
    draws = np.log([first, first + rest]).T
    pull = 1 - 29 / rest
    gradients = np.transpose([first - 2 - first * pull, (first + rest) * pull - 1])
    warp = Warp(Curves(np.zeros(2), np.ones(2)), np.eye(2)).learnt(draws, gradients)
    y, slopes = warp.curves.bent(draws, gradients)
    white = warp.white(draws[0]), np.linalg.solve(warp.root, y.T)
    assert white[0] == pytest.approx(white[1][:, 0])
    assert stats.skew(draws[:, 0]) < -0.6 and abs(stats.skew(y[:, 0])) < 0.3
    assert np.cov(white[1]) == pytest.approx(np.eye(2), abs=0.25)
    x, slope, bend = warp.curves.straight(y)
    nudged = warp.curves.straight(y + 1e-6)
    assert x == pytest.approx(draws) and slopes == pytest.approx(gradients * slope - bend)
    assert slope == pytest.approx((nudged[0] - x) / 1e-6, rel=1e-4)
    assert bend == pytest.approx(np.log(nudged[1] / slope) / 1e-6, abs=1e-3)


def test_one_transition_leaves_a_skewed_target_as_it_is():
    """Exact draws stay exact, even with a step so long that many paths are cut short."""
    rng, truth = np.random.default_rng(2), stats.loggamma(1)

    def objective(x):
        return float(np.exp(x[0]) - x[0]), np.exp(x) - 1

    starts = truth.rvs((3000, 1), random_state=rng)
    ends = [nuts.draw(objective, nuts.Point(x, *objective(x)), 1.2, 4, rng).point.position[0] for x in starts]
    assert stats.kstest(ends, truth.cdf).pvalue > 1e-3
    assert np.mean(ends != starts[:, 0]) > 0.6
