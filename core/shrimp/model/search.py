"""Finding the posterior mode.

The posterior often has several modes. GPEDM's resilient backpropagation (Rprop) is followed to find its
mode's neighbourhood, and a quasi-Newton climb with the exact gradient then reaches the top.
"""

import math
from collections.abc import Callable

import numpy as np

from core.inference.optimise import minimise
from core.inference.problem import Problem
from core.shrimp.model.likelihood import MAX_VARIANCE, Hyper, Likelihood, log_prior, prior_gradient

FLOOR = 0.0001
SPANS = (MAX_VARIANCE - FLOOR, MAX_VARIANCE - FLOOR, 1 - FLOOR)
MAX_LOGIT = 30.0
# The gradient by sqrt(phi) vanishes at zero, so an input that is off could never come back on.
LEAST_START_PHI = 1e-5


def default_start(inputs: int) -> Hyper:
    return Hyper(np.full(inputs, 0.1), 0.001, 0.999, FLOOR + SPANS[2] / 2)


def mode(likelihood: Likelihood, rho: float | None, start: Hyper | None, quick: bool) -> Hyper:
    """With rho held, if it is given. Climbing from the `start` of an earlier fit is quickest.

    A `quick` search takes about half the time of the whole one, and may reach another mode. The whole search
    never ends below GPEDM's log posterior.
    """
    if start is not None:
        return climb(likelihood, start, rho)
    if quick:
        return climb(likelihood, Hyper(default_start(likelihood.inputs).phi, 0.3, 1.0), rho)
    near = rprop(likelihood, rho)
    top = climb(likelihood, near, rho)
    return max(top, near, key=lambda hyper: likelihood(hyper)[0] + log_prior(hyper))


def rprop(likelihood: Likelihood, rho: float | None) -> Hyper:
    """GPEDM's search, step for step. It halves the likelihood's gradient by phi, so stops near the mode."""
    start = default_start(likelihood.inputs)
    point = np.concatenate([np.log(start.phi), _logits(start)])

    def evaluate() -> tuple[Hyper, float, np.ndarray]:
        hyper, stretch = _unpack(np.exp(point[:-3]), point, rho)
        value, gradient = likelihood(hyper)
        gradient[:-3] *= 0.5
        gradient += prior_gradient(hyper)
        gradient[:-3] *= hyper.phi
        gradient[-3:] *= stretch
        return hyper, value + log_prior(hyper), gradient

    step = np.full(len(point), 0.1)
    growth = np.array([1.0, 1.2, 0.5])  # by the product of successive signs: 0, 1, -1
    hyper, value, gradient = evaluate()
    sign = np.sign(gradient)
    for _ in range(200):
        point += sign * step
        previous, previous_sign = value, sign
        hyper, value, gradient = evaluate()
        if gradient @ gradient <= 1e-8 or abs(value - previous) <= 1e-7 * abs(previous):
            break
        sign = np.sign(gradient)
        step = np.minimum(np.maximum(step * growth[(sign * previous_sign).astype(int)], 1e-6), 50.0)
    return hyper


def climb(likelihood: Likelihood, start: Hyper, rho: float | None) -> Hyper:
    """The nearest mode. The search is on sqrt(phi), where switching an input off is a smooth optimum."""

    def height(point: np.ndarray) -> tuple[float, np.ndarray]:
        hyper, stretch = _unpack(point[:-3] ** 2, point, rho)
        value, gradient = likelihood(hyper)
        gradient += prior_gradient(hyper)
        gradient[:-3] *= 2 * point[:-3]
        gradient[-3:] *= stretch
        return value + log_prior(hyper), gradient

    point = np.concatenate([np.sqrt(np.maximum(start.phi, LEAST_START_PHI)), _logits(start)])
    units = np.concatenate([0.02 + 0.15 * point[:-3], [0.15, 0.5, 0.7]])
    point = maximise(height, point, units, 5e-4)
    return _unpack(point[:-3] ** 2, point, rho)[0]


def maximise(
    height: Callable[[np.ndarray], tuple[float, np.ndarray]],
    start: np.ndarray,
    units: np.ndarray,
    tolerance: float,
) -> np.ndarray:
    """L-BFGS until no slope exceeds `tolerance` a unit. `units` are rough posterior standard deviations."""

    def depth(scaled: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = height(scaled * units)
        return -value, -gradient * units

    endless = np.full(len(start), np.inf)
    names = tuple(map(str, range(len(start))))
    problem = Problem(names=names, start=start / units, lower=-endless, upper=endless, objective=depth)
    return minimise(problem, tolerance=tolerance, most_steps=300).point * units


def _logits(hyper: Hyper) -> np.ndarray:
    shares = np.clip((np.array([hyper.ve, hyper.sigma2, hyper.rho]) - FLOOR) / SPANS, 1e-9, 1 - 1e-9)
    return np.log(shares / (1 - shares))


def _unpack(phi: np.ndarray, point: np.ndarray, rho: float | None) -> tuple[Hyper, list[float]]:
    """The hyperparameters at a search point, and the derivatives of the bounded three by their logits."""
    shares = [1 / (1 + math.exp(-max(-MAX_LOGIT, min(MAX_LOGIT, logit)))) for logit in point[-3:].tolist()]
    ve, sigma2, free_rho = (FLOOR + span * share for span, share in zip(SPANS, shares, strict=True))
    stretch = [span * share * (1 - share) for span, share in zip(SPANS, shares, strict=True)]
    if rho is not None:
        stretch[2] = 0.0
    return Hyper(phi, ve, sigma2, free_rho if rho is None else rho), stretch
