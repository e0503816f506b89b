"""A stock's year, as a pure function."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from core.population.age.arithmetic import Array, power
from core.population.age.description import Conditions, Selection

if TYPE_CHECKING:
    from core.population.age.mortality import Fishery, Rate, Removal
    from core.population.age.recruitment import Recruitment
    from core.population.age.tagging import Release, Tagging
    from core.population.age.transition import Transition

Kind = TypeVar("Kind")

Catch = Mapping["Fishery", "Array | Rate"]
"""What each fishery is to take, (batch,), or how hard it fishes. One that is left out takes nothing."""


class Process(Protocol):
    """`kills` makes it part of its time step's mortality, across which observations are made."""

    @property
    def kills(self) -> bool: ...

    def apply(self, numbers: Array, year: "Year", step: int) -> Array:
        """The numbers after the process. It notes in `year` whatever can be observed of it."""


@dataclass(frozen=True)
class Snapshot:
    """The selected stock, a share of the way through a time step's mortality."""

    step: int
    share: float
    selection: Selection
    weighed: bool = False

    def of(self, year: "Year", categories: Sequence[int] | None = None) -> Array:
        """Numbers or weights of some or all categories, (categories, ages, batch)."""
        rows = slice(None) if categories is None else list(categories)
        before, after, worth = year.before[self.step], year.after[self.step], self.worth(year)[rows]
        if before is after or self.share in (0, 1):
            return (after if self.share else before)[rows] * worth
        return ((1 - self.share) * before[rows] + self.share * after[rows]) * worth

    def worth(self, year: "Year") -> Array:
        return year.conditions.selected(self.selection, self.step if self.weighed else None)


@dataclass(frozen=True, eq=False)
class Quantity:
    """A total such as spawning biomass. A `geometric` one is interpolated on the log scale."""

    label: str
    snapshot: Snapshot
    geometric: bool = False

    def of(self, year: "Year") -> Array:
        step, share = self.snapshot.step, self.snapshot.share
        if not (self.geometric and 0 < share < 1):
            return self.snapshot.of(year).sum((0, 1))
        start, end = ((n[step] * self.snapshot.worth(year)).sum((0, 1)) for n in (year.before, year.after))
        return power(start, 1 - share) * power(end, share)


@dataclass(frozen=True, eq=False)
class State:
    """All that one year hands to the next.

    `spawners` holds the latest values of each spawning biomass, oldest first, as far back as its lag.
    Recruitment ignores a spawning biomass that is not there, as it must while a stock is set up.
    """

    numbers: Array
    spawners: Mapping[Quantity, tuple[Array, ...]] = field(default_factory=dict)


@dataclass(eq=False)
class Year:
    """What happened in a year that began at `start`.

    `before`, `after` and `ends` hold, by time step, the numbers on either side of its mortality and at its
    end. Quantities and recruits are (batch,). `moves` holds the numbers on either side of a transition.
    """

    start: State
    conditions: Conditions
    catch: Catch
    before: list[Array] = field(default_factory=list)
    after: list[Array] = field(default_factory=list)
    ends: list[Array] = field(default_factory=list)
    quantities: dict[Quantity, Array] = field(default_factory=dict)
    recruits: dict["Recruitment", Array] = field(default_factory=dict)
    removals: dict["Fishery", "Removal"] = field(default_factory=dict)
    moves: dict["Transition", tuple[Array, Array]] = field(default_factory=dict)
    releases: dict["Tagging", "Release"] = field(default_factory=dict)
    _made: dict[Hashable, Any] = field(default_factory=dict)

    def once(self, make: Callable[..., Kind], *arguments: Hashable) -> Kind:
        """`make(year, *arguments)`, which several observations of a finished year may share."""
        if (make, *arguments) not in self._made:
            self._made[make, *arguments] = make(self, *arguments)
        return self._made[make, *arguments]

    @property
    def state(self) -> State:
        """The start of the next year."""
        spawners = {ssb: (*past, self.quantities[ssb])[1:] for ssb, past in self.start.spawners.items()}
        return State(self.ends[-1], spawners)


def step(state: State, parameters: Conditions, catch: Catch) -> Year:
    stock, year, numbers = parameters.stock, Year(state, parameters, catch), state.numbers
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
