"""Negative log likelihoods, with Casal2's constants, and the nuisance catchability."""

import numpy as np

from core.casal.csl2.calculus import Array, guard, log, log1p, log_gamma, sqrt
from core.casal.csl2.observations import Sample
from core.casal.csl2.parameters import Values
from core.casal.csl2.priors import Prior


def adjusted_errors(sample: Sample, values: Values) -> Array:
    """The CV, or the sample size, once process error is added."""
    extra = values[sample.process_error][:, :, None]
    if sample.likelihood != "multinomial":
        return sqrt(sample.errors**2 + extra * extra)
    some = extra.real > 0
    return sample.errors * np.where(some, extra / np.where(some, sample.errors + extra, 1), 1)


def score(sample: Sample, expected: Array, values: Values) -> tuple[Array, list[Array]]:
    """The score of each year, and quantities whose squared derivatives add up to the Fisher information."""
    error = adjusted_errors(sample, values) * sample.error_multiplier
    if sample.likelihood == "multinomial":
        counts, expected = error * sample.observed, guard(expected, sample.delta)
        constant = log_gamma(counts + 1).sum(axis=2) - log_gamma(error[:, :, 0] + 1)
        scores = constant - (counts * log(np.where(counts.real > 0, expected, 1))).sum(axis=2)
        working = [2 * np.sqrt(error.real) * sqrt(expected)]
    else:
        log_spread, deviation = _standardise(sample, expected, error)
        scores = (log_spread + 0.5 * deviation * deviation).sum(axis=2)
        working = [deviation, log_spread]
    return sample.multiplier * scores, [np.sqrt(sample.multiplier) * part for part in working]


def residuals(sample: Sample, expected: Array, values: Values) -> Array:
    """Observed less expected, in standard deviations."""
    error = adjusted_errors(sample, values) * sample.error_multiplier
    if sample.likelihood != "multinomial":
        return _standardise(sample, expected, error)[1]
    variance = guard(expected * (1 - expected), sample.delta) / np.where(error > 0, error, np.nan)
    return (sample.observed - expected) / np.sqrt(variance)


def _standardise(sample: Sample, expected: Array, cv: Array) -> tuple[Array, Array]:
    if sample.likelihood == "normal":
        return log(cv * expected), (sample.observed - expected) / guard(cv * expected, sample.delta)
    sigma = sqrt(log1p(cv * cv))
    return log(sigma), log(sample.observed / guard(expected, sample.delta)) / sigma + sigma / 2


def nuisance_q(sample: Sample, expected: Array, prior: Prior | None, values: Values) -> tuple[Array, Array]:
    """The best q for expectations made at q = 1, and the variance of ln q given those expectations."""
    cv, ratio = adjusted_errors(sample, values), sample.observed / guard(expected)
    n, j = sample.observed.size, prior is not None and prior.type == "uniform_log"
    if sample.likelihood == "normal":
        s1, s2 = (ratio / cv**2).sum(axis=(1, 2)), ((ratio / cv) ** 2).sum(axis=(1, 2))
        # The positive root of (n + j) q² + s1 q - s2, in the form that loses no digits.
        return 2 * s2 / (s1 + sqrt(s1 * s1 + 4 * (n + j) * s2)), 1 / (2 + 1 / cv**2).sum(axis=(1, 2))
    variance = log1p(cv * cv)
    pull, precision = n / 2 - j + (log(ratio) / variance).sum(axis=(1, 2)), (1 / variance).sum(axis=(1, 2))
    if prior is not None and prior.type == "lognormal":
        v = np.log1p(prior.settings["cv"] ** 2)
        pull, precision = pull - 1.5 + np.log(prior.settings["mu"]) / v, precision + 1 / v
    return np.exp(pull / precision), 1 / precision
