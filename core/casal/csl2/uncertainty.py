"""Intervals from the curvature at the optimum."""

from dataclasses import dataclass

import numpy as np

from core.casal.csl2.calculus import Array
from core.casal.csl2.search import Optimum, held
from core.casal.csl2.surface import Surface

Z90 = 1.6448536269514722


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """`root` times its transpose is the covariance of the search coordinates.

    `remaining` is how much further a Newton step would lower the objective.
    """

    root: Array
    lower: Array
    upper: Array
    status: list[str]
    remaining: float

    def deviations(self, slopes: Array) -> Array:
        """Standard deviations of outputs, by the delta method."""
        return np.linalg.norm(self.root.T @ slopes, axis=0)


def assess(surface: Surface, optimum: Optimum) -> Uncertainty:
    """A direction without curvature gets the width of the bounds as its standard deviation.

    A parameter held at a bound gets a one-sided interval, and moves the others as far as it can go.
    """
    z, span = optimum.z, surface.upper - surface.lower
    hessian, gradient = optimum.hessian * np.outer(span, span), optimum.gradient * span
    fixed = held(surface, z, optimum.gradient)
    free = np.flatnonzero(~fixed)
    curvatures, directions = np.linalg.eigh(hessian[np.ix_(free, free)])
    inner = directions / np.sqrt(np.maximum(curvatures, 1))
    root = np.zeros((len(z), len(z)))
    root[np.ix_(free, free)] = inner
    for at in np.flatnonzero(fixed):
        follow = -inner @ (inner.T @ hessian[free, at])
        deviation = _reach(abs(gradient[at]), hessian[at, at] + hessian[free, at] @ follow) / Z90
        root[at, at], root[free, at] = deviation, deviation * follow
    root *= span[:, None]
    margin = Z90 * np.linalg.norm(root, axis=1)
    lower, upper = np.maximum(z - margin, surface.lower), np.minimum(z + margin, surface.upper)
    flat = np.zeros(len(z), bool)
    flat[free] = (inner[:, curvatures < 1] ** 2).sum(axis=1) > 0.5 * (inner**2).sum(axis=1)
    flat |= upper - lower > 0.999 * span
    status = np.select(
        [fixed & (optimum.gradient > 0), fixed, flat],
        ["at lower bound", "at upper bound", "not determined"],
        "estimated",
    )
    remaining = 0.5 * float(((inner.T @ gradient[free]) ** 2).sum())
    return Uncertainty(root, surface.natural(lower), surface.natural(upper), status.tolist(), remaining)


def _reach(slope: float, curvature: float) -> float:
    """How far from its bound, as a share of its range, the objective has risen by Z90² / 2."""
    return min(1.0, Z90**2 / (slope + np.sqrt(slope**2 + max(curvature, 0) * Z90**2)))
