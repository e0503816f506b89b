"""Selectivity at whole ages, never rescaled."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from core.casal.csl2.block import ANY, NOT_NEGATIVE, POSITIVE, Block
from core.casal.csl2.calculus import Array
from core.casal.csl2.context import MAX_AGE, Context
from core.casal.csl2.parameters import Parameter, Values

_SHAPES = {
    "constant": {"c": NOT_NEGATIVE},
    "knife_edge": {"e": ANY, "alpha": NOT_NEGATIVE},
    "logistic": {"a50": ANY, "ato95": POSITIVE, "alpha": NOT_NEGATIVE},
    "double_normal": {"mu": ANY, "sigma_l": POSITIVE, "sigma_r": POSITIVE, "alpha": NOT_NEGATIVE},
}


@dataclass(frozen=True)
class Selectivity:
    shape: str
    parameters: Mapping[str, Parameter]
    first_age: int = 0

    def at(self, ages: Array, values: Values) -> Array:
        p = {key: values[parameter] for key, parameter in self.parameters.items()}
        if self.shape == "constant":
            return p["c"] * np.ones(len(ages))
        if self.shape == "knife_edge":
            return p["alpha"] * (ages >= p["e"].real)
        if self.shape == "logistic":
            x = (p["a50"] - ages) / p["ato95"]
            inside = np.abs(x.real) <= 5
            return p["alpha"] * np.where(inside, 1 / (1 + np.exp(np.log(19) * x * inside)), x.real < 0)
        if self.shape == "double_normal":
            x = (ages - p["mu"]) / np.where(ages < p["mu"].real, p["sigma_l"], p["sigma_r"])
            return p["alpha"] * np.exp(-np.log(2) * x * x)
        return p["v"][:, np.clip(ages - self.first_age, 0, p["v"].shape[1] - 1)] * (ages >= self.first_age)


Selection = Sequence[tuple[int, str | None]]
"""Categories, each with the label of its selectivity, or None for all ages in full."""


def read_selectivity(block: Block, context: Context) -> Selectivity:
    if block.type in _SHAPES:
        parameters = {
            key: context.parameters.scalar(block, key, limits, 1 if key == "alpha" else None)
            for key, limits in _SHAPES[block.type].items()
        }
        return Selectivity(block.type, parameters)
    low = block.integer("l", 0, MAX_AGE)
    size = block.integer("h", low, MAX_AGE) - low + 1
    start = block.series("v", size, "age from l to h", NOT_NEGATIVE)
    return Selectivity(
        block.type, {"v": context.parameters.vector(block, "v", start, None, NOT_NEGATIVE)}, low
    )


def read_selection(block: Block, context: Context) -> Selection:
    """`selectivities` has a label for each category, for each group joined by +, or one for all."""
    groups, categories = context.groups_of(block), context.categories_of(block)
    labels = [found.label for found in context.listed(block, "selectivities", "selectivity")]
    if len(labels) == len(groups):
        return [(category, label) for group, label in zip(groups, labels, strict=True) for category in group]
    return list(zip(categories, block.words("selectivities", len(categories)), strict=True))
