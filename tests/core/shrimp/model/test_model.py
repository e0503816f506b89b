import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import approx_fprime
from scipy.stats import multivariate_normal

from core.base.errors import InputError
from core.shrimp.model import gp
from core.shrimp.model.likelihood import Likelihood, log_prior, prior_gradient
from core.shrimp.model.search import rprop

HYPER = gp.Hyper(np.array([0.4, 0.1]), 0.2, 1.3, 0.7)


def sample(seed=0, rows=30):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(rows, 2))
    return x, np.sin(2 * x[:, 0]) + 0.2 * rng.normal(size=rows), np.arange(rows) % 3


@given(st.integers(0, 1000), st.integers(1, 25))
def test_gradient_matches_finite_differences(seed, rows):
    likelihood = Likelihood(*sample(seed, rows))

    def height(values):
        hyper = gp.Hyper(values[:2], *values[2:])
        return likelihood(hyper)[0] + log_prior(hyper)

    numeric = approx_fprime(np.array([0.4, 0.1, 0.2, 1.3, 0.7]), height, 1e-7)
    assert likelihood(HYPER)[1] + prior_gradient(HYPER) == pytest.approx(numeric, rel=1e-3, abs=1e-3)


def test_agrees_with_scikit_learn():
    from sklearn.gaussian_process import GaussianProcessRegressor
    from sklearn.gaussian_process.kernels import RBF, WhiteKernel

    x, y, _ = sample()
    model = gp.fit(x, y, fixed=HYPER)
    kernel = HYPER.sigma2 * RBF((2 * HYPER.phi) ** -0.5) + WhiteKernel(HYPER.ve)
    oracle = GaussianProcessRegressor(kernel, optimizer=None).fit(model.x, model.y)
    new = sample(1)[0]
    mean, sd = oracle.predict((new - x.mean(axis=0)) / x.std(axis=0, ddof=1), return_std=True)
    assert model.predict(new).mean == pytest.approx(mean * y.std(ddof=1) + y.mean())
    assert model.predict(new).var_y == pytest.approx(sd**2 * y.var(ddof=1))
    constant = len(y) / 2 * np.log(2 * np.pi)
    assert model.log_likelihood == pytest.approx(oracle.log_marginal_likelihood_value_ + constant)


def test_leave_one_out_equals_a_refit_without_the_row():
    x, y, population = sample()
    model, keep = gp.fit(x, y, population, scaling="local", fixed=HYPER), np.arange(30) != 7
    refit = gp.fit(x[keep], y[keep], population[keep], scaling=model.scaling, fixed=HYPER)
    ours, direct = gp.leave_one_out(model), refit.predict(x[[7]], population[[7]])
    assert (ours.mean[7], ours.var_y[7]) == pytest.approx((direct.mean[0], direct.var_y[0]))


@pytest.mark.parametrize("seed", range(12))
def test_never_below_gpedm(seed):
    x, y, population = sample(seed, 15 + 6 * seed)
    ours = gp.fit(x, y, population)
    theirs = gp.fit(x, y, population, fixed=rprop(Likelihood(ours.x, ours.y, population), None))
    assert ours.log_posterior >= theirs.log_posterior - 1e-6


def test_warm_start_and_quick_search_find_the_same_clear_mode():
    data = sample(rows=60)
    best = gp.fit(*data).log_posterior
    assert gp.fit(*data, start=HYPER).log_posterior == pytest.approx(best, abs=1e-5)
    assert gp.fit(*data, quick=True).log_posterior == pytest.approx(best, abs=1e-5)


def test_rho_is_held_for_a_single_population():
    x, y, _ = sample()
    assert gp.fit(x, y).hyper.rho == 0.5


def test_lags_never_cross_populations():
    lags = gp.lagged(np.arange(6.0), 2, np.array([0, 1, 0, 1, 0, 1]))
    assert np.array_equal(lags[2:], [[0, np.nan], [1, np.nan], [2, 0], [3, 1]], equal_nan=True)
    assert np.isnan(lags[:2]).all()


def test_constant_column_is_harmless_and_missing_input_gives_no_prediction():
    x, y, _ = sample()
    with_constant = gp.fit(np.column_stack([x, np.full(30, 0.1)]), y)
    assert with_constant.log_posterior == pytest.approx(gp.fit(x, y).log_posterior, abs=1e-4)
    assert np.isnan(with_constant.predict(np.array([[0.0, np.nan, 0.1]])).var_y).all()


@pytest.mark.parametrize("rows", [0, gp.MAX_ROWS + 1])
def test_refuses_too_few_or_too_many_rows(rows):
    with pytest.raises(InputError):
        gp.fit(np.ones((rows, 1)), np.ones(rows))


def test_populations_share_rho_of_the_kernel_and_keep_their_own_scaling():
    x, y, population = sample()
    model = gp.fit(x, y, population, scaling="local", fixed=HYPER)
    columns = np.column_stack([y, x])
    for own in (population == code for code in range(3)):
        columns[own] = (columns[own] - columns[own].mean(axis=0)) / columns[own].std(axis=0, ddof=1)
    near = np.exp(-((columns[:, None, 1:] - columns[:, 1:]) ** 2) @ HYPER.phi)
    signal = HYPER.sigma2 * near * np.where(population[:, None] == population, 1, HYPER.rho)
    covariance = signal + HYPER.ve * np.eye(30)
    density = multivariate_normal(cov=covariance).logpdf(columns[:, 0])
    assert model.log_likelihood == pytest.approx(density + 15 * np.log(2 * np.pi))
