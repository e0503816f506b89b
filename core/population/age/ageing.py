"""Every fish becomes a year older."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from core.population.age.arithmetic import Array
from core.population.age.year import Year


@dataclass(frozen=True, eq=False)
class Ageing:
    categories: Sequence[int] = (0,)
    kills: ClassVar[bool] = False

    def apply(self, numbers: Array, year: Year, step: int) -> Array:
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
