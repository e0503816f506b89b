"""Tags: fish are marked by length, and later shed their tags."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from core.population.age.arithmetic import Array, mixed, never, ratio, stack
from core.population.age.description import Conditions, Parameter, Selection
from core.population.age.lengths import AgeLengthKey
from core.population.age.mortality import Natural
from core.population.age.movement import transfer
from core.population.age.year import ModelYear, Release


@dataclass(frozen=True, eq=False, kw_only=True)
class Tagging:
    """The year's `released` fish of each length class are shared among the selected fish of that length.

    As in Casal2, those lost to `initial_mortality` stay among the untagged. If `pooled`, each age is tagged
    at one rate in all the sources, as CASAL does.
    """

    label: str
    sources: Selection
    destinations: Sequence[int]
    length_key: AgeLengthKey
    released: Parameter
    initial_mortality: Parameter
    mortality_selection: Selection
    u_max: float = 0.99
    pooled: bool = False
    kills: ClassVar[bool] = True

    def apply(self, numbers: Array, year: ModelYear, step: int) -> Array:
        conditions, categories = year.conditions, self.length_key.categories
        if never((released := conditions[self.released]) > 0):
            return numbers
        present = numbers[list(categories)]
        selected = stack([conditions.curve(curve) for _, curve in self.sources])
        by_length = ratio(released, self.length_key.count(present * selected, conditions))
        keys = self.length_key.chances(conditions)
        rate = selected * stack([mixed(np.moveaxis(key, 0, 1), by_length) for key in keys])
        available = present.sum(0, keepdims=True) if self.pooled else present
        if self.pooled:
            rate = ratio((rate * present).sum(0, keepdims=True), available)
        capped = ((rate >= 1) if self.pooled else (rate > self.u_max)) & (available > 0)
        rate = np.where(capped, self.u_max, rate)
        year.releases[self] = Release(available, available * rate, capped)
        selected_to_die = stack([conditions.curve(curve) for _, curve in self.mortality_selection])
        surviving = present * rate * (1 - conditions[self.initial_mortality] * selected_to_die)
        return transfer(numbers, surviving, list(zip(categories, self.destinations, strict=True)))


@dataclass(frozen=True, eq=False, kw_only=True)
class TagLoss:
    """Fish that shed their last tag leave the model. `loss.m` is the yearly rate for one tag.

    `elapsed` counts the years since the loss began, and is negative before.
    """

    loss: Natural
    elapsed: Parameter
    double: bool = False
    kills: ClassVar[bool] = True

    def apply(self, numbers: Array, year: ModelYear, step: int) -> Array:
        conditions = year.conditions
        if never((elapsed := conditions[self.elapsed]) >= self.double):
            return numbers
        if self.double:
            conditions = conditions.changed({self.loss.m: self._of_both(conditions, elapsed)})
        return numbers * conditions.once(self.loss.survival, step, 1.0)

    def _of_both(self, conditions: Conditions, elapsed: Array) -> Array:
        """A fish keeps one of two tags for t years with chance 1 - (1 - exp(-m t))²."""
        earlier, now = (1 - np.expm1(-conditions[self.loss.m] * t) ** 2 for t in (elapsed - 1, elapsed))
        return np.log(earlier / now)
