"""Fish that move on: to the next age, or to another category as they mature or migrate."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from core.population.age.arithmetic import Array, stack
from core.population.age.description import Conditions, Parameter, Selection
from core.population.age.year import ModelYear


@dataclass(frozen=True, eq=False)
class Ageing:
    categories: Sequence[int] = (0,)
    kills: ClassVar[bool] = False

    def apply(self, numbers: Array, year: ModelYear, step: int) -> Array:
        stock = year.conditions.stock
        aged = older(numbers, stock.plus_group)
        everyone = len(self.categories) == len(stock.categories)
        return aged if everyone else np.where(stock.among(self.categories), aged, numbers)


def older(numbers: Array, plus_group: bool) -> Array:
    """The youngest age is left empty. The oldest fish stay in a plus group, and otherwise leave."""
    categories, ages, batch = numbers.shape
    empty = np.zeros((categories, 1, batch))
    if not plus_group:
        return np.concatenate([empty, numbers[:, :-1]], axis=1)
    if ages == 1:
        return numbers
    return np.concatenate([empty, numbers[:, :-2], numbers[:, -2:-1] + numbers[:, -1:]], axis=1)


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

    def apply(self, numbers: Array, year: ModelYear, step: int) -> Array:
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
