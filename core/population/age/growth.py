"""Mean length and weight at age in each time step."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from core.population.age.arithmetic import Array, power
from core.population.age.description import Conditions, Parameter


@dataclass(frozen=True, eq=False)
class WeightAtAge:
    """A weight for each age, the same all year."""

    values: Parameter

    def weights(self, conditions: Conditions, step: int) -> Array:
        return conditions[self.values]


@dataclass(frozen=True)
class LengthWeight:
    a: Parameter
    b: Parameter
    to_base_units: float = 1.0


@dataclass(frozen=True, eq=False)
class GrowthCurve:
    """`year_gone` is the share of a year's growth made by each time step."""

    curve: Callable[..., Array]
    parameters: Mapping[str, Parameter]
    year_gone: Array

    def at(self, conditions: Conditions, step: int) -> Array:
        values = {key: conditions[parameter] for key, parameter in self.parameters.items()}
        return self.curve(conditions.ages + self.year_gone[step], **values)


@dataclass(frozen=True, eq=False)
class MeasuredLengths:
    """`lengths` holds every age of each time step in turn."""

    lengths: Parameter

    def at(self, conditions: Conditions, step: int) -> Array:
        ages = len(conditions.ages)
        return conditions[self.lengths][step * ages : (step + 1) * ages]


@dataclass(frozen=True, eq=False, kw_only=True)
class LengthAtAge:
    """The CV of length runs from `cv_first` to `cv_last`, linearly in length if `by_length` and else in age.

    A `rough` one is sorted into length classes with CASAL's approximation of the normal distribution.
    """

    mean: GrowthCurve | MeasuredLengths
    length_weight: LengthWeight | None
    cv_first: Parameter
    cv_last: Parameter | None = None
    by_length: bool = True
    distribution: str = "normal"
    rough: bool = False

    def lengths(self, conditions: Conditions, step: int) -> tuple[Array, Array]:
        """Their mean and CV."""
        ages, mean, cv = conditions.ages, self.mean.at(conditions, step), conditions[self.cv_first]
        if self.cv_last and len(ages) > 1:
            x = mean if self.by_length else ages
            cv = cv + (conditions[self.cv_last] - cv) * (x - x[:1]) / (x[-1:] - x[:1])
        return mean, cv

    def weights(self, conditions: Conditions, step: int) -> Array:
        """w = a L^b, times (1 + cv²)^(b(b-1)/2) unless lengths have no distribution."""
        assert self.length_weight
        a, b = conditions[self.length_weight.a], conditions[self.length_weight.b]
        length, cv = conditions.once(self.lengths, step)
        weight = self.length_weight.to_base_units * a * power(length, b)
        return weight if self.distribution == "none" else weight * power(1 + cv * cv, b * (b - 1) / 2)


def von_bertalanffy(age: Array, linf: Array, k: Array, t0: Array) -> Array:
    return np.maximum(linf * (1 - np.exp(-k * (age - t0))), 0)


def schnute(age: Array, y1: Array, y2: Array, tau1: Array, tau2: Array, a: Array, b: Array) -> Array:
    share = (1 - np.exp(-a * (age - tau1))) / (1 - np.exp(-a * (tau2 - tau1)))
    first, last = power(y1, b), power(y2, b)
    return power(first + (last - first) * share, 1 / b)
