"""A simulated future added to a stock's data, and the ordinary fit made again."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from core.assessment.stock import About, Assessment
from core.population.projection import Year
from core.shrimp.status.averaged.fitting import fit_stock
from core.shrimp.status.averaged.method import population_from, without_cycles
from core.shrimp.status.averaged.model_error import with_model_error
from core.shrimp.status.data import Index, StockSeries, without_hyperstable
from core.shrimp.status.estimate import NoEstimate
from core.shrimp.status.settings import StatusSettings
from core.shrimp.status.tables import INDEX_SCORES

# An index with no value in this many years has ended.
LAPSE = 3


@dataclass(frozen=True, eq=False)
class Surveys:
    """How each fitted index sees the stock. `numbers` is draws by indices by catchability and log sd."""

    names: tuple[str, ...]
    numbers: np.ndarray

    @classmethod
    def of(cls, stock: Assessment) -> "Surveys":
        """With rows as in its model."""
        return cls(tuple(stock.table(INDEX_SCORES)["series"]), stock.arrays["surveys"].astype(float))

    def observed(
        self,
        stock: StockSeries,
        row: int,
        year: int,
        catch: float,
        biomass: tuple[float, float],
        rng: np.random.Generator,
        drift: float = 1.0,
    ) -> StockSeries:
        """The data with this year's catch and surveys. `biomass` is at its start and end.

        Each index keeps its rhythm and its time of year. `drift` multiplies every catchability.
        """
        stock = stock.padded(year)
        at, fitted, indices = year - stock.years[0], dict(zip(self.names, self.numbers[row], strict=True)), []
        for index in stock.indices:
            seen, error = np.flatnonzero(np.isfinite(index.values)), rng.standard_normal()
            if index.name in fitted and _is_due(seen, at):
                (catchability, sd), time = fitted[index.name], np.nan_to_num(np.asarray(index.time)[seen[-1]])
                value = (
                    drift * catchability * biomass[0] ** (1 - time) * biomass[1] ** time * np.exp(sd * error)
                )
                times = np.where(stock.years == year, time, index.time)
                index = Index(index.name, np.where(stock.years == year, value, index.values), index.cv, times)
            indices.append(index)
        return replace(stock, indices=tuple(indices), catch=np.where(stock.years == year, catch, stock.catch))


def _is_due(seen: np.ndarray, at: int) -> bool:
    rhythm = int(np.diff(seen[-4:]).min(initial=LAPSE))
    return bool(rhythm <= at - seen[-1] <= LAPSE)


@dataclass(frozen=True, eq=False)
class StatusAssessor:
    """A `core.assessment.stock.Assessor`. `year` is the next to be observed."""

    series: StockSeries
    surveys: Surveys
    settings: StatusSettings
    about: About
    year: int

    def observed(
        self, row: int, before: Any, year: Year[Any], rng: np.random.Generator, drift: float
    ) -> "StatusAssessor":
        biomass = (float(year.biomass[0]), float(year.state[0, 0]))
        series = self.surveys.observed(self.series, row, self.year, float(year.catch[0]), biomass, rng, drift)
        return replace(self, series=series, year=self.year + 1)

    def fit(self, seed: int) -> Assessment | None:
        """Short chains, and no diagnostics."""
        series, _ = without_hyperstable(self.series)
        try:
            fit = fit_stock(series, self.settings.model_copy(update={"seed": seed}), quick=True)
        except NoEstimate:
            return None
        model, points = population_from(without_cycles(with_model_error(fit.draws)))
        catches = pd.Series(series.catch, series.years).dropna()
        return Assessment(about=self.about, catches=catches, drawn_points=points, model=model)
