"""The vector that the search moves, and the model's quantities that it stands for."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from core.casal.study.estimators.assumptions import Assumptions
from core.casal.study.simulator import selectivity_at
from core.population.age.arithmetic import Array

Block = Literal[
    "recruitment",
    "year_classes",
    "initial",
    "catchability",
    "natural_mortality",
    "fishing_mortality",
    "selectivity_age",
    "selectivity_width",
    "selectivity_decline",
]

# Blocks that hold one number, which results report by name. All but selectivity_age are searched as logs.
SCALARS: tuple[Block, ...] = (
    "catchability",
    "natural_mortality",
    "fishing_mortality",
    "selectivity_age",
    "selectivity_width",
    "selectivity_decline",
)
CURVE: tuple[Block, ...] = ("selectivity_age", "selectivity_width", "selectivity_decline")


def layout(assumed: Assumptions) -> dict[Block, slice]:
    """Where each estimated block lies in the vector."""
    sizes: dict[Block, int] = {}
    if assumed.model == "survival":
        sizes = {"natural_mortality": 1, "fishing_mortality": 1}
    else:
        sizes["recruitment"] = 1
        if "year_classes" in assumed.estimate:
            sizes["year_classes"] = assumed.years
        if assumed.start == "estimated":
            sizes["initial"] = 1 if assumed.model == "delay_difference" else len(assumed.ages) - 1
        if "catchability" in assumed.estimate:
            sizes["catchability"] = 1
        if "natural_mortality" in assumed.estimate:
            sizes["natural_mortality"] = 1
    if "selectivity" in assumed.estimate and assumed.model != "delay_difference":
        sizes |= dict.fromkeys(CURVE[: 3 if assumed.shape == "dome" else 2], 1)
    ends = np.cumsum(list(sizes.values()))
    return {name: slice(int(end) - sizes[name], int(end)) for name, end in zip(sizes, ends, strict=True)}


def parameter_count(assumed: Assumptions) -> int:
    return max(block.stop for block in layout(assumed).values())


@dataclass(frozen=True, eq=False)
class ParameterLayout:
    """A vector of parameters by replicates, plain or traced, read through its assumptions."""

    assumed: Assumptions
    vector: Array

    def __contains__(self, name: Block) -> bool:
        return name in layout(self.assumed)

    def __getitem__(self, name: Block) -> Array:
        return self.vector[layout(self.assumed)[name]]

    def positive(self, name: Block, otherwise: float = np.nan) -> Array:
        return np.exp(self[name][0]) if name in self else np.array([otherwise])

    def recruits(self) -> Array:
        """Years by replicates."""
        level = self.positive("recruitment")
        return np.exp(self["year_classes"]) * level if "year_classes" in self else self._every_year(level)

    def mortality(self) -> Array:
        """Years by ages by replicates, as is selectivity."""
        known = self.assumed.mortality[:, :, None]
        if "natural_mortality" not in self:
            return known
        level, pattern = self.positive("natural_mortality"), known / known.mean()
        return self._every_year(level * pattern[0]) if (known == known[0]).all() else level * pattern

    def selectivity(self) -> Array:
        if "selectivity_age" not in self:
            return self.assumed.selectivity[:, :, None]
        age, width, decline = self["selectivity_age"][0], *map(self.positive, CURVE[1:])
        return self._every_year(selectivity_at(self.assumed.ages, self.assumed.shape, age, width, decline))

    def _every_year(self, values: Array) -> Array:
        return np.broadcast_to(values, (self.assumed.years, *values.shape))
