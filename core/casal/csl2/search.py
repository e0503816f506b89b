"""The lowest point of the objective inside the bounds: Fisher scoring from several starts, then Newton."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from core.base.progress import Progress, part_of
from core.casal.csl2.calculus import Array
from core.casal.csl2.surface import Surface

MAX_STEPS = 150
LONGEST_STEP = 1.0
SCAN_POINTS = 41
JITTER = 0.3
LINE_POINTS = 15
VALLEY_WITHIN = 10.0
VALLEYS_TRIED = 3
MAX_HOPS = 6
SOFT, FIRM = 1e3, 1e5
DAMPINGS = 10.0 ** np.arange(-6, 6)
FRACTIONS = np.array([2, 0.5, 0.25, 0.1, 0.01, 1e-3, 1e-4])

End = tuple[Array, float]
"""Where a search stopped, and the objective there."""


@dataclass(frozen=True, eq=False)
class Optimum:
    """`others` are the ends of those of the `searches` that stopped at a worse point."""

    z: Array
    value: float
    gradient: Array
    hessian: Array
    searches: int
    others: tuple[End, ...]


def minimise(surface: Surface, starts: int, rng: np.random.Generator, progress: Progress) -> Optimum | None:
    """None if the objective is undefined at every start.

    A firm catch penalty is a wall that steps can't follow. So the search softens it, measures the
    curvature where it is firm but still smooth, and only then restores it.
    """
    soft, firm, idle = surface.softened(SOFT), surface.softened(FIRM), part_of(progress, 0.5, 0.5)
    found = _explore(soft, starts, rng, part_of(progress, 0, 0.5))
    if not np.isfinite(_lowest(found)[1]):
        return None
    z, softest = _lowest([*found, *(_descend(soft, z, idle) for z in _along_ridge(soft, _lowest(found)[0]))])
    z, value = _stiffen(surface, z, SOFT, FIRM, idle)
    for start, end in pairwise([0.5, 0.9, 0.94, 0.97, 1.0]):
        hessian, before = firm.hessian(z, part_of(progress, start, end)), value
        z, value = _descend(firm, z, part_of(progress, end, end), _absolute(hessian))
        if before - value < 1e-4:
            break
    gradient = firm.gradient(z)
    z, value = _stiffen(surface, z, FIRM, np.inf, part_of(progress, 1, 1))
    others = tuple((point, value + end - softest) for point, end in found if softest + 0.01 < end < np.inf)
    return Optimum(z, value, gradient, hessian, len(found), others)


def _explore(surface: Surface, starts: int, rng: np.random.Generator, progress: Progress) -> list[End]:
    found = [
        _descend(surface, point, part_of(progress, at / starts, (at + 1) / starts))
        for at, point in enumerate(_starting_points(surface, starts, rng))
    ]
    for _ in range(MAX_HOPS):
        z, value = _lowest(found)
        found += [_descend(surface, point, part_of(progress, 1, 1)) for point in _valleys(surface, z, value)]
        if not _lowest(found)[1] < value - 1e-3:
            break
    return found


def _stiffen(surface: Surface, z: Array, firmness: float, target: float, progress: Progress) -> End:
    """Follow the minimum as the penalties grow to `target`, for as long as that changes the objective."""

    def height(level: float) -> float:
        return float(surface.softened(level).heights(z[None])[0])

    while firmness < min(target, surface.firmness) and height(target) > height(firmness):
        firmness *= 10
        z, _ = _descend(surface.softened(firmness), z, progress)
    return z, height(target)


def _lowest(found: list[End]) -> End:
    return min(found, key=lambda end: end[1])


def _valleys(surface: Surface, z: Array, value: float) -> list[Array]:
    """Other low points along each coordinate, across its whole range.

    A late year class that few samples see often has two: near its prior, and at its upper bound.
    """
    valleys = []
    grids = np.linspace(surface.lower, surface.upper, LINE_POINTS, axis=1)
    lines = np.where(np.eye(len(z), dtype=bool)[:, None], grids[:, :, None], z)
    heights = surface.heights(lines.reshape(-1, len(z))).reshape(grids.shape)
    for at, (grid, row) in enumerate(zip(grids, heights, strict=True)):
        here = int(np.searchsorted(grid, z[at]))
        for path in (np.arange(here, LINE_POINTS), np.arange(here)[::-1]):
            climb = np.concatenate([[value], row[path]])
            beyond = (climb < np.maximum.accumulate(climb) - 1e-3)[1:] & (row[path] < value + VALLEY_WITHIN)
            if beyond.any():
                best = path[beyond][row[path[beyond]].argmin()]
                valleys.append((lines[at, best], float(row[best])))
    return [point for point, _ in sorted(valleys, key=lambda valley: valley[1])[:VALLEYS_TRIED]]


def _along_ridge(surface: Surface, z: Array) -> list[Array]:
    """A long step each way along the flattest direction, if its slope is too slight to follow."""
    span = surface.upper - surface.lower
    curvatures, directions = np.linalg.eigh(surface.gradient_and_information(z)[1] * np.outer(span, span))
    step = directions[:, 0] * span / np.abs(directions[:, 0] * span).max()
    return [np.clip(z + way * step, surface.lower, surface.upper) for way in (-1, 1) if curvatures[0] < 1]


def held(surface: Surface, z: Array, gradient: Array) -> Array:
    """The coordinates that the slope presses against a bound."""
    return ((z <= surface.lower + 1e-9) & (gradient > 0)) | ((z >= surface.upper - 1e-9) & (gradient < 0))


def _starting_points(surface: Surface, count: int, rng: np.random.Generator) -> list[Array]:
    """The file's values with the best stock size of a scan, as written, and then jittered.

    A start too low to supply the catches collapses the stock, and a local search can stall there.
    """
    scanned = _scan(surface, surface.start)
    points = [scanned] if np.array_equal(scanned, surface.start) else [scanned, surface.start]
    while len(points) < count:
        shift = rng.normal(size=len(scanned)) * JITTER * np.minimum(surface.upper - surface.lower, 1)
        points.append(np.clip(scanned + shift, surface.lower, surface.upper))
    return points[:count]


def _scan(surface: Surface, z: Array) -> Array:
    scales = {recruitment.scale for recruitment in surface.model.recruitments}
    chosen = np.array([parameter in scales for parameter in surface.parameters])
    if not chosen.any():
        return z
    grid = np.linspace(surface.lower, surface.upper, SCAN_POINTS)
    # A point on a bound is a poor start where a free catchability can make up for any stock size.
    points = np.vstack([z, np.where(chosen, grid[1:-1], z)])
    return points[surface.heights(points).argmin()]


def _descend(surface: Surface, z: Array, progress: Progress, hessian: Array | None = None) -> End:
    """Damped Newton steps. A batch costs little more than one run, so every damping is tried at once."""
    value = float(surface.heights(z[None])[0])
    tolerance = 1e-6 if hessian is None else 1e-11
    for step in range(MAX_STEPS if hessian is None else 20):
        progress(1 - 0.93**step, "Fitting the model")
        if not np.isfinite(value):
            break
        gradient, curvature = (
            surface.gradient_and_information(z) if hessian is None else (surface.gradient(z), hessian)
        )
        if not (np.isfinite(curvature).all() and np.isfinite(gradient).all()):
            break
        moves = [_move(surface, z, gradient, curvature, damping) for damping in DAMPINGS]
        moves += [fraction * moves[0] for fraction in FRACTIONS]
        points = np.clip(z + np.array(moves), surface.lower, surface.upper)
        heights = surface.heights(points)
        gain = value - heights.min()
        if gain > 0:
            z, value = points[heights.argmin()], float(heights.min())
        if gain < tolerance:
            break
    return z, value


def _move(surface: Surface, z: Array, gradient: Array, curvature: Array, damping: float) -> Array:
    """The damped step, solved again whenever a coordinate meets its bound."""
    matrix = curvature + np.diag(damping + 1e-10 * np.diag(curvature))
    free, move = ~held(surface, z, gradient), np.zeros(len(z))
    for _ in range(5):
        pull = gradient[free] + matrix[np.ix_(free, ~free)] @ move[~free]
        move[free] = -np.linalg.solve(matrix[np.ix_(free, free)], pull)
        move /= max(1, np.abs(move).max() / LONGEST_STEP)
        inside = np.clip(move, surface.lower - z, surface.upper - z)
        if np.array_equal(inside, move):
            break
        free, move = free & (inside == move), inside
    return move


def _absolute(hessian: Array) -> Array:
    values, vectors = np.linalg.eigh(hessian)
    return (vectors * np.abs(values)) @ vectors.T
