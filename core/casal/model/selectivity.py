"""Selectivity at whole ages, never rescaled. Each curve takes a column of ages, and its parameters."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from core.casal.model.arithmetic import Array
from core.casal.model.description import Conditions, Parameter


@dataclass(frozen=True, eq=False)
class Selectivity:
    """Such as `Selectivity(logistic, {"a50": Parameter(3), "ato95": Parameter(1)})`."""

    shape: Callable[..., Array]
    parameters: Mapping[str, Parameter]

    def at(self, conditions: Conditions) -> Array:
        return self.shape(conditions.ages, **{key: conditions[p] for key, p in self.parameters.items()})


def constant(ages: Array, c: Array) -> Array:
    return c * np.ones_like(ages)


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


def all_values(ages: Array, v: Array) -> Array:
    return v


def all_values_bounded(ages: Array, v: Array, youngest: int) -> Array:
    """`v` runs from the age `youngest`. Younger fish have 0, and older ones its last value."""
    return v[np.clip(ages[:, 0].astype(int) - youngest, 0, len(v) - 1)] * (ages >= youngest)
