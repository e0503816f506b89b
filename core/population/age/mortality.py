"""Natural mortality, and the two ways of fishing beside it: in a pulse, as Casal2 does, or by Baranov."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from operator import mul
from typing import ClassVar

import numpy as np

from core.population.age.arithmetic import Array, guard, never, plain, total
from core.population.age.description import Conditions, Parameter, Process, Selection
from core.population.age.fishery import Fishery, Rate, Removal
from core.population.age.year import ModelYear

TINY = 1e-100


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

    def apply(self, numbers: Array, year: ModelYear, step: int) -> Array:
        if fishing := [
            fishery for fishery in self.fisheries if fishery.step == step and fishery in year.catch
        ]:
            return self.fish(numbers, year, fishing)
        return self._surviving(numbers, year.conditions, step, 1.0)

    def fish(self, numbers: Array, year: ModelYear, fishing: Sequence[Fishery]) -> Array:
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


def rates_by_moment(year: ModelYear) -> list[dict[Fishery, Array]]:
    """The rates of each set of fisheries that fish at one moment."""
    moments: dict[tuple[Process, int], dict[Fishery, Array]] = {}
    for fishery, removal in year.removals.items():
        moments.setdefault((removal.process, fishery.step), {})[fishery] = removal.rate
    return list(moments.values())


def exploitation(year: ModelYear, categories: list[int] | slice = slice(None)) -> Array:
    """The share that a year's pulses of fishing take of the most fished age, natural mortality apart."""
    spared = [1 - pressure_of(rates, year.conditions)[categories] for rates in rates_by_moment(year)]
    return (1 - reduce(mul, spared)).max((0, 1)) if spared else np.zeros(1)


def _peak(conditions: Conditions, fishery: Fishery) -> Array:
    return conditions.once(fishery.killing).max((0, 1))


@dataclass(frozen=True, eq=False)
class Baranov(Mortality):
    """One fishery that competes with natural mortality throughout a time step.

    With Z = M + F S, it takes N (F S / Z) (1 - exp(-Z)), and N exp(-Z) survive. A stated catch is taken with
    F at most -ln(1 - u_max).
    """

    natural: Natural

    def fish(self, numbers: Array, year: ModelYear, fishing: Sequence[Fishery]) -> Array:
        [fishery], conditions = fishing, year.conditions
        m, selected = conditions.once(self.natural.at, fishery.step), conditions.selected(fishery.selection)
        if isinstance(catch := year.catch[fishery], Rate):
            f, capped = catch.value, np.zeros(1, bool)
        else:
            f, gain = _solve_f(fishery, conditions, plain(numbers), plain(m), plain(catch))
            capped = f >= _highest_f(fishery)
            # A further step of Newton's leaves F as it is, and gives it its slopes.
            short = catch - fishery.weight_of(_catch_equation(numbers, m, selected * f)[1], conditions)
            f = f + short * np.where(capped, 0.0, 1 / gain)
        survivors, caught = _catch_equation(numbers, m, selected * f)
        year.removals[fishery] = Removal(self, caught, fishery.weight_of(caught, conditions), f, capped)
        return survivors


def _catch_equation(numbers: Array, m: Array, f: Array) -> tuple[Array, Array]:
    """The survivors, and the catch at age."""
    z = (m + TINY) + f
    survivors = numbers * np.exp(-z)
    return survivors, (numbers - survivors) / z * f


def _highest_f(fishery: Fishery) -> float:
    return -np.log1p(-min(fishery.u_max, 1 - 1e-12))


def _solve_f(
    fishery: Fishery, conditions: Conditions, numbers: Array, m: Array, catch: Array
) -> tuple[Array, Array]:
    """F and d(catch)/dF. A catch is concave in F, so Newton's steps never pass the root from below."""
    selected, highest = plain(conditions.selected(fishery.selection)), _highest_f(fishery)
    exposed = numbers * plain(
        conditions.selected(fishery.selection, fishery.step if fishery.weighed else None)
    )
    share = catch / np.maximum((exposed * np.exp(-m / 2)).sum((0, 1)), TINY)
    f = np.minimum(-np.log1p(-np.minimum(share, 0.999)), highest)
    # A traced array takes every step. Few are needed: each gains about 1 in F until it is close.
    for _ in range(3 + round(highest)):
        at_age = selected * f
        z = (m + TINY) + at_age
        alive = np.exp(-z)
        dying = (1 - alive) / z
        gain = np.maximum((exposed * (dying + at_age * (alive - dying) / z)).sum((0, 1)), TINY)
        move = (catch - f * (exposed * dying).sum((0, 1))) / gain
        before, f = f, np.minimum(np.maximum(f + move, 0), highest)
        if never(np.abs(f - before) > 1e-10):
            break
    return f, gain
