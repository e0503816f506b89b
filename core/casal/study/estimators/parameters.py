"""The vector that the search moves, and the model's quantities that it stands for."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from core.casal.study.dual import Quantity, exp
from core.casal.study.estimators.assumptions import Assumptions
from core.casal.study.population import selectivity_at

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
class Parameters:
    """A vector of parameters by replicates, plain or dual, read through its assumptions."""

    assumed: Assumptions
    vector: Quantity

    def block(self, name: Block) -> Quantity | None:
        place = layout(self.assumed).get(name)
        return None if place is None else self.vector[place]

    def positive(self, name: Block, otherwise: Quantity = None) -> Quantity:
        block = self.block(name)
        return otherwise if block is None else exp(block[0])

    def recruits(self) -> list[Quantity]:
        level, strengths = self.positive("recruitment"), self.block("year_classes")
        if strengths is None:
            return [level] * self.assumed.years
        by_year = exp(strengths) * level
        return [by_year[year] for year in range(self.assumed.years)]

    def mortality(self) -> list[Quantity]:
        """A column of M at age for each year."""
        known, level = self.assumed.mortality[:, :, None], self.positive("natural_mortality")
        return list(known) if level is None else [level * column for column in known / known.mean()]

    def selectivity(self) -> list[Quantity]:
        """A column of selectivity at age for each year."""
        age = self.block("selectivity_age")
        if age is None:
            return list(self.assumed.selectivity[:, :, None])
        width, decline = self.positive("selectivity_width"), self.positive("selectivity_decline")
        curve = selectivity_at(self.assumed.ages, self.assumed.shape, age[0], width, decline)
        return [curve] * self.assumed.years
