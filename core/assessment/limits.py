"""A level of biomass that a user wants the stock kept above."""

import math
import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from core.assessment.draws import ReferencePoints
from core.base.words import number
from core.population.projection import Array

HIGHEST = {"B0": 2.0, "BMSY": 10.0, "": 1e18}
FORM = re.compile(
    r"(?:([^=]{1,30})=)?\s*([0-9.]+(?:e\+?[0-9]+)?)\s*(%?)\s*(?:of\s*)?(b0|bmsy)?", re.IGNORECASE
)


@dataclass(frozen=True)
class Limit:
    name: str
    size: float
    of: Literal["B0", "BMSY", ""]

    @classmethod
    def parse(cls, text: str) -> "Limit":
        """A bare number up to 1 is a share of B0, and a larger one is a biomass."""
        match = FORM.fullmatch(re.sub(r"(?<=\d),(?=\d{3}\b)", "", text.strip()))
        try:
            size = float(match[2]) / (100 if match[3] else 1) if match else math.nan
        except ValueError:
            size = math.nan
        if not match or not 0 < size < math.inf:
            raise ValueError(
                f"{text!r} is no limit. Write a biomass or a share, such as Blim=107000, 20% or 0.5BMSY"
            )
        name, base = (match[1] or "").strip(), (match[4] or "").upper()
        limit = cls(name, size, "BMSY" if base == "BMSY" else "B0" if base or match[3] or size <= 1 else "")
        if size > (most := HIGHEST[limit.of]):
            raise ValueError(f"{text!r} is too high for a limit: the most is {cls('', most, limit.of)}")
        return limit

    def __str__(self) -> str:
        level = f"{100 * self.size:g}% of {self.of}" if self.of else number(self.size, 4)
        return f"{self.name} ({level})" if self.name else level

    def level(self, points: ReferencePoints) -> Array:
        return self.size * {"B0": points.b0, "BMSY": points.bmsy, "": np.ones_like(points.bmsy)}[self.of]
