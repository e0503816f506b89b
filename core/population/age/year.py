"""A stock's year, as a pure function."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from core.population.age.arithmetic import Array
from core.population.age.description import Conditions, Process, Quantity
from core.population.age.fishery import Fishery, Rate, Removal

Kind = TypeVar("Kind")

Catch = Mapping[Fishery, Array | Rate]
"""What each fishery is to take, (batch,), or how hard it fishes. One that is left out takes nothing."""


@dataclass(frozen=True, eq=False)
class YearStart:
    """All that one year hands to the next.

    `spawners` holds the latest values of each spawning biomass, oldest first, as far back as its lag.
    Recruitment ignores a spawning biomass that is not there, as it must while a stock is set up.
    """

    numbers: Array
    spawners: Mapping[Quantity, tuple[Array, ...]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Release:
    """A tagging, by age: the fish `available`, those `marked`, and where u_max `capped` them."""

    available: Array
    marked: Array
    capped: Array


@dataclass(eq=False)
class ModelYear:
    """What happened in a year that began at `start`.

    `before`, `after` and `ends` hold, by time step, the numbers on either side of its mortality and at its
    end. Quantities and recruits are (batch,). `moves` holds the numbers on either side of a transition.
    """

    start: YearStart
    conditions: Conditions
    catch: Catch
    before: list[Array] = field(default_factory=list)
    after: list[Array] = field(default_factory=list)
    ends: list[Array] = field(default_factory=list)
    quantities: dict[Quantity, Array] = field(default_factory=dict)
    recruits: dict[Process, Array] = field(default_factory=dict)
    removals: dict[Fishery, Removal] = field(default_factory=dict)
    moves: dict[Process, tuple[Array, Array]] = field(default_factory=dict)
    releases: dict[Process, Release] = field(default_factory=dict)
    _made: dict[Hashable, Any] = field(default_factory=dict)

    def once(self, make: Callable[..., Kind], *arguments: Hashable) -> Kind:
        """`make(year, *arguments)`, which several observations of a finished year may share."""
        if (make, *arguments) not in self._made:
            self._made[make, *arguments] = make(self, *arguments)
        return self._made[make, *arguments]

    @property
    def state(self) -> YearStart:
        """The start of the next year."""
        spawners = {ssb: (*past, self.quantities[ssb])[1:] for ssb, past in self.start.spawners.items()}
        return YearStart(self.ends[-1], spawners)


def step(state: YearStart, parameters: Conditions, catch: Catch) -> ModelYear:
    stock, year, numbers = parameters.stock, ModelYear(state, parameters, catch), state.numbers
    for at, (processes, (first, last)) in enumerate(zip(stock.cycle, stock.mortality_ends, strict=True)):
        for process in processes[:first]:
            numbers = process.apply(numbers, year, at)
        year.before.append(numbers)
        for process in processes[first:last]:
            numbers = process.apply(numbers, year, at)
        year.after.append(numbers)
        year.quantities |= {q: q.of(year) for q in stock.quantities if q.snapshot.step == at}
        for process in processes[last:]:
            numbers = process.apply(numbers, year, at)
        year.ends.append(numbers)
    return year
