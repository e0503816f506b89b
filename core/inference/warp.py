"""Coordinates in which a posterior is nearly a standard normal, learnt from draws and their gradients.

Each parameter is bent by a sinh-arcsinh curve (Jones and Pewsey 2009), which takes out its skew and its long
tails, and then all are whitened together. Both minimise Fisher's divergence from the normal: the mean square
of the difference in gradients, which is what limits a sampler's step.
"""

from dataclasses import dataclass

import numpy as np

from core.inference.matrices import metric_between, power
from core.inference.problem import Array

STRAIGHT = np.zeros((4, 1))
WIDEST = np.array([[3.0], [1.5], [1.5], [0.4]])
"""The bounds of a curve's shift, log width, skew and log tail weight."""
STIFFNESS = 3.0
LAST_COUNTS = 3.0
"""The last whitening is worth this many draws, which settles the directions that too few draws leave open."""
NUDGE = 1e-6
MOST_STEPS = 30


class Curves:
    """Increasing curves y(x) with y = 0 and dy/dx = 1 at `centre`. `shape` is (4, p), in units of `scale`."""

    def __init__(self, centre: Array, scale: Array, shape: Array = STRAIGHT) -> None:
        self._middle, self._width = centre + shape[0] * scale, scale * np.exp(shape[1])
        self._skew, self._tail = shape[2], np.exp(shape[3])
        standard = (centre - self._middle) / self._width
        angle = self._tail * np.arcsinh(standard) - self._skew
        self._offset = np.sinh(angle)
        self._unit = self._width * np.hypot(1, standard) / (self._tail * np.cosh(angle))

    def bent(self, x: Array, gradient: Array) -> tuple[Array, Array]:
        """y, and the gradient in it of an objective whose density stays the same."""
        standard = (x - self._middle) / self._width
        squared = 1 + standard * standard
        root, sinh = np.sqrt(squared), np.sinh(self._tail * np.arcsinh(standard) - self._skew)
        cosh = np.sqrt(1 + sinh * sinh)
        pull = self._width * gradient + self._tail * sinh / (cosh * root) - standard / squared
        return self._unit * (sinh - self._offset), pull * root / (self._unit * self._tail * cosh)

    def straight(self, y: Array) -> tuple[Array, Array, Array]:
        """x, dx/dy, and the slope of ln dx/dy."""
        sinh = y / self._unit + self._offset
        cosh, angle = np.hypot(1, sinh), (np.arcsinh(sinh) + self._skew) / self._tail
        standard, root, rate = np.sinh(angle), np.cosh(angle), 1 / (self._unit * cosh)
        bend = (standard / (root * self._tail) - sinh / cosh) * rate
        return self._middle + self._width * standard, self._width * root * rate / self._tail, bend


@dataclass(frozen=True, eq=False)
class Warp:
    """x = curves.straight(root @ white)."""

    curves: Curves
    root: Array

    def white(self, x: Array) -> Array:
        return np.linalg.solve(self.root, self.curves.bent(x, 0 * x)[0])

    def learnt(self, draws: Array, gradients: Array) -> "Warp":
        """From draws, (n, p), and the objective's gradients at them."""
        from scipy.optimize import Bounds, minimize

        centre = np.median(draws, axis=0)
        root = self.curves.straight(self.curves.bent(centre, 0 * centre)[0])[1][:, None] * self.root
        scale, inverse = np.linalg.norm(root, axis=1), np.linalg.inv(root)
        count, size = draws.shape

        def whitened(shape: Array) -> tuple[Array, Array]:
            y, slopes = Curves(centre, scale, shape).bent(draws, gradients)
            return (y - y.mean(0)) @ inverse.T, (slopes - slopes.mean(0)) @ root

        def divergence(flat: Array) -> tuple[float, Array]:
            shape = flat.reshape(4, size)
            white, steep = whitened(shape)
            metric = _metric(white, steep)
            precision = np.linalg.inv(metric)
            by_y, by_slope = white @ precision - steep, steep @ metric - white
            value = (by_y * white).sum() + (by_slope * steep).sum() + STIFFNESS * (shape**2).sum()
            value += LAST_COUNTS * np.trace(metric + precision)
            # The metric is at its best, so only the curves' own effect counts; each bends one parameter.
            by_y, by_slope = by_y @ inverse, by_slope @ root.T
            moved = (Curves(centre, scale, shape + nudge).bent(draws, gradients) for nudge in nudges)
            here, *there = ((by_y * y + by_slope * slopes).sum(0) for y, slopes in moved)
            return value / count, 2 * ((there - here) / NUDGE + STIFFNESS * shape).ravel() / count

        nudges, widest = NUDGE * np.eye(5, 4, -1)[..., None], np.repeat(WIDEST, size)
        shape = minimize(
            divergence,
            np.zeros(4 * size),
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(-widest, widest),
            options={"maxfun": MOST_STEPS},
        ).x.reshape(4, size)
        return Warp(Curves(centre, scale, shape), root @ power(_metric(*whitened(shape)), 0.5))


def _metric(points: Array, gradients: Array) -> Array:
    spread, steepness = (rows.T @ rows + LAST_COUNTS * np.eye(rows.shape[1]) for rows in (points, gradients))
    return metric_between(spread, steepness)
