"""The error of the model's own form, which no posterior shows. It is added to every draw.

A production model knows no ages, so it misplaces BMSY and FMSY most in slow stocks, and where erratic effort
leaves the catches saying little of biomass. Its sizes were set on the full assessments of real stocks, and
`benchmarks.shrimp_status_histories` cross-validates them.
"""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from core.population.production import slowness
from core.shrimp.status.averaged.draws import ProductionDraws

Array = np.ndarray

# The log sd of the error in B/BMSY and in FMSY, at an exposure of 1, and the correlation of the two.
STATUS_ERROR, RATE_ERROR, CORRELATION = 1.2, 1.25, 0.7
RATE_BIAS = -0.15  # the mean of the second: full assessments allow a little less fishing
WIDEST_GAP = 1.0  # between the logs of two models' MSYs; beyond it the rival has more likely failed
ERRATIC_EFFORT = 0.15  # the yearly change in log effort at which half of the error applies
REBUILT_RISES, REBUILT_WIDENING = (2.0, 3.0), 1.5
USUAL_SPREAD = 0.33  # the posterior log sd of B/BMSY on a real history
FASTEST = 0.8  # no error lifts productivity beyond this, where the dynamics would begin to cycle
LEAST_EFFORT_SD = 0.03  # as in the Stan program
# Multiples of these fill a square evenly, so the errors add almost no noise to a median.
EVEN_STEPS = np.array([0.7548776662, 0.5698402910])


def exposure(draws: ProductionDraws) -> Array:
    """For B/BMSY and for FMSY. It grows with the fit's own spread, so clear data stay clear."""
    effort = LEAST_EFFORT_SD + np.exp(np.median(draws.stan["log_effort_sd"]))
    erratic = effort**2 / (effort**2 + ERRATIC_EFFORT**2)
    peaked = draws.position.msy > 0
    b_ratio, msy = draws.position.b_ratio[peaked, -1], draws.position.msy[peaked]
    spreads = np.log([b_ratio, b_ratio * msy]).std(axis=1)
    slow = np.sqrt(np.median(slowness(draws.dynamics.productivity)))
    # A long rise fits a stock that has recovered, and nearly as well one that is still on its way.
    surveyed = np.median(draws.position.b_ratio[peaked], axis=0)[np.isfinite(draws.problem.stock.index)]
    rebuilt = np.interp(surveyed[-1] / surveyed.min(), REBUILT_RISES, [1, REBUILT_WIDENING])
    return erratic * slow * np.tanh(spreads / USUAL_SPREAD) * [rebuilt, 1]


def errors_at(draws: ProductionDraws, first: Array, second: Array) -> Array:
    """Each draw's log error in B/BMSY and in FMSY, from two independent normal scores."""
    scores = np.column_stack([first, CORRELATION * first + np.sqrt(1 - CORRELATION**2) * second])
    return np.clip(scores, -3, 3) * exposure(draws) * [STATUS_ERROR, RATE_ERROR] + _bias(draws)


def with_model_bias(draws: ProductionDraws) -> ProductionDraws:
    """With only the mean of the error, for short refits of which only the medians are read."""
    return replace(draws, errors=np.tile(_bias(draws), (len(draws.biomass), 1)))


def with_model_error(draws: ProductionDraws, rival_msy: float | None = None) -> ProductionDraws:
    """`rival_msy` is that of another model which also fits. FMSY's error grows by half of any shortfall."""
    ranks = np.argsort(np.argsort(draws.position.b_ratio[:, -1], kind="stable"))
    first, second = ndtri((0.5 + ranks[:, None] * EVEN_STEPS) % 1).T
    errors = errors_at(draws, first, second)
    if rival_msy:
        gap = np.clip(np.log(np.median(draws.position.msy) / rival_msy), 0, WIDEST_GAP) / 2
        own = np.sqrt(1 - CORRELATION**2) * RATE_ERROR * exposure(draws)[1]
        errors[:, 1] += np.clip(second, -3, 3) * (np.hypot(own, gap) - own)
    errors[:, 1] = np.minimum(
        errors[:, 1], np.maximum(np.log(FASTEST / draws.dynamics.productivity[:, 0]), 0)
    )
    # The rare draw that its error would leave with no MSY stays as it was fitted.
    return replace(draws, errors=errors * replace(draws, errors=errors).steady.found[:, None])


def _bias(draws: ProductionDraws) -> Array:
    return exposure(draws) * [0, RATE_BIAS]
