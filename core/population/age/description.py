"""What a stock is made of, and the values that its parameters have in one year."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from core.population.age.arithmetic import Array, placed, power, stack

Kind = TypeVar("Kind")


class Parameter:
    """A scalar or a vector. It has the value `start` wherever no other is given.

    `years` dates the elements of one that runs over time, by the model year in which each first counts.
    """

    def __init__(self, start: ArrayLike, years: ArrayLike | None = None) -> None:
        self.start = np.array(start, float).ravel()
        self.years = None if years is None else np.array(years)


@dataclass(frozen=True)
class Elements:
    """Some elements of a parameter, and their names."""

    parameter: Parameter
    positions: tuple[int, ...]
    names: tuple[str, ...]

    @property
    def start(self) -> Array:
        return self.parameter.start[list(self.positions)]

    def of(self, conditions: "Conditions") -> Array:
        return conditions[self.parameter][list(self.positions)]

    def subset(self, kept: Sequence[int]) -> "Elements":
        positions, names = (self.positions[at] for at in kept), (self.names[at] for at in kept)
        return Elements(self.parameter, tuple(positions), tuple(names))

    def until(self, year: int) -> list[int]:
        """Which of its elements count by that year."""
        years = self.parameter.years
        return [at for at, position in enumerate(self.positions) if years is None or years[position] <= year]


Values = Mapping[Parameter, Array]
"""Each is shaped (elements, batch)."""


class Curve(Protocol):
    def at(self, conditions: "Conditions") -> Array:
        """A value for each age, (ages, batch)."""


class Growth(Protocol):
    def weights(self, conditions: "Conditions", step: int) -> Array:
        """Mean weight, (ages, batch)."""


class Varying(Protocol):
    """Gives `parameter` a value of its own in each model year. Initialisation sees the usual one."""

    @property
    def parameter(self) -> Parameter: ...

    def by_year(self, conditions: "Conditions") -> "Sequence[Array] | Array":
        """For each year, (elements, batch)."""


Selection = tuple[tuple[int, Curve | None], ...]
"""Categories by position, each with its selectivity, or None for all ages in full."""


class Process(Protocol):
    """`kills` makes it part of its time step's mortality, across which observations are made."""

    @property
    def kills(self) -> bool: ...

    def apply(self, numbers: Array, year: Any, step: int) -> Array:
        """The numbers after the process. It notes in the `ModelYear` whatever can be observed of it."""


class Passage(Protocol):
    """A year's numbers on either side of each time step's mortality."""

    conditions: "Conditions"
    before: list[Array]
    after: list[Array]


@dataclass(frozen=True)
class Snapshot:
    """The selected stock, a share of the way through a time step's mortality."""

    step: int
    share: float
    selection: Selection
    weighed: bool = False

    def of(self, year: Passage, categories: Sequence[int] | None = None) -> Array:
        """Numbers or weights of some or all categories, (categories, ages, batch)."""
        rows = slice(None) if categories is None else list(categories)
        before, after, worth = year.before[self.step], year.after[self.step], self.worth(year)[rows]
        if before is after or self.share in (0, 1):
            return (after if self.share else before)[rows] * worth
        return ((1 - self.share) * before[rows] + self.share * after[rows]) * worth

    def worth(self, year: Passage) -> Array:
        return year.conditions.selected(self.selection, self.step if self.weighed else None)


@dataclass(frozen=True, eq=False)
class Quantity:
    """A total such as spawning biomass. A `geometric` one is interpolated on the log scale."""

    label: str
    snapshot: Snapshot
    geometric: bool = False

    def of(self, year: Passage) -> Array:
        step, share = self.snapshot.step, self.snapshot.share
        if not (self.geometric and 0 < share < 1):
            return self.snapshot.of(year).sum((0, 1))
        start, end = ((n[step] * self.snapshot.worth(year)).sum((0, 1)) for n in (year.before, year.after))
        return power(start, 1 - share) * power(end, share)


class Phase(Protocol):
    def run(self, numbers: Array, conditions: "Conditions") -> tuple[Array, Mapping[Quantity, Array]]:
        """One phase of initialisation: the numbers that it leaves, and its derived quantities."""


