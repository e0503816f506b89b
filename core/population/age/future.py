"""A stock's coming years, with its fisheries' rates in fixed proportions.

Effort scales those rates, and at an effort of 1 the first fishery reaches its u_max. A year is then linear
in the numbers and a polynomial in the effort. `core.population.age.probing` finds the coefficients from the
model's own year, so a saved run is projected, and its equilibrium solved, without the model's files.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.population.age.arithmetic import Array, power
from core.population.age.movement import older
from core.population.age.renewal import Renewing, following
from core.population.projection import Year
from core.population.reference_points import PerRecruit

CATCH, INDEX, SPAWNERS = range(3)
NEWTON_STEPS = 30


@dataclass(frozen=True, eq=False)
class FutureState:
    """The start of a year. `recruits` joined in the year before, with this `deviation`."""

    future: "Future"
    numbers: Array
    spawners: Array
    deviation: Array
    recruits: Array | float = 0.0

    @cached_property
    def measures(self) -> Array:
        return _totals(self.future.measures, self.numbers)


@dataclass(frozen=True, eq=False, kw_only=True)
class Future(Renewing):
    """The rate is the share caught at the most fished age. `numbers` are (categories, ages, draws).

    A polynomial has its coefficients along the first axis, lowest first. These are polynomials:

    - `rate`, (powers, draws);
    - `survival`, (powers, routes, ages, draws): the share of an age that a route brings to the next;
    - `measures`, (powers, measures, categories, ages, draws): what one fish adds to the catch, the index and
      the spawners. Spawners that are a `geometric` mean have a measure for each side of their mortality;
    - `entrants` and `entrant_measures`: the numbers that a recruit leaves, at the youngest ages, and its
      measures.
    """

    routes: Array
    plus_group: bool
    geometric: float
    rate: Array
    survival: Array
    measures: Array
    entrants: Array
    entrant_measures: Array

    @cached_property
    def state(self) -> FutureState:
        spawners = np.broadcast_to(self.spawners, (len(self.spawners), self.draws))
        return FutureState(self, self.numbers, spawners, self.deviation)

    @property
    def highest_rate(self) -> Array:
        return self.rate.sum(0) + np.zeros(self.draws)

    def effort_at(self, rate: Array) -> Array:
        return _solved(self.rate, rate)

    def step(self, state: FutureState, catch: Array, shock: Array) -> Year[FutureState]:
        effort, deviation = np.zeros(self.draws), following(state.deviation, self.persistence, shock)
        for _ in range(1 if len(state.spawners) else 2):  # with no lag, recruits follow this year's catch
            recruits = self._recruits(state, effort, deviation)
            measures = state.measures + recruits * self.entrant_measures
            effort = _solved(measures[:, CATCH], catch)
        totals, moved = _at(measures, effort), _at(self.survival, effort)
        staying = np.zeros_like(state.numbers)
        for share, (source, destination) in zip(moved, self.routes, strict=True):
            staying[destination] += share * state.numbers[source]
        numbers, biomass = older(staying, self.plus_group), self._spawners(totals)
        numbers[:, : self.entrants.shape[2]] += recruits * _at(self.entrants, effort)
        after = FutureState(self, numbers, np.vstack([state.spawners, biomass])[1:], deviation, recruits)
        return Year(after, totals[CATCH], _at(self.rate, effort), biomass, totals[INDEX])

    def catch_at(self, state: FutureState, rate: Array) -> Array:
        """With a median year class."""
        effort = self.effort_at(rate + np.zeros(self.draws))
        recruits = self._recruits(state, effort, self.persistence * state.deviation)
        return _at(state.measures[:, CATCH] + recruits * self.entrant_measures[:, CATCH], effort)

    def per_recruit(self, rate: Array) -> PerRecruit:
        effort, (categories, ages, draws) = self.effort_at(rate), self.numbers.shape
        moves, numbers = np.zeros((ages, categories, categories, draws)), np.zeros((categories, ages, draws))
        moves[:, self.routes[:, 1], self.routes[:, 0]] = np.swapaxes(_at(self.survival, effort), 0, 1)
        numbers[:, : self.entrants.shape[2]] = _at(self.entrants, effort)
        for age in range(1, ages):
            numbers[:, age] += (moves[age - 1] * numbers[:, age - 1]).sum(1)
        if self.plus_group:
            leaving = (1 + 1e-12) * np.eye(categories) - np.moveaxis(moves[-1], -1, 0)
            numbers[:, -1] = np.linalg.solve(leaving, numbers[:, -1].T[..., None])[..., 0].T
        totals = _at(_totals(self.measures, numbers) + self.entrant_measures, effort)
        return PerRecruit(totals[CATCH], totals[CATCH], self._spawners(totals))

    def _recruits(self, state: FutureState, effort: Array, deviation: Array) -> Array:
        parents = state.spawners[0] if len(state.spawners) else self._spawners(_at(state.measures, effort))
        return self.recruits(parents, deviation)

    def _spawners(self, totals: Array) -> Array:
        if not self.geometric:
            return np.maximum(totals[SPAWNERS], 0)
        return power(totals[SPAWNERS], 1 - self.geometric) * power(totals[SPAWNERS + 1], self.geometric)


def _totals(measures: Array, numbers: Array) -> Array:
    if measures.shape[-1] == 1:
        return np.tensordot(measures[..., 0], numbers, 2)
    return np.einsum("pmcad,cad->pmd", measures, numbers)


def _at(polynomial: Array, effort: Array) -> Array:
    value = polynomial[-1] * effort
    for coefficient in polynomial[-2:0:-1]:
        value += coefficient
        value *= effort
    value += polynomial[0]
    return value


def _solved(polynomial: Array, target: Array) -> Array:
    """The effort, 1 at most. Catch and rate are concave in it, so Newton's steps rise to the root."""
    effort = np.clip(target / np.maximum(polynomial[1], 1e-200), 0, 1)
    if len(polynomial) == 2:  # a straight line
        return effort
    slopes = polynomial[1:] * np.arange(1, len(polynomial))[:, None]
    for _ in range(NEWTON_STEPS):
        move = (target - _at(polynomial, effort)) / np.maximum(_at(slopes, effort), 1e-200)
        before, effort = effort, np.clip(effort + move, 0, 1)
        if np.abs(effort - before).max() < 1e-7:
            break
    return effort
