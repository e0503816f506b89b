import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.stats import multivariate_normal, norm

from core.shrimp.forecast.baselines import running_mean
from core.shrimp.forecast.blend import (
    REACH,
    SHARPNESS,
    Mixture,
    by_recent_skill,
    by_whole_record,
    downward_reach,
)
from core.shrimp.forecast.example import ZonedRicker, simulate_zones
from core.shrimp.forecast.history import SurveyRecord
from core.shrimp.forecast.members import Drifting, Inputs, design
from core.shrimp.forecast.paths import forecast
from core.shrimp.forecast.predictors import correlations, responses
from core.shrimp.forecast.selection import LagSearch, choose, complete_rows
from core.shrimp.model import drift


def history_of(index, environment=None, covariates=()):
    zones, years = index.shape
    environment = np.empty((zones, years, 0)) if environment is None else environment
    return SurveyRecord(
        tuple(map(str, range(zones))), 1990 + np.arange(years), index, covariates, environment
    )


def simulated(world, seed=0, zones="ABCD", years=28, covariates=()):
    rows = simulate_zones(world, seed, zones, years)
    shape = (len(zones), years)
    environment = rows[list(covariates)].to_numpy(dtype=float).reshape(*shape, len(covariates))
    return history_of(rows["cpue"].to_numpy().reshape(shape), environment, covariates)


