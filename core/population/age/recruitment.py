"""Young fish join the stock: R = R0 × the year class's strength × SR(SSB[y - lag] / B0)."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from core.population.age.arithmetic import Array
from core.population.age.description import AgeModel, Conditions, Parameter, Quantity
from core.population.age.varying import ByYear
from core.population.age.year import ModelYear

LEAST_STEEPNESS = 0.2001


@dataclass(frozen=True, eq=False, kw_only=True)
class BevertonHolt:
    """Initialisation solves `b0` from R0 at the end of `b0_phase`, or R0 from it if `b0_given`."""

    ssb: Quantity
    lag: int
    steepness: Parameter
    b0: Parameter
    b0_given: bool = False
    b0_phase: int = 0
    domed: ClassVar[bool] = False

    def response(self, spawners: Array, conditions: Conditions) -> Array:
        """SR(x) = x / (1 - (5h - 1) / (4h) (1 - x)), arranged to stay exact near x = 0."""
        h, depletion = conditions[self.steepness][0], spawners / conditions[self.b0][0]
        return 4 * h * depletion / ((1 - h + 1e-300) + (5 * h - 1) * depletion)

    def shape(self, conditions: Conditions) -> tuple[Array, Array]:
        """The most recruits over R0, and the spawners at the bend: as a `StockRecruit` takes them."""
        h, b0 = np.maximum(conditions[self.steepness][0], LEAST_STEEPNESS), conditions[self.b0][0]
        return 4 * h / (5 * h - 1), b0 * (1 - h) / (5 * h - 1)


@dataclass(frozen=True, eq=False, kw_only=True)
class Ricker(BevertonHolt):
    domed: ClassVar[bool] = True

    def response(self, spawners: Array, conditions: Conditions) -> Array:
        """SR(x) = x (5h)^(1.25 (1 - x))."""
        depletion = spawners / conditions[self.b0][0]
        return depletion * np.exp(1.25 * np.log(5 * conditions[self.steepness][0]) * (1 - depletion))

    def shape(self, conditions: Conditions) -> tuple[Array, Array]:
        decay = 1.25 * np.log(5 * np.maximum(conditions[self.steepness][0], LEAST_STEEPNESS))
        return np.exp(decay - 1) / decay, conditions[self.b0][0] / decay


@dataclass(frozen=True, eq=False, kw_only=True)
class Recruitment:
    """`strength` is that of the present year's class, 1 unless it is varied."""

    r0: Parameter
    age: int
    label: str = "Recruitment"
    categories: Sequence[int] = (0,)
    proportions: Parameter = field(default_factory=lambda: Parameter(1))
    strength: Parameter = field(default_factory=lambda: Parameter(1))
    curve: BevertonHolt | None = None
    kills: ClassVar[bool] = False

    @property
    def scale(self) -> Parameter:
        """The parameter that sets the stock's size."""
        return self.curve.b0 if self.curve and self.curve.b0_given else self.r0

    def apply(self, numbers: Array, year: ModelYear, step: int) -> Array:
        conditions, curve = year.conditions, self.curve
        amount = conditions.once(self._expected)
        if curve and curve.ssb in year.start.spawners:
            spawners = year.start.spawners[curve.ssb][-curve.lag] if curve.lag else year.quantities[curve.ssb]
            amount = amount * curve.response(spawners, conditions)
        year.recruits[self] = year.recruits[self] + amount if self in year.recruits else amount
        return numbers + amount * conditions.once(self._shares)

    def _expected(self, conditions: Conditions) -> Array:
        return conditions[self.r0][0] * conditions[self.strength][0]

    def _shares(self, conditions: Conditions) -> Array:
        return conditions.spread(self.proportions, self.categories) * (conditions.ages == self.age)


def strengths_of(stock: AgeModel, recruitments: Sequence[Recruitment]) -> list[ByYear]:
    """Their year-class strengths, where those vary by year."""
    yearly = {recruitment.strength for recruitment in recruitments}
    return [v for v in stock.varying if isinstance(v, ByYear) and v.parameter in yearly]
