"""The parts of the averaged method, each against an independent calculation."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import multivariate_normal, norm

from core.shrimp.model import gp
from core.shrimp.status.averaged import forms
from core.shrimp.status.averaged.filtering import Filter, Noise, _linearised
from core.shrimp.status.averaged.growth import COSINES, fit_weights
from core.shrimp.status.averaged.method import r_hat
from core.shrimp.status.averaged.pilot import timed, typical
from core.shrimp.status.averaged.series import Series
from core.shrimp.status.averaged.steady import steady_states
from core.shrimp.validation.simulators import PreyAndPredator, fishing_history, simulate

EVERY_FORM = np.arange(len(forms.NAMES))


def series_of(timing="together", years=20):
    rng = np.random.default_rng(3)
    history = simulate(PreyAndPredator(2.0, 1.8, 0.1, timing), fishing_history(years, rng), rng)
    return Series.of(history.index, history.catch)


def structure_of(form, harvest=0.3, lags=1):
    return typical(np.atleast_1d(form), np.full(np.size(form), np.log(harvest)), lags)


def test_each_forms_equations_agree():
    form, growth, harvest = EVERY_FORM[:, None], np.full((5, 1), 0.6), np.full((5, 1), 0.3)
    change = forms.log_change(form, growth, harvest, 0.07)
    assert forms.shocks(form, growth, change, harvest) == pytest.approx(0.07)
    assert forms.needed_growth(form, forms.log_change(form, growth, harvest), harvest) == pytest.approx(0.6)
    biomass, catch = forms.steady_state(form, np.ones((5, 1)), growth)
    assert forms.log_change(form, growth, catch / biomass) == pytest.approx(0)
    assert forms.log_crowding(form, np.log(biomass), catch / biomass) == pytest.approx(0)


def test_the_features_give_gp_edms_kernel():
    structure, points = structure_of(forms.TOGETHER), np.linspace(-1, 1, 9)
    waves = structure.features(np.repeat(points[None, :, None], 3, axis=2))[0, :, COSINES.start :]
    hyper = gp.Hyper(np.exp(-2 * structure.log_length[0]) / 2, 0.0, 1.0)
    codes = np.zeros(9, int)
    kernel = gp.kernel(hyper, points[:, None], codes, points[:, None], codes)
    assert waves @ waves.T / (waves.shape[1] / 2) == pytest.approx(kernel, abs=0.06)


def test_the_evidence_for_a_map_is_the_gaussian_marginal_likelihood():
    series, structure, sd = series_of(), structure_of(forms.ESCAPEMENT, lags=2), 0.1
    logs = series.log_index[None]
    harvest = structure.harvest(series.catch, logs)[:, :-1]
    features = structure.features(structure.inputs(logs[:, :-1], harvest))[0]
    mean, prior_sd = (values[0] for values in structure.weight_prior())
    covariance = features * prior_sd**2 @ features.T + sd**2 * np.eye(len(features))
    growth = np.diff(logs[0]) - np.log(1 - harvest[0])
    ours = fit_weights(structure, series, logs, np.array([[sd]])).evidence[0]
    constant = len(features) * np.log(sd * np.sqrt(2 * np.pi))
    assert ours - constant == pytest.approx(multivariate_normal(features @ mean, covariance).logpdf(growth))


def test_the_linearised_dynamics_match_finite_differences():
    series, structure = series_of(), structure_of(EVERY_FORM, lags=3)
    logs, rng = np.tile(series.log_index, (5, 1)), np.random.default_rng(0)
    weights = fit_weights(structure, series, logs, np.full((5, 1), 0.1)).draw(rng)
    slopes, _ = _linearised(series, structure, weights, logs)
    step = 1e-3 * rng.standard_normal(logs.shape)
    up, down = (_linearised(series, structure, weights, logs + sign * step)[1] for sign in (1, -1))
    assert (up - down) / 2 == pytest.approx((slopes @ step[:, :, None])[..., 0], abs=1e-6)


def test_the_filters_evidence_obeys_bayes_rule():
    """p(data) = p(data, x) / p(x | data) at any x, up to a constant that no noise level changes."""
    series, structure = series_of(), structure_of(forms.TOGETHER)
    logs, rng = series.log_index[None], np.random.default_rng(0)
    weights = fit_weights(structure, series, logs, np.array([[0.1]])).mean
    smoother, (slopes, errors) = (
        Filter(series, structure, weights, logs),
        _linearised(series, structure, weights, logs),
    )
    gaps = []
    for coupling in (0.0, 0.5, 1.0):
        noise = Noise(rng.normal(-2.5, 0.5, (1, 5)), np.array([[coupling]]))
        posterior = smoother.posterior(noise)
        x, factor, effort = smoother.draw(posterior, rng)[1][0], posterior.factor[0], series.effort
        joint = norm.logpdf(logs[0], x, noise.index_sd[0]).sum()
        joint += norm.logpdf(errors[0] + slopes[0] @ (x - logs[0]), 0, noise.process_sd[0]).sum()
        terms = (effort.log_catch - coupling * x) @ effort.basis
        joint += norm.logpdf(terms, 0, np.sqrt(effort.spectrum(noise.log_sd[:, 2:])[0])).sum()
        mean = logs[0] + np.linalg.solve(factor.T, posterior.whitened[0])
        given = multivariate_normal(mean, np.linalg.inv(factor @ factor.T)).logpdf(x)
        gaps.append(joint - given - posterior.evidence[0])
    assert gaps == pytest.approx([gaps[0]] * 3)


@pytest.mark.parametrize("shape", [1.2, 1.478, 2.0])
def test_steady_states_give_pella_tomlinsons_closed_form(shape):
    structure = replace(structure_of(forms.PRODUCTION, harvest=1.0), power=np.array([[shape - 1]]))
    weights = 0 * structure.weight_prior()[0]
    weights[0, 1] = -0.4 * shape ** (shape / (shape - 1))
    states = steady_states(structure, weights)
    assert states.found[0]
    assert states.msy[0] == pytest.approx(0.4, rel=1e-4)
    assert states.bmsy[0] == pytest.approx(shape ** (-1 / (shape - 1)), rel=3e-3)


def test_growth_without_crowding_has_no_msy():
    structure = structure_of(forms.TOGETHER)
    weights = 0 * structure.weight_prior()[0]
    weights[0, 0] = 0.5
    assert not steady_states(structure, weights).found[0]


@pytest.mark.parametrize("timing", ["escapement", "together", "growth-first"])
def test_the_timing_of_the_catch_is_recognised(timing):
    assert timed(series_of(timing, 50)).series.late_catch == (timing == "growth-first")


def test_r_hat_sees_a_chain_that_is_apart():
    values = np.random.default_rng(0).standard_normal((100, 8))
    assert r_hat(values.ravel()) < 1.02
    assert r_hat((values + 4 * (np.arange(8) == 0)).ravel()) > 1.15
