"""Selectivity at whole ages, never rescaled. Each curve takes a column of ages, and its parameters."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from core.population.age.arithmetic import Array, ratio
from core.population.age.description import Conditions, Parameter


@dataclass(frozen=True, eq=False)
class Selectivity:
    """Such as `Selectivity(logistic, {"a50": Parameter(3), "ato95": Parameter(1)})`.

    It is 0 below the age or length `least`.
    """

    shape: Callable[..., Array]
    parameters: Mapping[str, Parameter]
    least: float = 0.0

    def at(self, conditions: Conditions) -> Array:
        return self.of(conditions.ages, conditions)

    def of(self, sizes: Array, conditions: Conditions) -> Array:
        """At any ages or lengths."""
        values = self.shape(sizes, **{key: conditions[p] for key, p in self.parameters.items()})
        return values * (sizes >= self.least) if self.least else values


def one_of(curves: Sequence[Selectivity], which: Parameter) -> Selectivity:
    """The curve at the position `which`, which may vary by year but is never estimated."""
    own = {f"{at} {key}": p for at, curve in enumerate(curves) for key, p in curve.parameters.items()}
    return Selectivity(partial(_chosen, curves=curves), {"which": which, **own})


def _chosen(ages: Array, which: Array, curves: Sequence[Selectivity], **values: Array) -> Array:
    curve = curves[at := int(which.item())]
    return curve.shape(ages, **{key: values[f"{at} {key}"] for key in curve.parameters}) * (
        ages >= curve.least
    )


def constant(ages: Array, c: Array) -> Array:
    return c * np.ones_like(ages)


def powered(ages: Array, a: Array, b: Array, c: Array) -> Array:
    """a age^b + c, which Casal2 also calls constant."""
    return a * np.exp(b * np.log(np.maximum(ages, 1e-300))) + c


def knife_edge(ages: Array, e: Array, alpha: Array | float = 1.0) -> Array:
    return alpha * (ages >= e)


def logistic(ages: Array, a50: Array, ato95: Array, alpha: Array | float = 1.0) -> Array:
    """alpha / (1 + 19^x) with x = (a50 - age) / ato95. As in Casal2, it is flat beyond x = ±5."""
    x = (a50 - ages) / ato95
    inside = (x >= -5) & (x <= 5)
    return alpha * np.where(inside, 1 / (1 + np.exp(np.log(19) * x * inside)), x < 0)


def double_normal(
    ages: Array, mu: Array, sigma_l: Array, sigma_r: Array, alpha: Array | float = 1.0
) -> Array:
    x = (ages - mu) / np.where(ages < mu, sigma_l, sigma_r)
    return alpha * np.exp(-np.log(2) * x * x)


def inverse_logistic(ages: Array, a50: Array, ato95: Array, alpha: Array | float = 1.0) -> Array:
    return alpha * (1 - logistic(ages, a50, ato95))


def logistic_producing(
    ages: Array, a50: Array, ato95: Array, youngest: int, oldest: int, alpha: Array | float = 1.0
) -> Array:
    """The share of the rest that must change at each age, for the share that has changed to be logistic."""
    rest, rest_before = (
        1 / (1 + np.exp(np.minimum(np.log(19) * (x - a50) / ato95, 300))) for x in (ages, ages - 1)
    )
    changing = np.where(rest_before < 1e-5, 1.0, 1 - rest / rest_before)
    return alpha * np.where(
        ages >= oldest, 1.0, np.where(ages == youngest, 1 - rest, changing * (ages > youngest))
    )


def double_normal_plateau(
    ages: Array, a1: Array, a2: Array, sigma_l: Array, sigma_r: Array, alpha: Array | float = 1.0
) -> Array:
    """Flat from a1 to a1 + a2."""
    x = np.minimum(ages - a1, 0) / sigma_l + np.maximum(ages - a1 - a2, 0) / sigma_r
    return alpha * np.exp(-np.log(2) * x * x)


def double_exponential(
    ages: Array, x0: Array, x1: Array, x2: Array, y0: Array, y1: Array, y2: Array, alpha: Array | float = 1.0
) -> Array:
    """Straight on the log scale through (x1, y1), (x0, y0) and (x2, y2). Past x2 it is y2, without alpha."""
    left = ages <= x0
    way = ratio(ages - x0, np.where(left, x1, x2) - x0)
    return np.where(ages > x2, y2, alpha * y0 * np.exp(way * np.log(np.where(left, y1, y2) / y0)))


def all_values(ages: Array, v: Array) -> Array:
    return v


def all_values_bounded(ages: Array, v: Array, youngest: int) -> Array:
    """`v` runs from the age `youngest`. Younger fish have 0, and older ones its last value."""
    return v[np.clip(ages[:, 0].astype(int) - youngest, 0, len(v) - 1)] * (ages >= youngest)
