"""The No-U-Turn sampler (Hoffman and Gelman 2014) with multinomial draws, on a whitened target.

The libraries are heavy to install or slow for each step, and none learns a `Warp`, so it is written here.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.inference.problem import Array

Objective = Callable[[Array], tuple[float, Array]]
DIVERGENT = 1000.0


class Point(NamedTuple):
    position: Array
    value: float
    gradient: Array


class Draw(NamedTuple):
    """`acceptance` is the mean over the path's steps, by which the step size is tuned."""

    point: Point
    acceptance: float
    diverged: bool


@dataclass(slots=True)
class _Stretch:
    """Consecutive steps: the momenta at its `near` and `far` ends, their `total`, and its far `end`."""

    near: Array
    far: Array
    total: Array
    end: Point
    chosen: Point
    log_weight: float


def draw(objective: Objective, start: Point, step: float, depth: int, rng: np.random.Generator) -> Draw:
    """The next point of a chain, from a path of under 2 ** `depth` steps."""
    momentum = rng.standard_normal(len(start.position))
    path = _Path(objective, start.value + 0.5 * float(momentum @ momentum), rng)
    ends = {1: (start, momentum), -1: (start, momentum)}
    chosen, total, log_weight = start, momentum, 0.0
    for level in range(depth):
        way = 1 if rng.random() < 0.5 else -1
        new = path.stretch(*ends[way], way * step, level)
        if new is None:
            break
        if new.log_weight + rng.exponential() > log_weight:  # favours the far half, as Stan does
            chosen = new.chosen
        if _turned(ends[-way][1], ends[way][1], total, new):
            break
        ends[way], total = (new.end, new.far), total + new.total
        log_weight = np.logaddexp(log_weight, new.log_weight)
    return Draw(chosen, path.accepted / path.steps, path.diverged)


class _Path:
    def __init__(self, objective: Objective, energy: float, rng: np.random.Generator) -> None:
        self._objective, self._energy, self._rng = objective, energy, rng
        self.steps, self.accepted, self.diverged = 0, 0.0, False

    def stretch(self, start: Point, momentum: Array, step: float, level: int) -> _Stretch | None:
        """2 ** `level` steps; None if they turn back or diverge."""
        if not level:
            return self._leap(start, momentum, step)
        first = self.stretch(start, momentum, step, level - 1)
        second = first and self.stretch(first.end, first.far, step, level - 1)
        if not (first and second) or _turned(first.near, first.far, first.total, second):
            return None
        log_weight = np.logaddexp(first.log_weight, second.log_weight)
        chosen = second.chosen if second.log_weight + self._rng.exponential() > log_weight else first.chosen
        return _Stretch(first.near, second.far, first.total + second.total, second.end, chosen, log_weight)

    def _leap(self, start: Point, momentum: Array, step: float) -> _Stretch | None:
        momentum = momentum - step / 2 * start.gradient
        position = start.position + step * momentum
        end = Point(position, *self._objective(position))
        momentum = momentum - step / 2 * end.gradient
        error = end.value + 0.5 * float(momentum @ momentum) - self._energy
        self.steps += 1
        if not abs(error) < DIVERGENT:
            self.diverged = True
            return None
        self.accepted += math.exp(-max(error, 0))
        return _Stretch(momentum, momentum, momentum, end, end, -error)


def _turned(near: Array, far: Array, total: Array, after: _Stretch) -> bool:
    """Whether a stretch and the one after it turn back: as a whole, or either with the other's next step."""
    spans = (
        (near, after.far, total + after.total),
        (near, after.near, total + after.near),
        (far, after.far, far + after.total),
    )
    return any(first @ whole <= 0 or last @ whole <= 0 for first, last, whole in spans)
