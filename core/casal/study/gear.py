"""Which ages the lab's fishery and survey catch."""

from typing import Literal

import numpy as np

from core.population.age.arithmetic import Array
from core.population.age.selectivity import double_normal, knife_edge

Shape = Literal["flat", "logistic", "knife_edge", "dome"]


def selectivity_at(ages: Array, shape: Shape, age: Array, width: Array, decline: Array) -> Array:
    """Casal2's curves, but the logistic has no cut-offs, whose steps would trouble a fit to exact data."""
    a = ages[:, None].astype(float)
    if shape == "logistic":
        return 1 / (1 + np.exp(np.minimum((age - a) / width * np.log(19), 200)))
    if shape == "dome":
        return double_normal(a, age, width, decline)
    return knife_edge(a, age) if shape == "knife_edge" else np.ones_like(a)


def first_selected(selectivity: Array) -> int:
    """The position of the youngest age that is at least half selected, from years by ages."""
    usual = selectivity.mean(0)
    return int(np.argmax(usual >= 0.5 * usual.max()))
