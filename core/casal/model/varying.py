"""Parameters that change from year to year."""

from dataclasses import dataclass

import numpy as np

from core.casal.model.arithmetic import Array
from core.casal.model.description import Conditions, Parameter


@dataclass(frozen=True, eq=False)
class ByYear:
    """`series` holds the parameter's elements for each year in turn.

    The years marked in `standardised` are divided by their mean, as Casal2 does with year-class strengths.
    """

    parameter: Parameter
    series: Parameter
    standardised: Array | None = None

    def by_year(self, conditions: Conditions) -> Array:
        raw = conditions[self.series].reshape(len(conditions.stock.years), len(self.parameter.start), -1)
        if self.standardised is None or not self.standardised.any():
            return raw
        mean = raw[self.standardised].sum(0) / self.standardised.sum()
        return np.where(self.standardised[:, None, None], raw / mean, raw)
