"""The lowest point of a problem's objective inside its bounds, and its profile along one parameter."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from core.base.progress import Progress, silent
from core.inference import trust_region
from core.inference.problem import Array, Problem

UNDEFINED = 1e30
RESTARTS = 10
POLISH_ROUNDS = 4
POLISH_GAIN = 1e-4


@dataclass(frozen=True, eq=False)
class Optimum:
    point: Array
    value: float
    gradient: Array
    converged: bool


def minimise(
    problem: Problem, start: Array | None = None, *, tolerance: float = 1e-6, most_steps: int = 2000
) -> Optimum:
    """Trust-region steps where the problem gives its information, and otherwise L-BFGS-B.

    `tolerance` (the largest slope at the end) and `most_steps` apply to L-BFGS-B.
    """
    point = np.clip(problem.start if start is None else start, problem.lower, problem.upper)
    if not len(point):
        return Optimum(point, *problem.objective(point), True)
    if problem.information is None:
        return _quasi_newton(problem, point, tolerance, most_steps)
    end = _trust_region(problem, point)
    if problem.information_lasts == 1:
        return end
    # Curvature that was carried along can be far too large, and so fake an end. A fresh start shows that.
    for _ in range(RESTARTS):
        before, end = end, _trust_region(problem, end.point)
        if not end.value < before.value - POLISH_GAIN:
            break
    return end


def polish(problem: Problem, start: Array) -> tuple[Optimum, Array]:
    """The minimum near `start` to nearly every digit, by Newton's steps, and the Hessian there."""
    end = Optimum(start, *problem.objective(start), False)
    for _ in range(POLISH_ROUNDS):
        hessian, before = problem.hessian(end.point), end.value
        curvatures, axes = np.linalg.eigh(hessian)
        convex = (axes * np.abs(curvatures)) @ axes.T
        end = minimise(replace(problem, information=partial(_always, convex), information_lasts=1), end.point)
        if before - end.value < POLISH_GAIN:
            break
    # The trust region stops short of a step that promises almost nothing.
    free, step = ~problem.held(end.point, end.gradient), np.zeros(len(start))
    step[free] = np.linalg.lstsq(convex[np.ix_(free, free)], end.gradient[free], rcond=None)[0]
    point = np.clip(end.point - step, problem.lower, problem.upper)
    last = Optimum(point, *problem.objective(point), end.converged)
    return last if last.value <= end.value and np.abs(step).max() < 0.01 else end, hessian


@dataclass(frozen=True)
class ProfilePoint:
    value: float
    objective: float
    components: Mapping[str, float]
    converged: bool


def profile(
    problem: Problem, best: Array, position: int, values: Array, *, progress: Progress = silent
) -> list[ProfilePoint]:
    """The other parameters are refitted at each value, and the points come in rising order of value.

    It walks outwards from `best`, each fit starting where the last ended.
    """
    points: list[ProfilePoint] = []
    ordered = np.sort(values)
    for path in (ordered[ordered >= best[position]], ordered[ordered < best[position]][::-1]):
        start = best
        for value in path.tolist():
            progress(len(points) / len(values), f"Profiling {problem.names[position]}")
            rest = problem.fixing({position: value}, start)
            end = minimise(rest)
            parts = rest.components(end.point) if rest.components else {}
            points.append(ProfilePoint(value, end.value, parts, end.converged))
            if np.isfinite(end.value):
                start = np.insert(end.point, position, value)
    return sorted(points, key=lambda point: point.value)


def _always(matrix: Array, point: Array) -> Array:
    return matrix


def _trust_region(problem: Problem, start: Array) -> Optimum:
    """Between refreshes, the information follows the gradients by BFGS updates."""
    best, curvature, age = Optimum(start, np.inf, start, False), np.zeros(0), 0

    def score(points: Array, rows: Array) -> trust_region.Score:
        nonlocal best, curvature, age
        assert problem.information
        point, (value, gradient) = points[0].copy(), problem.objective(points[0])
        if (better := value < best.value) or not curvature.size:
            fresh = age % problem.information_lasts == 0
            curvature = (
                problem.information(point)
                if fresh
                else _bfgs(curvature, point - best.point, gradient - best.gradient)
            )
        if better and np.isfinite(gradient.sum() + curvature.sum()):
            best, age = Optimum(point, value, gradient.copy(), False), age + 1
        return trust_region.Score(np.array([value]), gradient[None], curvature[None].copy(), np.zeros(1))

    end = trust_region.minimise(score, start[None], problem.lower[None], problem.upper[None])
    return Optimum(end.point[0], float(end.score.objective[0]), end.score.gradient[0], bool(end.converged[0]))


def _bfgs(curvature: Array, step: Array, change: Array) -> Array:
    """Powell's damping keeps it positive definite where the objective bends the wrong way."""
    expected = curvature @ step
    bend = step @ expected
    if not (bend > 0 and np.isfinite(change).all()):
        return curvature
    if step @ change < 0.2 * bend:
        change = expected + 0.8 * bend / (bend - step @ change) * (change - expected)
    return curvature - np.outer(expected, expected) / bend + np.outer(change, change) / (step @ change)


def _quasi_newton(problem: Problem, start: Array, tolerance: float, most_steps: int) -> Optimum:
    from scipy.optimize import Bounds, minimize

    highest = UNDEFINED

    def defined(point: Array) -> tuple[float, Array]:
        nonlocal highest
        value, gradient = problem.objective(point)
        if not np.isfinite(value + gradient.sum()):
            # A vast value would shrink the line search's next step to nothing; a modest one halves it.
            return highest, np.zeros(len(point))
        highest = min(highest, value + abs(value) + 1)
        return value, gradient

    bounded = np.isfinite(problem.lower).any() or np.isfinite(problem.upper).any()
    end = minimize(
        defined,
        start,
        jac=True,
        method="L-BFGS-B",
        bounds=Bounds(problem.lower, problem.upper) if bounded else None,
        options={"gtol": tolerance, "ftol": 1e-13, "maxcor": 30, "maxiter": most_steps},
    )
    if highest == UNDEFINED:
        return Optimum(start, np.inf, np.zeros(len(start)), False)
    return Optimum(end.x, float(end.fun), end.jac, bool(end.success))
