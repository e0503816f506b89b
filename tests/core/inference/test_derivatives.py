from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, special

from core.inference.derivatives import Graph
from core.inference.optimise import minimise, polish
from core.inference.problem import Problem

FIXED = np.random.default_rng(1).uniform(0.5, 2, (2, 3, 4))
PROGRAMS = {
    "arithmetic": lambda x: (x[0] * FIXED - 1 / x[:, :1]) ** 2 + -x[..., 2:3] / x,
    "functions": lambda x: np.log1p(np.exp(x)) * np.sqrt(x) + np.sinh(np.log(x)) - np.expm1(np.abs(x - 1)),
    "special": lambda x: special.gammaln(x**9) + special.ndtr(x - 1),
    "sums": lambda x: x.sum(1, keepdims=True) * x.sum((0, 2))[:, None] + x.sum() + x[:1].sum(0),
    "maxima": lambda x: x.max((0, 1)) * x.max(2)[..., None] + np.minimum(x, FIXED) * np.maximum(1, x),
    "branches": lambda x: np.where((x > 1) & ~(x >= 1.5) | (x < 0.7), x * x, np.where(FIXED > 1, x[0], 2.0)),
    "joins": lambda x: np.concatenate([np.stack([x[1], FIXED[0]]), x[:, [2, 0]], x[:, :0]], axis=1),
    "moves": lambda x: np.moveaxis(x, 0, 2).reshape(4, -1) * np.transpose(x).reshape(4, -1),
    "products": lambda x: np.triu(FIXED[0, :2, :3]) @ x + x[1, 1:, :3] @ FIXED + x[0, :2, 1:] @ x,
    "constant": lambda x: FIXED,
}


@pytest.mark.parametrize("name", PROGRAMS)
def test_traced_code_has_numpys_values_and_their_slopes(name):
    def program(x):
        return PROGRAMS[name](x.reshape(FIXED.shape))

    graph = Graph(FIXED.size)
    traced = program(graph.inputs[0])
    values, slopes, gradient = graph.values(traced), graph.slopes(traced), graph.gradient(traced.sum())
    for point in np.random.default_rng(2).uniform(0.5, 2, (3, FIXED.size)):
        steps = 1e-6 * np.eye(len(point))
        differences = np.array([program(point + h) - program(point - h) for h in steps]) / 2e-6
        assert traced.shape == program(point).shape
        np.testing.assert_allclose(values(point), program(point).ravel(), rtol=1e-11, atol=1e-12)
        np.testing.assert_allclose(slopes(point), differences.reshape(len(point), -1), rtol=1e-5, atol=1e-6)
        np.testing.assert_allclose(gradient(point)[1], slopes(point).sum(1), rtol=1e-10, atol=1e-12)


def test_settings_have_no_slope_and_a_symbol_decides_no_branch():
    graph = Graph(2, 1)
    x, scale = graph.inputs
    value, gradient = graph.gradient((scale * x * x).sum())([1, 2], 3)
    assert (value, gradient.tolist()) == (15, [6, 12])
    with pytest.raises(TypeError, match="branch"):
        bool(x[0] > 0)


def test_information_that_is_seldom_refreshed_still_leads_to_the_minimum():
    """Its first value is vast, as where a stock has collapsed, and must not pass for convergence."""
    calls = []

    def information(x):
        calls.append(x)
        return np.diag(np.exp(x)) + np.eye(3)

    problem = Problem(
        names=("a", "b", "c"),
        start=np.array([30.0, -4, 9]),
        lower=np.array([-50, -50, 1.0]),
        upper=np.full(3, 50.0),
        objective=lambda x: ((np.exp(x) - 2 * x).sum(), np.exp(x) - 2),
        information=information,
    )
    minimise(problem)
    always = len(calls)
    end = minimise(replace(problem, information_lasts=30))
    assert end.point == pytest.approx([np.log(2), np.log(2), 1], abs=1e-3)
    assert len(calls) - always < always / 3


def test_polishing_finds_the_last_digits_and_the_hessian():
    problem = Problem(
        names=("a", "b"),
        start=np.array([0.99, 0.985]),
        lower=np.full(2, -5.0),
        upper=np.full(2, 5.0),
        objective=lambda x: (optimize.rosen(x), optimize.rosen_der(x)),
    )
    end, hessian = polish(problem, problem.start)
    assert end.point == pytest.approx([1, 1], abs=1e-5)
    assert hessian == pytest.approx(optimize.rosen_hess(np.ones(2)), rel=0.02)
