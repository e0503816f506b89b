"""The bounded search for objectives that supply their curvature. It takes many replicates at once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

MAX_STEPS = 300
TOLERANCE = 1e-7  # twice the fall in the objective that is still to be had
KINK_TOLERANCE = 1e-4
RIDGE = 1e-8


@dataclass(eq=False)
class Score:
    """An objective at one point. Its arrays have replicates first.

    `piece` changes wherever the objective has a kink, as at a cap or a floor.
    """

    objective: np.ndarray
    gradient: np.ndarray
    information: np.ndarray
    piece: np.ndarray

    def put(self, rows: np.ndarray, other: "Score", chosen: np.ndarray) -> None:
        for name, array in vars(self).items():
            array[rows] = getattr(other, name)[chosen]


Objective = Callable[[np.ndarray, np.ndarray], Score]
"""Takes parameters (replicates first) and the sorted positions of those replicates."""


@dataclass(eq=False)
class Minimum:
    point: np.ndarray
    score: Score
    converged: np.ndarray


def minimise(objective: Objective, start: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> Minimum:
    """A replicate has converged when a full Newton step could gain almost nothing.

    On a kink no gradient vanishes. A step that fails across one mixes the far side's gradient into the
    search direction, as a bundle method does, so the search slides along the kink and can prove its end.
    """
    point = np.clip(start, lower, upper)
    rows = np.arange(len(point))
    here = objective(point, rows)
    direction, gap = here.gradient.copy(), np.zeros(len(point))
    radius, mixed = np.ones(len(point)), np.zeros(len(point), bool)
    converged = np.zeros(len(point), bool)
    rows = rows[_finite(here)]
    for _ in range(MAX_STEPS):
        x, g = point[rows], direction[rows]
        free = ~(((x <= lower[rows]) & (g > 0)) | ((x >= upper[rows]) & (g < 0)))
        curvature, axes = _eigen(here.information[rows] * (free[:, :, None] & free[:, None, :]))
        along = _rotate(axes, g * free)
        allowed = np.where(mixed[rows], KINK_TOLERANCE, TOLERANCE) + 1e-10 * np.abs(here.objective[rows])
        done = (along**2 / curvature).sum(1) + 2 * gap[rows] < allowed
        converged[rows[done]] = True
        going = ~done & (radius[rows] > 1e-13)
        rows, x, g, free, curvature, axes, along = (
            array[going] for array in (rows, x, g, free, curvature, axes, along)
        )
        if not len(rows):
            break
        damped = _damped(curvature, along, radius[rows])
        step = -np.einsum("bpk,bk->bp", axes, along / damped) * free
        moved = np.clip(x + step, lower[rows], upper[rows])
        step = moved - x
        trial = objective(moved, rows)
        bend = np.einsum("bpq,bq->bp", here.information[rows], step)
        promised = gap[rows] - ((g + bend / 2) * step).sum(1)
        gained = np.where(_finite(trial), here.objective[rows] - trial.objective, -np.inf)
        better = gained > 0
        kink = ~better & _finite(trial) & (trial.piece != here.piece[rows])
        radius[rows] = _next_radius(radius[rows], np.linalg.norm(step, axis=1), gained, promised, kink)
        if kink.any():
            far = (trial.gradient - bend)[kink]
            far_gap = np.abs(gained[kink] + ((far + bend[kink] / 2) * step[kink]).sum(1))
            turn = _rotate(axes[kink], (far - g[kink]) * free[kink])
            pull = (along[kink] * turn / damped[kink]).sum(1) + far_gap - gap[rows[kink]]
            share = np.clip(-pull / ((turn**2 / damped[kink]).sum(1) + 1e-300), 0, 1)
            direction[rows[kink]] += share[:, None] * (far - g[kink])
            gap[rows[kink]] += share * (far_gap - gap[rows[kink]])
            mixed[rows[kink]] = True
        point[rows[better]] = moved[better]
        here.put(rows[better], trial, better)
        fresh = rows[~kink]
        direction[fresh], gap[fresh], mixed[fresh] = here.gradient[fresh], 0.0, False
    return Minimum(point, here, converged)


def covariance(information: np.ndarray) -> np.ndarray:
    """The inverse information, with a vast variance in any direction that the data leave open."""
    curvature, axes = _eigen(np.nan_to_num(information, posinf=0, neginf=0))
    return (axes / curvature[:, None, :]) @ axes.transpose(0, 2, 1)


def _finite(score: Score) -> np.ndarray:
    return np.isfinite(score.objective + score.gradient.sum(1) + score.information.sum((1, 2)))


def _eigen(information: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    if information.shape[-1] == 1:
        return information[:, 0] + RIDGE, np.ones_like(information)
    curvature, axes = np.linalg.eigh(information)
    return np.maximum(curvature, 0) + RIDGE, axes


def _rotate(axes: np.ndarray, vector: np.ndarray) -> np.ndarray:
    return np.einsum("bpk,bp->bk", axes, vector)


def _damped(curvature: np.ndarray, along: np.ndarray, radius: np.ndarray) -> np.ndarray:
    """The curvatures plus just enough damping to keep the step within its radius (Hebden's iteration)."""
    damped = curvature
    for _ in range(12):
        squares = (along / damped) ** 2
        length = np.sqrt(squares.sum(1))
        long = length > 1.05 * radius
        if not long.any():
            break
        extra = (length / radius - 1) * length**2 / ((squares / damped).sum(1) + 1e-300)
        damped = damped + np.where(long, extra, 0)[:, None]
    return damped


def _next_radius(
    radius: np.ndarray, length: np.ndarray, gained: np.ndarray, promised: np.ndarray, kink: np.ndarray
) -> np.ndarray:
    poor, good = gained <= 0.25 * np.abs(promised), gained > 0.75 * promised
    shrunk = length * np.where(kink, 0.7, np.where(gained > 0, 0.5, 0.25))
    return np.where(poor, shrunk, np.where(good, np.minimum(np.maximum(radius, 2.5 * length), 8.0), radius))
