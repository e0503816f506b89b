"""The objective along one parameter, with all the others refitted."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from core.base.progress import Progress, silent
from core.inference.optimise import Optimum, minimise
from core.inference.problem import Array, Problem


@dataclass(frozen=True)
class ProfilePoint:
    value: float
    objective: float
    components: Mapping[str, float]
    converged: bool


def profile(
    problem: Problem,
    best: Array,
    position: int,
    values: Array,
    *,
    search: Callable[[Problem], Optimum] = minimise,
    progress: Progress = silent,
) -> list[ProfilePoint]:
    """In rising order of value. It walks outwards from `best`, each fit starting where the last ended."""
    points: list[ProfilePoint] = []
    ordered = np.sort(values)
    for path in (ordered[ordered >= best[position]], ordered[ordered < best[position]][::-1]):
        start = best
        for value in path.tolist():
            progress(len(points) / len(values), f"Profiling {problem.names[position]}")
            rest = problem.fixing({position: value}, start)
            end = search(rest)
            parts = rest.components(end.point) if rest.components else {}
            points.append(ProfilePoint(value, end.value, parts, end.converged))
            if np.isfinite(end.value):
                start = np.insert(end.point, position, value)
    return sorted(points, key=lambda point: point.value)
