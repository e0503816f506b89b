"""Parameters that change from year to year."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.population.age.arithmetic import Array, placed, total
from core.population.age.description import Conditions, Parameter


@dataclass(frozen=True, eq=False)
class ByYear:
    """`series` holds the parameter's elements for each year in turn.

    The years marked in `standardised` are divided by their mean, as Casal2 does with year-class strengths.
    """

    parameter: Parameter
    series: Parameter
    standardised: Array | None = None

    def by_year(self, conditions: Conditions) -> Array:
        size, years = len(self.parameter.start), len(conditions.stock.years)
        raw = conditions[self.series].reshape(len(self.series.start) // size, size, -1)[:years]
        if self.standardised is None or not (marked := self.standardised[:years]).any():
            return raw
        return np.where(marked[:, None, None], raw / (raw[marked].sum(0) / marked.sum()), raw)

    def flat(self, conditions: Conditions) -> Array:
        """Shaped as the series, as far as the stock's last year."""
        values = self.by_year(conditions)
        return values.reshape(-1, values.shape[-1])


@dataclass(frozen=True, eq=False, kw_only=True)
class Change:
    """In `years`, the element at `position` takes `values`.

    With `terms` it instead keeps its usual value, plus a polynomial without a constant in `values` less
    their mean over the years marked in `centred`.
    Its value in the year `lasting`, if it has one, stands for the long run.
    """

    position: int
    years: Sequence[int]
    values: Parameter
    terms: Sequence[Parameter] = ()
    centred: Array | None = None
    lasting: int | None = None

    def by_year(self, conditions: Conditions, usual: Array) -> Array:
        values = conditions[self.values]
        if self.centred is None:
            return values
        x = values - values[self.centred].sum(0) / self.centred.sum()
        return usual[self.position] + total(conditions[t] * x**order for order, t in enumerate(self.terms, 1))


@dataclass(frozen=True, eq=False)
class Changing:
    """A parameter that leaves its usual value in some years."""

    parameter: Parameter
    changes: Sequence[Change]

    def by_year(self, conditions: Conditions) -> list[Array]:
        usual = conditions[self.parameter]
        yearly = dict.fromkeys(conditions.stock.years.tolist(), usual)
        for change in self.changes:
            values = change.by_year(conditions, usual)
            for at, year in enumerate(change.years):
                if year in yearly:
                    yearly[year] = placed(yearly[year], [change.position], values[at : at + 1])
        return list(yearly.values())

    def in_future(self, conditions: Conditions) -> Array:
        """Its usual value, to which it returns in any year that no change names."""
        value = usual = conditions[self.parameter]
        for change in self.changes:
            if change.lasting and change.lasting in change.years:
                at = list(change.years).index(change.lasting)
                value = placed(value, [change.position], change.by_year(conditions, usual)[at : at + 1])
        return value
