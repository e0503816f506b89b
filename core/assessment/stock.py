"""A fitted stock, as catch advice and harvest rules see it, whatever model it came from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd

from core.base.errors import InputError
from core.base.source import Source
from core.base.words import number
from core.population.projection import Array, Population, Year


class Populations(Protocol):
    def __call__(self, rows: Array, /, productivity: float = 1.0, noise: float = 1.0) -> Population[Any]:
        """These of the stored draws, which may repeat.

        `productivity` scales surplus production or recruitment, and `noise` the process error. With no
        noise, fishing at a draw's FMSY settles at its MSY and BMSY.
        """


class Assessor(Protocol):
    """The real estimator, with its data, for a closed loop on a single draw. It must survive pickling."""

    def observed(
        self, row: int, before: Any, year: Year[Any], rng: np.random.Generator, drift: float
    ) -> "Assessor":
        """With one more year of data: the catch taken, and surveys whose catchability is times `drift`."""

    def fit(self, seed: int) -> "Stock | None":
        """None, or an InputError, where it fails."""


class Target(NamedTuple):
    """Each draw's `rate` that leads to the biomass of this `name`, with the steady catch that it gives."""

    name: str
    rate: Array
    catch: Array
    biomass: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class Stock:
    """Each array has one value for each draw. Rates are in the measure of `Year.rate`.

    `place` is the zone, and any species, that marks this stock's rows in a result's tables.
    `history` has year, catch, b_ratio, b_lower, b_upper and f_ratio, with NaN for what is not known.
    `doubt` says, as a clause, why the reference points are not reliable. No catch is then advised.
    `assumptions` are sentences on what a projection takes for granted.
    `rho` is Mohn's rho of biomass, and `survey_noise` the standard deviation of the main log index.
    With a `target`, the advised catch may be below the ABC: see `core.assessment.advice.precaution`.
    `assessor` is built from the run's files and settings.
    """

    population: Populations
    msy: Array
    bmsy: Array
    fmsy: Array
    b0: Array
    last_rate: Array
    history: pd.DataFrame
    place: Mapping[str, str] = field(default_factory=lambda: {"zone": "all"})
    group: str = ""
    unit: str = ""
    msst: float = 1.0
    mfmt: float = 1.0
    doubt: str = ""
    assumptions: Sequence[str] = ()
    target: Target | None = None
    rho: float = np.nan
    survey_noise: float = 0.2
    assessor: Callable[[Sequence[Source], Mapping[str, Any]], Assessor] | None = None

    @classmethod
    def unprojected(cls, doubt: str, **about: Any) -> "Stock":
        """One that has no draws, and so gets no advice."""

        def population(rows: Array, productivity: float = 1.0, noise: float = 1.0) -> Population[Any]:
            raise InputError(f"The stock can't be projected: {doubt}.")

        none: dict[str, Any] = dict.fromkeys(["msy", "bmsy", "fmsy", "b0", "last_rate"], np.empty(0))
        return cls(population=population, doubt=doubt, **none | about)

    @property
    def draws(self) -> int:
        return len(self.msy)

    @property
    def catches(self) -> pd.Series:
        """The known ones, by year."""
        return self.history.set_index("year")["catch"].dropna()

    @property
    def last_catch(self) -> float:
        return float(self.catches.iloc[-1])

    @property
    def next_year(self) -> int:
        """The first with no data of any kind."""
        return int(self.history["year"].max()) + 1

    @property
    def depleted(self) -> bool:
        return bool(self.history["b_ratio"].dropna().iloc[-1] < min(self.msst, 1))

    def amount(self, catch: float) -> str:
        return f"{number(catch)} {self.unit}".strip()

    def with_unit(self, label: str) -> str:
        return f"{label} ({self.unit})" if self.unit else label

    def rows_of(self, table: pd.DataFrame) -> pd.DataFrame:
        for column, value in self.place.items():
            table = table[table[column] == value] if column in table else table
        return table
