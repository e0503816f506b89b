"""The age model with one category and one fleet, as the lab and the catch-at-age fit describe a stock.

Arrays at age are ages by the batch, or by one column that serves it all.
"""

from typing import NamedTuple

import numpy as np

from core.population.age.arithmetic import Array, stack
from core.population.age.description import AgeModel, Conditions, Parameter, Quantity, Selection, Snapshot
from core.population.age.fishery import Fishery, Rate
from core.population.age.growth import WeightAtAge
from core.population.age.mortality import Baranov, Mortality, Natural
from core.population.age.movement import Ageing
from core.population.age.recruitment import BevertonHolt, Recruitment
from core.population.age.selectivity import Selectivity, all_values
from core.population.age.year import YearStart, step

RECRUITS, MORTALITY, SELECTIVITY = Parameter(0), Parameter(0), Parameter(1)
NO_RECRUITS = np.zeros((1, 1))


class Season(NamedTuple):
    """A year at age. `numbers` are those at its start, with its recruits."""

    state: YearStart
    numbers: Array
    catch: Array
    survivors: Array
    rate: Array
    capped: Array

    def alive_at(self, time: float) -> Array:
        """After a share of the year, for fishing that runs all year."""
        return self.numbers ** (1 - time) * self.survivors**time


class SimpleStock:
    """`pulse` is the share of the year gone when the whole catch is taken, or None for fishing all year.

    A stated catch is in numbers, unless the fish have a `weight`.
    """

    def __init__(
        self,
        ages: Array,
        plus_group: bool,
        pulse: float | None,
        u_max: float = 0.99,
        curve: BevertonHolt | None = None,
        weight: Array | None = None,
    ) -> None:
        self.pulse = pulse
        self.fleet = Fishery("fleet", 0, _by_age(SELECTIVITY), u_max=u_max)
        causes = Natural(Parameter(1), _by_age(MORTALITY)), [self.fleet]
        deaths = Baranov(*causes) if pulse is None else Mortality(*causes, timing=pulse, caps_rate=True)
        self.stock = AgeModel(
            years=np.empty(0),
            ages=ages,
            plus_group=plus_group,
            cycle=[[Recruitment(r0=RECRUITS, age=ages[0], curve=curve), deaths, Ageing()]],
            growth=[] if weight is None else [WeightAtAge(Parameter(weight))],
            quantities=[curve.ssb] if curve else [],
        )
        self._conditions = Conditions(self.stock)

    def year(
        self, state: YearStart, recruits: Array, mortality: Array, selectivity: Array, catch: Array | Rate
    ) -> Season:
        """`recruits` has one row."""
        values = {RECRUITS: recruits, MORTALITY: mortality, SELECTIVITY: selectivity}
        year = step(state, self._conditions.changed(values), {self.fleet: catch})
        removal = year.removals[self.fleet]
        return Season(
            year.state, year.before[0][0], removal.numbers[0], year.after[0][0], removal.rate, removal.capped
        )

    def rate(self, f: Array) -> Rate:
        """Fishing at F, or in a pulse at U = 1 - exp(-F)."""
        return Rate(f if self.pulse is None else -np.expm1(-f))

    def per_fish(self, mortality: Array, selectivity: Array, exploitation: Array | float) -> Season:
        """What becomes of one fish of each age."""
        rate = self.rate(-np.log1p(-np.atleast_1d(exploitation)))
        return self.year(
            YearStart(np.ones((1, len(mortality), 1))), NO_RECRUITS, mortality, selectivity, rate
        )

    def equilibrium(self, mortality: Array, selectivity: Array, exploitation: Array | float) -> Array:
        """Numbers at age for one recruit."""
        return per_recruit(
            self.per_fish(mortality, selectivity, exploitation).survivors, self.stock.plus_group
        )


def per_recruit(survival: Array, plus_group: bool) -> Array:
    """Numbers at age for one recruit, from each age's yearly survival. Both are (ages, batch)."""
    rows = [np.ones(1)]
    for age in range(len(survival) - 1):
        rows.append(rows[-1] * survival[age])
    if plus_group:
        rows[-1] = rows[-1] / (1 - survival[-1])
    return stack(rows)


def before_recruits(older: Array) -> Array:
    """The model's numbers at the turn of the year, from those of the second age up."""
    return np.concatenate([np.zeros((1, older.shape[-1])), older])[None]


def beverton_holt(steepness: float, spawning: Array, unfished: float) -> BevertonHolt:
    """Recruits follow the spawners at the start of the previous year. `spawning` weighs each age."""
    spawners = Quantity("spawners", Snapshot(0, 0.0, _by_age(Parameter(spawning))))
    return BevertonHolt(ssb=spawners, lag=1, steepness=Parameter(steepness), b0=Parameter(unfished))


def _by_age(values: Parameter) -> Selection:
    return ((0, Selectivity(all_values, {"v": values})),)
