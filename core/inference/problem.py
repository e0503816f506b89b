"""What an estimator needs to know of a model."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

Array = np.ndarray
HESSIAN_STEP = 1e-6
OPEN_SPAN = 1e3


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """An objective over p named parameters, in coordinates where a step of 1 is large but not absurd.

    `objective` gives the negative log posterior and its gradient, (p,). It may be infinite or NaN.
    `information` is a cheap positive semi-definite stand-in for the Hessian, such as Fisher's, (p, p).
    `information_lasts` is how many steps may pass before it is worked out anew, where it is dear.
    `components` splits the objective by its sources.
    """

    names: tuple[str, ...]
    start: Array
    lower: Array
    upper: Array
    objective: Callable[[Array], tuple[float, Array]]
    information: Callable[[Array], Array] | None = None
    information_lasts: int = 1
    components: Callable[[Array], Mapping[str, float]] | None = None

    @property
    def span(self) -> Array:
        """The width of each parameter's bounds; a wide but finite one where it has none."""
        return np.minimum(self.upper - self.lower, OPEN_SPAN)

    def held(self, point: Array, gradient: Array) -> Array:
        """The parameters that the slope presses against a bound."""
        at_lower, at_upper = point <= self.lower + 1e-9, point >= self.upper - 1e-9
        return (at_lower & (gradient > 0)) | (at_upper & (gradient < 0))

    def hessian(self, point: Array) -> Array:
        """Differences of exact gradients, stepping away from the nearer bound."""
        size = HESSIAN_STEP * np.where(self.span > 0, np.minimum(self.span, 1), 1)
        steps = np.where(point - self.lower < self.upper - point, size, -size)
        slopes = np.array([self.objective(point + step)[1] for step in np.diag(steps)])
        rows = (slopes - self.objective(point)[1]) / steps[:, None]
        return np.nan_to_num((rows + rows.T) / 2, nan=0, posinf=0, neginf=0)

    def fixing(self, values: Mapping[int, float], start: Array) -> "Problem":
        """The problem in the other parameters, from `start`, with those at these positions held."""
        whole = np.array(start, float)
        whole[list(values)] = list(values.values())
        free = np.setdiff1d(np.arange(len(whole)), list(values))

        def filled(point: Array) -> Array:
            full = whole.copy()
            full[free] = point
            return full

        def objective(point: Array) -> tuple[float, Array]:
            value, gradient = self.objective(filled(point))
            return value, gradient[free]

        information, components = self.information, self.components
        return Problem(
            names=tuple(self.names[at] for at in free),
            start=whole[free],
            lower=self.lower[free],
            upper=self.upper[free],
            objective=objective,
            information=(lambda x: information(filled(x))[np.ix_(free, free)]) if information else None,
            information_lasts=self.information_lasts,
            components=(lambda x: components(filled(x))) if components else None,
        )
