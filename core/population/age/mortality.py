"""Natural mortality and fisheries, and Casal2's way of joining them: the catch is taken at one moment."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from operator import mul
from typing import ClassVar

import numpy as np

from core.population.age.arithmetic import Array, guard, never, total
from core.population.age.description import Conditions, Parameter, Selection
from core.population.age.fishery import Fishery, Fishing, Rate, Removal
from core.population.age.year import Year


@dataclass(frozen=True, eq=False)
class Natural:
    """M is `m` (one for each category) times the selection. `shares` split it among the time steps.

    `by_step` replaces the selection in some steps, as one by length needs.
    """

    m: Parameter
    selection: Selection = ((0, None),)
    shares: Mapping[int, float] = field(default_factory=dict)
    by_step: Mapping[int, Selection] = field(default_factory=dict)

    def at(self, conditions: Conditions, step: int) -> Array:
        m = conditions.spread(self.m, [category for category, _ in self.selection])
        return m * self.shares.get(step, 1.0) * conditions.selected(self.by_step.get(step, self.selection))

    def survival(self, conditions: Conditions, step: int, share: float) -> Array:
        return np.exp(-share * conditions.once(self.at, step))


@dataclass(frozen=True, eq=False)
class Mortality:
    """Each fishery takes N exp(-M timing) U S, and N exp(-M) (1 - sum of U S) survive.

    u_max caps the sum of U S at the age that is fished hardest, or U itself if `caps_rate`.
    """

    natural: Natural | None
    fisheries: Sequence[Fishery] = ()
    timing: float = 0.5
    caps_rate: bool = False
    kills: ClassVar[bool] = True

    def apply(self, numbers: Array, year: Year, step: int) -> Array:
        if fishing := [
            fishery for fishery in self.fisheries if fishery.step == step and fishery in year.catch
        ]:
            return self.fish(numbers, year, fishing)
        return self._surviving(numbers, year.conditions, step, 1.0)

    def fish(self, numbers: Array, year: Year, fishing: Sequence[Fishery]) -> Array:
        conditions, step = year.conditions, fishing[0].step
        present = self._surviving(numbers, conditions, step, self.timing)
        exposed = {fishery: present * conditions.once(fishery.landing) for fishery in fishing}
        vulnerable = {fishery: fishery.weight_of(exposed[fishery], conditions) for fishery in fishing}
        wanted = {
            f: catch.value
            if isinstance(catch := year.catch[f], Rate)
            else catch / (1.0 if f.by_rate else guard(vulnerable[f]))
            for f in fishing
        }
        left = present
        for fishery, rate in wanted.items():
            capped = np.zeros(1, bool)
            if not isinstance(year.catch[fishery], Rate):
                pressure = self._pressure(fishery, wanted, conditions)
                if not never(capped := pressure > fishery.u_max):
                    rate = rate * (fishery.u_max / np.maximum(pressure, fishery.u_max))
            landed = dead = exposed[fishery] * rate
            handled = None
            if fishery.retained:
                handled = present * conditions.selected(fishery.selection) * rate
                dead = present * conditions.once(fishery.killing) * rate
            year.removals[fishery] = Removal(self, landed, rate * vulnerable[fishery], rate, capped, handled)
            left = left - dead
        return self._surviving(left, conditions, step, 1 - self.timing)

    def spared(self, pressure: Array) -> Array:
        """The share of the fish that escape a sum of rate × selectivity."""
        return 1 - pressure

    def _surviving(self, numbers: Array, conditions: Conditions, step: int, share: float) -> Array:
        return numbers * conditions.once(self.natural.survival, step, share) if self.natural else numbers

    def _pressure(self, fishery: Fishery, rates: Mapping[Fishery, Array], conditions: Conditions) -> Array:
        if self.caps_rate:
            return rates[fishery]
        categories = [category for category, _ in fishery.selection]
        rivals = {f: rate for f, rate in rates.items() if any(c in categories for c, _ in f.selection)}
        if len(rivals) == 1:
            return rates[fishery] * conditions.once(_peak, fishery)
        return pressure_of(rivals, conditions)[categories].max((0, 1))


def pressure_of(rates: Mapping[Fishery, Array], conditions: Conditions) -> Array:
    """The sum of rate × selectivity, (categories, ages, batch)."""
    return total(rate * conditions.once(fishery.killing) for fishery, rate in rates.items())


def exploitation(year: Year) -> Array:
    """The share that a year's fisheries take of the most heavily fished age, natural mortality apart."""
    together: dict[tuple[Fishing, int], dict[Fishery, Array]] = {}
    for fishery, removal in year.removals.items():
        together.setdefault((removal.process, fishery.step), {})[fishery] = removal.rate
    spared = [process.spared(pressure_of(rates, year.conditions)) for (process, _), rates in together.items()]
    return (1 - reduce(mul, spared)).max((0, 1)) if spared else np.zeros(1)


def _peak(conditions: Conditions, fishery: Fishery) -> Array:
    return conditions.once(fishery.killing).max((0, 1))
