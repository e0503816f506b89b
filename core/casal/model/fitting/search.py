"""Where to start the optimiser, and how often, so that it ends at a model's lowest minimum."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from core.base.progress import Progress, part_of
from core.casal.model.fitting.surface import Surface
from core.inference.laplace import Laplace, approximate
from core.inference.optimise import Optimum, minimise, polish
from core.inference.problem import Problem
from core.population.age.arithmetic import Array

SCAN_POINTS = 41
JITTER = 0.3
LINE_POINTS = 15
MOST_LINES = 80
SAME_PLACE = 1e-3
VALLEY_WITHIN = 10.0
VALLEYS_TRIED = 3
MAX_HOPS = 6
SOFT, FIRM = 1e3, 1e5


@dataclass(frozen=True, eq=False)
class SearchResult:
    """`others` are the ends of those of the `searches` that stopped at a worse point, and how much worse."""

    point: Array
    laplace: Laplace
    searches: int
    others: tuple[tuple[Array, float], ...]


def search(
    surface: Surface, starts: int, rng: np.random.Generator, progress: Progress
) -> SearchResult | None:
    """None if the objective is undefined at every start.

    A firm catch penalty is a wall that steps can't follow. So the search softens it, measures the
    curvature where it is firm but still smooth, and only then restores it.
    """
    progress(0, "Preparing the model")
    soft = surface.problem(SOFT)
    assert soft.information
    information = _remembering(soft.information)
    soft = replace(soft, information=information)
    ends = _explore(surface, soft, starts, rng, part_of(progress, 0, 0.85))
    if not np.isfinite((best := _lowest(ends)).value):
        return None
    ridge = _along_ridge(surface, best.point, information(best.point))
    best = _lowest([best, *(minimise(soft, z) for z in ridge)])
    progress(0.9, "Measuring the uncertainty")
    firm = surface.problem(FIRM)
    optimum, hessian = polish(firm, _stiffen(surface, best.point, SOFT, FIRM))
    others = tuple((end.point, gap) for end in ends if 0.01 < (gap := end.value - best.value) < np.inf)
    point = _stiffen(surface, optimum.point, FIRM, np.inf)
    return SearchResult(point, approximate(firm, optimum, hessian), len(ends), others)


def _remembering(information: Callable[[Array], Array]) -> Callable[[Array], Array]:
    """It is dear, and most searches end in the same place."""
    known: list[tuple[Array, Array]] = []

    def remembered(z: Array) -> Array:
        for point, matrix in known:
            if np.abs(point - z).max() < SAME_PLACE:
                return matrix
        known[:] = [(z.copy(), information(z)), *known[:3]]
        return known[0][1]

    return remembered


def _explore(
    surface: Surface, problem: Problem, starts: int, rng: np.random.Generator, progress: Progress
) -> list[Optimum]:
    assert problem.information
    ends: list[Optimum] = []
    for at, point in enumerate(_starting_points(surface, starts, rng), start=1):
        progress(at / (starts + 2), "Fitting the model")
        ends.append(minimise(_borrowing(problem, _lowest(ends)) if ends else problem, point))
    for _ in range(MAX_HOPS):
        progress((starts + 1) / (starts + 2), "Looking for other minima")
        best = _lowest(ends)
        ends += [
            minimise(problem, point) for point in _valleys(surface, best, problem.information(best.point))
        ]
        if not _lowest(ends).value < best.value - 1e-3:
            break
    return ends


def _borrowing(problem: Problem, end: Optimum) -> Problem:
    """Its first steps go by the information at an earlier search's end, which is already known."""
    information, unused = problem.information, [end.point] if end.converged else []
    assert information
    return replace(problem, information=lambda z: information(unused.pop() if unused else z))


def _stiffen(surface: Surface, z: Array, firmness: float, target: float) -> Array:
    """Follow the minimum as the penalties grow to `target`, for as long as that changes the objective."""
    target = min(target, max((penalty.firmness for penalty in surface.model.penalties), default=0))
    while firmness < target and surface.heights(z[None], target) > surface.heights(z[None], firmness):
        firmness *= 10
        z = minimise(surface.problem(firmness), z).point
    return z


def _lowest(ends: Iterable[Optimum]) -> Optimum:
    return min(ends, key=lambda end: end.value if np.isfinite(end.value) else np.inf)


def _valleys(surface: Surface, best: Optimum, information: Array) -> list[Array]:
    """Other low points along each of the least determined coordinates, across its whole range.

    A late year class that few samples see often has two: near its prior, and at its upper bound.
    """
    z, value, valleys = best.point, best.value, []
    swept = np.sort(np.argsort(np.diag(information) * (surface.upper - surface.lower) ** 2)[:MOST_LINES])
    grids = np.linspace(surface.lower, surface.upper, LINE_POINTS, axis=1)[swept]
    lines = np.where(np.eye(len(z), dtype=bool)[swept, None], grids[:, :, None], z)
    heights = surface.heights(lines.reshape(-1, len(z)), SOFT).reshape(grids.shape)
    for at, (grid, row) in enumerate(zip(grids, heights, strict=True)):
        here = int(np.searchsorted(grid, z[swept[at]]))
        for path in (np.arange(here, LINE_POINTS), np.arange(here)[::-1]):
            climb = np.concatenate([[value], row[path]])
            beyond = (climb < np.maximum.accumulate(climb) - 1e-3)[1:] & (row[path] < value + VALLEY_WITHIN)
            if beyond.any():
                lowest = path[beyond][row[path[beyond]].argmin()]
                valleys.append((lines[at, lowest], float(row[lowest])))
    return [point for point, _ in sorted(valleys, key=lambda valley: valley[1])[:VALLEYS_TRIED]]


def _along_ridge(surface: Surface, z: Array, information: Array) -> list[Array]:
    """A long step each way along the flattest direction, if its slope is too slight to follow."""
    span = surface.upper - surface.lower
    curvatures, directions = np.linalg.eigh(information * np.outer(span, span))
    step = directions[:, 0] * span / np.abs(directions[:, 0] * span).max()
    return [z + way * step for way in (-1, 1) if curvatures[0] < 1]


def _starting_points(surface: Surface, count: int, rng: np.random.Generator) -> list[Array]:
    """The file's values with the best stock size of a scan, as written, and then jittered.

    A start too low to supply the catches collapses the stock, and a local search can stall there.
    """
    scanned = _scan(surface)
    points = [scanned] if np.array_equal(scanned, surface.start) else [scanned, surface.start]
    while len(points) < count:
        shift = rng.normal(size=len(scanned)) * JITTER * np.minimum(surface.upper - surface.lower, 1)
        points.append(np.clip(scanned + shift, surface.lower, surface.upper))
    return points[:count]


def _scan(surface: Surface) -> Array:
    # A point on a bound is a poor start where a free catchability can make up for any stock size.
    grid = np.linspace(surface.lower, surface.upper, SCAN_POINTS)[1:-1]
    points = np.vstack([surface.start, np.where(surface.scales, grid, surface.start)])
    return points[surface.heights(points, SOFT).argmin()]
