"""A stock from its initialisation to its final year, under its stated catches.

A year of initialisation has no catch, and steady recruits.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from core.population.age.arithmetic import Array, never, ratio, stack, total
from core.population.age.description import AgeModel, Conditions, Parameter, Quantity, Values
from core.population.age.fishery import Fishery
from core.population.age.mortality import Mortality
from core.population.age.movement import Ageing, Transition
from core.population.age.recruitment import Recruitment
from core.population.age.year import ModelYear, YearStart, step

Quantities = Mapping[Quantity, Array]
End = tuple[Array, Quantities]
"""The numbers that a phase leaves, and its derived quantities."""


def _year(numbers: Array, conditions: Conditions) -> End:
    year = step(YearStart(numbers), conditions, {})
    return year.state.numbers, year.quantities


@dataclass(frozen=True)
class Iterative:
    """It stops early at the first of the `checked_years` in which the numbers change by under `tolerance`.

    With `oldest_only`, only the oldest age is compared.
    """

    years: int
    checked_years: frozenset[int] = frozenset()
    tolerance: float = 0.0
    oldest_only: bool = False

    def run(self, numbers: Array, conditions: Conditions) -> End:
        stopped = np.zeros(1, bool)
        quantities: Quantities = {}
        for year in range(1, self.years + 1):
            previous, measured = numbers, quantities
            numbers, quantities = _year(numbers, conditions)
            if not never(stopped):
                numbers = np.where(stopped, previous, numbers)
                quantities = {q: np.where(stopped, measured[q], value) for q, value in quantities.items()}
            if year in self.checked_years:
                ages = slice(-1 if self.oldest_only else 0, None)
                change = (np.abs(numbers - previous)[:, ages].sum(1) / numbers[:, ages].sum(1)).sum(0)
                stopped = stopped | (change < self.tolerance)
                if never(~stopped):
                    break
        return numbers, quantities


@dataclass(frozen=True)
class Derived:
    """The exact unfished equilibrium."""

    def run(self, numbers: Array, conditions: Conditions) -> End:
        """An unfished year is linear in the numbers, so a few trial years show where every fish goes."""
        stock = conditions.stock
        barren = conditions.changed({r.r0: np.zeros((1, 1)) for r in stock.processes(Recruitment)})
        oldest, linked = (conditions.ages == stock.ages[-1]) & stock.plus_group, _linked(stock)
        # Categories that exchange no fish can share a trial: the k-th holds the k-th of each linked set.
        trials = [
            stock.among([members[k] for members in linked if k < len(members)]) * 1.0
            for k in range(max(map(len, linked)))
        ]
        ageing = [process for step in stock.cycle for process in step if isinstance(process, Ageing)]
        if len(ageing) == 1:
            arrivals = [_year(trial * ~oldest, barren)[0] for trial in trials]
            numbers = _age_by_age(_year(np.zeros((*numbers.shape[:2], 1)), conditions)[0], arrivals, linked)
        else:
            for _ in stock.ages:
                numbers = _year(numbers, conditions)[0]
            numbers = _year(numbers * ~oldest, conditions)[0]
        if stock.plus_group:
            staying = [_year(trial * oldest, barren)[0][:, -1] for trial in trials]
            numbers = np.where(oldest, _settled(numbers[:, -1], staying, linked)[:, None], numbers)
        return _year(numbers, conditions)


def _linked(stock: AgeModel) -> list[list[int]]:
    """The categories, in sets between which no transition leads."""
    sets = [{category} for category in range(len(stock.categories))]
    for route in (set(route) for transition in stock.processes(Transition) for route in transition.routes):
        joined = route.union(*(members for members in sets if members & route))
        sets = [members for members in sets if not members & route] + [joined]
    return [sorted(members) for members in sets]


def _age_by_age(recruits: Array, arrivals: Sequence[Array], linked: Sequence[Sequence[int]]) -> Array:
    """Each age from the one before. `arrivals` are each trial's fish after a year."""
    own = {category: members for members in linked for category in members}
    sources = [[own[c][k % len(own[c])] for c in range(len(own))] for k in range(len(arrivals))]
    rows = [recruits[:, 0]]
    for age in range(1, recruits.shape[1]):
        arrived = (trial[:, age] * rows[-1][source] for trial, source in zip(arrivals, sources, strict=True))
        rows.append(recruits[:, age] + total(arrived))
    return np.moveaxis(stack(rows), 0, 1)


def _settled(inflow: Array, staying: Sequence[Array], linked: Sequence[Sequence[int]]) -> Array:
    """The plus groups x = inflow + S x, by elimination. A year makes no fish, so no pivot is negative."""
    solved: dict[int, Array] = {}
    for members in linked:
        size = len(members)
        rows = [
            stack([*((c == members[k]) - staying[k][c] for k in range(size)), inflow[c]]) for c in members
        ]
        for k in range(size):
            unreached = (rows[k][k] == 0) & (rows[k][-1] == 0)
            pivot = rows[k] / np.where(unreached, 1.0, rows[k][k])
            rows = [pivot if at == k else row - row[k] * pivot for at, row in enumerate(rows)]
        solved |= {category: row[-1] for category, row in zip(members, rows, strict=True)}
    return stack([solved[category] for category in sorted(solved)])