@pytest.mark.parametrize("inputs", [0, 2])
def test_drift_likelihood_and_gradient(inputs):
    rng = np.random.default_rng(inputs)
    rows = drift.Rows(rng.normal(size=(24, inputs)), np.arange(24) % 3, np.arange(24) // 3 * 2)
    y, point = rng.normal(size=24), np.concatenate([np.full(inputs, 0.6), rng.normal(-1, 0.3, 8), [2.0]])
    likelihood, hyper = drift.DriftLikelihood(rows, y), drift.DriftHyper.at(point)
    covariance = hyper.covariance(rows, rows) + hyper.noise * np.eye(24)
    assert np.diag(covariance) == pytest.approx(hyper.prior_variance + hyper.noise)
    assert likelihood(hyper)[0] - 12 * np.log(2 * np.pi) == pytest.approx(
        multivariate_normal(cov=covariance).logpdf(y)
    )
    for term in (likelihood, lambda hyper: drift.log_prior(hyper, drift.PRIOR_SCALES)):
        numeric = approx_fprime(point, lambda at, term=term: term(drift.DriftHyper.at(at))[0], 1e-7)
        assert term(hyper)[1] == pytest.approx(numeric, abs=1e-4)


def test_evidence_is_the_density_of_the_scored_rows_given_the_rest():
    history = simulated(ZonedRicker(), years=12)
    member, scored = Drifting(history, Inputs((1,))), complete_rows(history, 3)
    covariance = member.factor @ member.factor.T * np.outer(member.sd, member.sd)
    y, rest = member.y * member.sd, ~scored[member.used]
    whole = multivariate_normal(cov=covariance).logpdf(y)
    expected = whole - multivariate_normal(cov=covariance[np.ix_(rest, rest)]).logpdf(y[rest])
    assert member.evidence(scored) == pytest.approx(expected + scored.sum() / 2 * np.log(2 * np.pi))


def test_mixture_quantiles_invert_its_distribution():
    mixture = Mixture.of(
        [Mixture.normal(np.array([0.0]), np.array([1.0])), Mixture.normal(np.array([3.0]), np.array([0.5]))],
        np.array([0.3, 0.7]),
    )
    shares = 0.3 * norm.cdf(mixture.summary[0]) + 0.7 * norm.cdf(mixture.summary[0], 3, 0.5)
    assert shares == pytest.approx([0.5, 0.05, 0.95], abs=1e-4)


@pytest.mark.parametrize(
    ("world", "lags"), [(ZonedRicker(growth=2.8), 1), (ZonedRicker(growth=1.8, delay=0.7), 2)]
)
def test_finds_the_number_of_lags_and_that_nothing_drifts(world, lags):
    inputs = choose(simulated(world), LagSearch()).best.inputs
    assert (len(inputs.lags), inputs.steady) == (lags, True)


def test_follows_a_drifting_level_where_plain_gp_edm_falls_behind():
    rng = np.random.default_rng(0)
    truth = np.linspace(0, 2, 26)
    history = history_of(np.exp(truth[:-1] + 0.3 * rng.normal(size=(5, 25))))
    ours, plain = (
        forecast(choose(history, LagSearch(plain)), 1, 1)[0].summary[:, 0] for plain in (False, True)
    )
    assert np.abs(ours - truth[-1]).mean() < min(0.2, np.abs(plain - truth[-1]).mean())


def test_keeps_temperature_drops_the_rest_and_recovers_its_effect():
    history = simulated(
        ZonedRicker(growth=2.2, warming=0.2), covariates=("temperature", "salinity", "oxygen")
    )
    ensemble = choose(history, LagSearch(max_lags=2))
    assert {member.inputs.covariates for member in ensemble.members} == {(0,)}
    curves = responses(ensemble).set_index("predictor")
    warm = curves.loc["temperature"]
    assert np.polyfit(warm["value"], np.log(warm["estimate"]), 1)[0] == pytest.approx(0.2, abs=0.04)
    assert np.abs(np.log(curves.loc["salinity", "estimate"])).max() < 0.06


def test_years_ahead_match_an_autoregression_even_across_a_gap():
    rng = np.random.default_rng(0)
    y = np.zeros((8, 40))
    for step in range(1, 40):
        y[:, step] = -0.8 * y[:, step - 1] + 0.2 * rng.normal(size=8)
    index = np.exp(y)
    index[0, -1] = np.nan
    ahead = forecast(choose(history_of(index), LagSearch(lags=1)), 3, 1)
    for years, mixture in enumerate(ahead, 1):
        steps = years + (np.arange(8) == 0)
        centre = (-0.8) ** steps * np.append(y[0, -2], y[1:, -1])
        width = 2 * 1.645 * 0.2 * np.sqrt((1 - 0.64**steps) / 0.36)
        assert mixture.summary[:, 0] == pytest.approx(centre, abs=0.2)  # one sd of the noise
        relative = (mixture.summary[:, 2] - mixture.summary[:, 1]) / width
        assert np.median(relative) == pytest.approx(1, abs=0.15)
    whole = forecast(choose(history_of(np.exp(y)), LagSearch(lags=1)), 1, 1)[0]
    assert np.ptp(ahead[0].summary[0]) / np.ptp(whole.summary[0]) == pytest.approx(np.sqrt(1.64), abs=0.1)


def test_rho_separates_like_from_unlike_zones():
    rng = np.random.default_rng(0)
    y = np.zeros((3, 80))
    for step in range(1, 80):
        y[:, step] = np.array([-0.85, -0.85, 0.85]) * y[:, step - 1] + 0.2 * rng.normal(size=3)
    rho = correlations(choose(history_of(np.exp(y)), LagSearch(lags=1))).set_index(["zone", "other_zone"])
    assert rho["estimate"]["0", "1"] > 0.7 > 0.45 > rho["estimate"]["0", "2"]
    assert (rho["lower"] <= rho["estimate"]).all() and (rho["estimate"] <= rho["upper"]).all()


def test_running_means_skip_gaps():
    history = history_of(np.exp([[1.0, 2, 3, np.nan, 4, 5, 6]]))
    assert [running_mean(history, window)[0].mean.item() for window in (1, 5, 99)] == pytest.approx(
        [6, 4, 3.5]
    )


def test_a_zero_stands_for_half_the_smallest_earlier_value():
    history = history_of(np.array([[8.0, 0, 6, 7, 1]]))
    assert np.exp(history.before(1994).log_index[0, 1]) == pytest.approx(3)
    assert np.exp(design(history, Inputs(()))[1][1]) == pytest.approx(0.5)


def test_weights_go_to_the_forecast_that_erred_less_of_late():
    record = [(age, np.array([[0.1], [0.5]] if age <= 6 else [[0.5], [0.1]])) for age in range(1, 13)]
    assert by_whole_record(record, 2) == pytest.approx([0.5, 0.5])
    assert by_recent_skill(record, np.ones(2))[0] > 0.7
    assert by_recent_skill([], np.array([1, 3])) == pytest.approx([0.25, 0.75])
    odds = 25**SHARPNESS
    assert by_recent_skill(record[:1], np.ones(2))[0] == pytest.approx(odds / (1 + odds))


def test_only_a_zone_whose_forecasts_ran_high_gets_a_lower_bound_further_down():
    record = [(age, np.array([[-0.4, 0.4, np.nan]])) for age in range(1, 40)]
    reach = downward_reach(record, np.ones(1), 3)
    assert reach == pytest.approx([0.4 * REACH, 0, 0], abs=1e-4)
    mixture = Mixture.normal(np.zeros(3), np.ones(3)).reaching_lower(reach)
    half = norm.ppf(0.95)
    assert mixture.summary == pytest.approx(np.array([[0, -np.hypot(half, one), half] for one in reach]))
    assert mixture.below(mixture.summary[:, 1]) == pytest.approx([0.05] * 3)
