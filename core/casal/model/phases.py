"""How a stock is set up before its first year. An initialisation year has no catch and steady recruits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from core.casal.model.arithmetic import Array, never
from core.casal.model.description import Conditions, Parameter
from core.casal.model.recruitment import Recruitment
from core.casal.model.year import Quantity, State, step

Quantities = Mapping[Quantity, Array]
End = tuple[Array, Quantities]
"""The numbers that a phase leaves, and its derived quantities."""


def _year(numbers: Array, conditions: Conditions) -> End:
    year = step(State(numbers), conditions, {})
    return year.state.numbers, year.quantities


@dataclass(frozen=True)
class Iterative:
    """It stops early at the first of the `checked_years` in which the numbers change by under `tolerance`."""

    years: int
    checked_years: frozenset[int] = frozenset()
    tolerance: float = 0.0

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
                change = (np.abs(numbers - previous).sum(1) / numbers.sum(1)).sum(0)
                stopped = stopped | (change < self.tolerance)
                if never(~stopped):
                    break
        return numbers, quantities


@dataclass(frozen=True)
class Derived:
    """The exact unfished equilibrium."""

    def run(self, numbers: Array, conditions: Conditions) -> End:
        """Fill every age, then put the plus group at inflow / (1 - survival)."""
        stock = conditions.stock
        for _ in stock.ages:
            numbers = _year(numbers, conditions)[0]
        if stock.plus_group:
            oldest = conditions.ages == stock.ages[-1]
            inflow = _year(numbers * ~oldest, conditions)[0]
            barren = conditions.changed({r.r0: np.zeros((1, 1)) for r in stock.processes(Recruitment)})
            survival = _year(np.ones((len(stock.categories), 1, 1)) * oldest, barren)[0]
            numbers = inflow / (1 - np.where(oldest & (inflow > 0), survival, 0.0))
        return _year(numbers, conditions)


@dataclass(frozen=True)
class Given:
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
                target = numbers * target / np.where(current == 0, 1.0, current)
            numbers = np.where(members & placed.any(axis=1, keepdims=True), target, numbers)
        return numbers, _year(numbers, conditions)[1]


Phase = Iterative | Derived | Given


@dataclass(frozen=True, eq=False)
class Start:
    """`conditions` hold both R0 and B0 of every recruitment. `by_phase` is what each phase measured."""

    state: State
    conditions: Conditions
    by_phase: Sequence[Quantities]


def initialise(conditions: Conditions) -> Start:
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
            numbers = numbers * np.where(stock.among(recruitment.categories), factor, 1.0)
            conditions = conditions.changed({recruitment.r0: conditions[recruitment.r0] * factor})
        if scaled:
            numbers, quantities = _year(numbers, conditions.changed(responses))
        conditions = conditions.changed(
            {c.b0: quantities[c.ssb][None] for c in due.values() if not c.b0_given}
        )
        by_phase.append(quantities)
    longest = max((curve.lag for curve in curves.values()), default=0)
    spawners = {curve.ssb: (by_phase[-1][curve.ssb],) * longest for curve in curves.values()}
    return Start(State(numbers, spawners), conditions, by_phase)