@dataclass(frozen=True, eq=False, kw_only=True)
class AgeModel:
    """`cycle` holds the processes of each time step, in order.

    `growth` has an entry for each category. None, or no entries at all, weighs every fish as 1.
    """

    years: Array
    ages: Array
    plus_group: bool
    cycle: Sequence[Sequence[Process]]
    categories: Sequence[str] = ("stock",)
    growth: Sequence[Growth | None] = ()
    quantities: Sequence[Quantity] = ()
    phases: Sequence[Phase] = ()
    varying: Sequence[Varying] = ()

    def processes(self, kind: type[Kind]) -> list[Kind]:
        """Those of one kind, each once."""
        return list(dict.fromkeys(p for step in self.cycle for p in step if isinstance(p, kind)))

    @cached_property
    def mortality_ends(self) -> list[tuple[int, int]]:
        """Where each time step's mortality starts and ends among its processes; at its end if it has none."""
        deaths = [[at for at, process in enumerate(step) if process.kills] for step in self.cycle]
        return [
            (found[0], found[-1] + 1) if found else (len(step), len(step))
            for step, found in zip(self.cycle, deaths, strict=True)
        ]

    def among(self, categories: Sequence[int]) -> Array:
        """Marks these categories, (categories, 1, 1)."""
        return np.isin(np.arange(len(self.categories)), categories)[:, None, None]


class Conditions:
    """A stock's parameters in one year, and the curves that follow from them."""

    def __init__(self, stock: AgeModel, values: Values | None = None) -> None:
        self.stock, self.values = stock, values or {}
        self.ages = stock.ages[:, None].astype(float)
        self._made: dict[Hashable, tuple[Any, dict[Parameter, Array | None]]] = {}
        self._read: dict[Parameter, Array | None] = {}

    def __getitem__(self, parameter: Parameter) -> Array:
        value = self._read[parameter] = self.values.get(parameter)
        return parameter.start[:, None] if value is None else value

    def changed(self, values: Values) -> "Conditions":
        other = Conditions.__new__(Conditions)  # several times quicker than `copy`, and done often each year
        vars(other).update(vars(self))
        other.values, other._read = {**self.values, **values}, {}
        return other

    def placing(self, parameter: Parameter, positions: Sequence[int], rows: Array) -> "Conditions":
        """With some of a parameter's elements changed."""
        return self.changed({parameter: placed(self[parameter], positions, rows)})

    def once(self, make: Callable[..., Kind], *arguments: object) -> Kind:
        """`make(conditions, *arguments)`, worked out again only when a parameter that it read has changed."""
        made = self._made.get((make, *arguments))
        if made is None or any(self.values.get(parameter) is not was for parameter, was in made[1].items()):
            reader = self.changed({})
            made = self._made[make, *arguments] = make(reader, *arguments), reader._read
        self._read.update(made[1])
        return made[0]

    def weights(self, step: int) -> Array:
        """Shaped (categories, ages, batch)."""
        return self.once(Conditions._weights, step)

    def selected(self, selection: Selection, weighed_in: int | None = None) -> Array:
        """S, or S w in a time step, shaped (categories, ages, batch); 0 for the other categories."""
        return self.once(Conditions._selected, selection, weighed_in)

    def curve(self, curve: Curve | None) -> Array:
        """Shaped (ages, batch)."""
        return self.once(curve.at) if curve else np.ones_like(self.ages)

    def spread(self, parameter: Parameter, categories: Sequence[int]) -> Array:
        """A value for each of some categories as (all categories, 1, batch), with 0 for the rest."""
        rows = {category: self[parameter][at : at + 1] for at, category in enumerate(categories)}
        return stack([rows.get(category, np.zeros((1, 1))) for category in range(len(self.stock.categories))])

    def _weights(self, step: int) -> Array:
        growth = self.stock.growth or [None] * len(self.stock.categories)
        return stack([self.once(g.weights, step) if g else np.ones_like(self.ages) for g in growth])

    def _selected(self, selection: Selection, weighed_in: int | None) -> Array:
        if weighed_in is not None:
            selected = self.selected(selection)
            return selected * self.weights(weighed_in) if any(self.stock.growth) else selected
        rows = [np.zeros_like(self.ages)] * len(self.stock.categories)
        for category, curve in selection:
            rows[category] = self.curve(curve)
        return stack(rows)
