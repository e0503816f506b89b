"""A stock's catch at age, surveys and biology."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np


@dataclass(frozen=True, eq=False)
class SurveyAtAge:
    """`index` is per unit of effort, by year and age, NaN where missing. `timing` is a share of a year.

    With a `plus_group`, its last age holds the older fish too. An index of spawning `biomass` has one column,
    filed under the stock's youngest age. `own_plus_q` says that the stock's configuration gives the plus
    group a catchability of its own.
    """

    name: str
    years: np.ndarray
    ages: np.ndarray
    timing: float
    index: np.ndarray
    plus_group: bool = False
    biomass: bool = False
    own_plus_q: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class IcesStock:
    """Arrays are by year and age, and the last age is a plus group.

    Where a survey runs a year beyond the catches, so do `years`, with a row of NaN in `catch`.
    `landed_weight` is the weight landed for each fish caught. A year whose catches are all 0 was closed.
    `shared_f` are the ages that have the F of the age before, or None if the files don't say.
    """

    years: np.ndarray
    ages: np.ndarray
    catch: np.ndarray
    natural_mortality: np.ndarray
    surveys: tuple[SurveyAtAge, ...]
    stock_weight: np.ndarray | None = None
    catch_weight: np.ndarray | None = None
    landed_weight: np.ndarray | None = None
    maturity: np.ndarray | None = None
    f_before_spawning: np.ndarray | None = None
    m_before_spawning: np.ndarray | None = None
    shared_f: frozenset[int] | None = None

    @property
    def closed(self) -> np.ndarray:
        return np.asarray((self.catch == 0).all(axis=1))

    @property
    def last_catch_year(self) -> int:
        return int(self.years[np.isfinite(self.catch).any(axis=1)][-1])

    @property
    def spawning(self) -> tuple[np.ndarray, ...]:
        """Weight times maturity, and the shares of F and M before spawning. Without them, every fish is 1."""
        none = np.zeros_like(self.natural_mortality)
        worth = (
            none + 1
            if self.maturity is None or self.stock_weight is None
            else self.maturity * self.stock_weight
        )
        shares = (
            none if share is None else share for share in (self.f_before_spawning, self.m_before_spawning)
        )
        return worth, *shares

    @property
    def last_year(self) -> int:
        return int(self.years[-1])

    def until(self, year: int) -> Self:
        """The stock as it was known when `year` was its last."""
        count = self.last_year - year
        size, last_catch = len(self.years) - count, self.last_catch_year - count
        arrays = {k: v[:size] for k, v in vars(self).items() if isinstance(v, np.ndarray) and k != "ages"}
        arrays["catch"] = np.where(arrays["years"][:, None] <= last_catch, arrays["catch"], np.nan)
        surveys = []
        for survey in self.surveys:
            # A survey of the year after the last catch stays one year ahead only if it is so today.
            ahead = survey.years[-1] > self.last_catch_year
            kept = survey.years <= last_catch + ahead
            if np.isfinite(survey.index[kept]).any():
                surveys.append(replace(survey, years=survey.years[kept], index=survey.index[kept]))
        return replace(self, surveys=tuple(surveys), **arrays)  # type: ignore[arg-type]
