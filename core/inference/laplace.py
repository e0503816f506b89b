"""Uncertainty from the curvature at the optimum."""

from dataclasses import dataclass

import numpy as np

from core.inference.intervals import Z90, Interval
from core.inference.optimise import Optimum
from core.inference.problem import Array, Problem

NEAR_BOUND = 0.005


@dataclass(frozen=True, eq=False)
class Laplace:
    """A normal approximation, whose covariance is `root` times its transpose.

    `remaining` is how much further a Newton step would lower the objective.
    """

    problem: Problem
    root: Array
    interval: Interval
    status: list[str]
    remaining: float

    def deviations(self, slopes: Array) -> Array:
        """Standard deviations of k outputs, from their slopes (p, k), by the delta method."""
        return np.linalg.norm(self.root.T @ slopes, axis=0)

    def draws(self, count: int, rng: np.random.Generator) -> Array:
        """Parameters, (count, p), kept inside their bounds."""
        spread = rng.standard_normal((count, len(self.root))) @ self.root.T
        return np.clip(self.interval.estimate + spread, self.problem.lower, self.problem.upper)


def approximate(problem: Problem, optimum: Optimum, hessian: Array | None = None) -> Laplace:
    """A direction without curvature gets the width of the bounds as its standard deviation.

    A parameter held at a bound gets a one-sided interval, and moves the others as far as it can go.
    """
    point, span = optimum.point, problem.span
    hessian = (problem.hessian(point) if hessian is None else hessian) * np.outer(span, span)
    gradient, fixed = optimum.gradient * span, problem.held(point, optimum.gradient)
    free = np.flatnonzero(~fixed)
    curvatures, directions = np.linalg.eigh(hessian[np.ix_(free, free)])
    inner = directions / np.sqrt(np.maximum(curvatures, 1))
    root = np.zeros((len(point), len(point)))
    root[np.ix_(free, free)] = inner
    for at in np.flatnonzero(fixed):
        follow = -inner @ (inner.T @ hessian[free, at])
        deviation = _reach(abs(gradient[at]), hessian[at, at] + hessian[free, at] @ follow) / Z90
        root[at, at], root[free, at] = deviation, deviation * follow
    root *= span[:, None]
    margin = Z90 * np.linalg.norm(root, axis=1)
    lower, upper = np.maximum(point - margin, problem.lower), np.minimum(point + margin, problem.upper)
    flat = np.zeros(len(point), bool)
    flat[free] = (inner[:, curvatures < 1] ** 2).sum(axis=1) > 0.5 * (inner**2).sum(axis=1)
    flat |= upper - lower > 0.999 * span
    # Where the slope fades towards a bound, the search stops just short of it.
    near = np.minimum(NEAR_BOUND * np.minimum(span, 10), 0.05 * margin)
    status = np.select(
        [point - problem.lower <= near + 1e-9, problem.upper - point <= near + 1e-9, flat],
        ["at lower bound", "at upper bound", "not determined"],
        "estimated",
    )
    remaining = 0.5 * float(((inner.T @ gradient[free]) ** 2).sum())
    return Laplace(problem, root, Interval(point, lower, upper), status.tolist(), remaining)


def _reach(slope: float, curvature: float) -> float:
    """How far from its bound, as a share of its range, the objective has risen by Z90² / 2."""
    return min(1.0, Z90**2 / (slope + np.sqrt(slope**2 + max(curvature, 0) * Z90**2)))
