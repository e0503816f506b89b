"""Fish that change category: they mature or migrate."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from core.population.age.arithmetic import Array, stack
from core.population.age.description import Conditions, Parameter, Selection
from core.population.age.year import Year


@dataclass(frozen=True, eq=False, kw_only=True)
class Transition:
    """From each of the `sources`, rate × proportion × selectivity moves to its destination, all at once.

    With `kills` it counts as part of the time step's mortality, though no fish die.
    """

    sources: Selection
    destinations: Sequence[int]
    proportions: Parameter = field(default_factory=lambda: Parameter(1))
    rate: Parameter = field(default_factory=lambda: Parameter(1))
    kills: bool = False

    @property
    def routes(self) -> list[tuple[int, int]]:
        return [(source, to) for (source, _), to in zip(self.sources, self.destinations, strict=True)]

    def apply(self, numbers: Array, year: Year, step: int) -> Array:
        leaving = numbers[[source for source, _ in self.sources]] * year.conditions.once(self._shares)
        year.moves[self] = numbers, (after := transfer(numbers, leaving, self.routes))
        return after

    def _shares(self, conditions: Conditions) -> Array:
        selected = stack([conditions.curve(curve) for _, curve in self.sources])
        return conditions[self.rate] * conditions[self.proportions][:, None] * selected


def transfer(numbers: Array, moving: Array, routes: Sequence[tuple[int, int]]) -> Array:
    """`moving` is (routes, ages, batch). A route leads from one category to another."""
    categories, ages, _ = numbers.shape
    each = np.eye(categories)
    change = np.transpose([each[destination] - each[source] for source, destination in routes])
    return numbers + (change @ moving.reshape(len(routes), -1)).reshape(categories, ages, -1)