@dataclass(frozen=True)
class GivenNumbers:
    """Numbers at age for groups of categories: copied in, or reached by scaling (Casal2's cinitial)."""

    rows: Sequence[tuple[tuple[int, ...], Parameter]]
    first_age: int
    by_scaling: bool = False

    def run(self, numbers: Array, conditions: Conditions) -> End:
        ages = conditions.stock.ages
        for group, parameter in self.rows:
            members = conditions.stock.among(group)
            placed = np.eye(len(ages), len(parameter.start), ages[0] - self.first_age)
            target = placed @ conditions[parameter]
            if self.by_scaling:
                current = (numbers * members).sum(0)
                target = ratio(numbers * target, current)
            numbers = np.where(members & placed.any(axis=1, keepdims=True), target, numbers)
        return numbers, _year(numbers, conditions)[1]


@dataclass(frozen=True, eq=False)
class InitialState:
    """`conditions` hold both R0 and B0 of every recruitment. `by_phase` is what each phase measured."""

    state: YearStart
    conditions: Conditions
    by_phase: Sequence[Quantities]


def reached_by(recruitment: Recruitment, stock: AgeModel) -> list[int]:
    """The categories that its fish join, or may later move to."""
    reached = set(recruitment.categories)
    routes = [route for transition in stock.processes(Transition) for route in transition.routes]
    while more := {to for source, to in routes if source in reached} - reached:
        reached |= more
    return sorted(reached)


def initialise(conditions: Conditions) -> InitialState:
    stock = conditions.stock
    curves = {r: r.curve for r in stock.processes(Recruitment) if r.curve}
    numbers = np.zeros((len(stock.categories), len(stock.ages), 1))
    by_phase: list[Quantities] = []
    for at, phase in enumerate(stock.phases):
        # Past the B0 phase, recruits answer to the spawning biomass that the phase before left.
        responses = {
            r.strength: curve.response(by_phase[-1][curve.ssb], conditions)[None]
            for r, curve in curves.items()
            if at > curve.b0_phase + 1
        }
        numbers, quantities = phase.run(numbers, conditions.changed(responses))
        due = {r: curve for r, curve in curves.items() if curve.b0_phase == at}
        scaled = {r: conditions[c.b0] / quantities[c.ssb] for r, c in due.items() if c.b0_given}
        for recruitment, factor in scaled.items():
            numbers = numbers * np.where(stock.among(reached_by(recruitment, stock)), factor, 1.0)
            conditions = conditions.changed({recruitment.r0: conditions[recruitment.r0] * factor})
        if scaled:
            numbers, quantities = _year(numbers, conditions.changed(responses))
        conditions = conditions.changed(
            {c.b0: quantities[c.ssb][None] for c in due.values() if not c.b0_given}
        )
        by_phase.append(quantities)
    longest = max((curve.lag for curve in curves.values()), default=0)
    spawners = {curve.ssb: (by_phase[-1][curve.ssb],) * longest for curve in curves.values()}
    return InitialState(YearStart(numbers, spawners), conditions, by_phase)


@dataclass(frozen=True, eq=False)
class ModelRun:
    start: InitialState
    years: Sequence[ModelYear]

    def series(self, of: Callable[[ModelYear], Array], years: Array | None = None) -> Array:
        """Something of every year, or of some calendar years, with years as its first axis."""
        first = self.start.conditions.stock.years[0]
        return stack(
            [of(year) for year in (self.years if years is None else [self.years[y - first] for y in years])]
        )


def fisheries_of(stock: AgeModel) -> list[Fishery]:
    return [fishery for process in stock.processes(Mortality) for fishery in process.fisheries]


def process_runs(stock: AgeModel) -> int:
    """How many times a process runs in one history, with its initialisation."""
    years = len(stock.years) + sum(phase.years for phase in stock.phases if isinstance(phase, Iterative))
    years += sum(len(stock.ages) for phase in stock.phases if isinstance(phase, Derived))
    return years * (sum(map(len, stock.cycle)) + len(fisheries_of(stock)))


def run(stock: AgeModel, values: Values | None = None) -> ModelRun:
    start = initialise(Conditions(stock, values))
    state, usual, years = start.state, start.conditions, []
    varying = {varied.parameter: varied.by_year(usual) for varied in stock.varying}
    catches = {fishery: usual[fishery.catches] for fishery in fisheries_of(stock) if fishery.catches}
    for at in range(len(stock.years)):
        conditions = usual.changed({parameter: series[at] for parameter, series in varying.items()})
        years.append(step(state, conditions, {fishery: series[at] for fishery, series in catches.items()}))
        state = years[-1].state
    return ModelRun(start, years)
