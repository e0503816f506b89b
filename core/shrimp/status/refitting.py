"""A simulated future added to a stock's data, and the ordinary fit made again."""

from dataclasses import dataclass, replace

import numpy as np

from core.base.result import Result
from core.shrimp.status.averaged.fitting import fit_stock
from core.shrimp.status.averaged.method import population_from
from core.shrimp.status.data import Index, Stock
from core.shrimp.status.estimate import NoEstimate
from core.shrimp.status.hyperstability import without_hyperstable
from core.shrimp.status.population import FittedStock
from core.shrimp.status.settings import StatusSettings
from core.shrimp.status.tables import INDEX_SCORES, StatusFacts

# An index with no value in this many years has ended.
LAPSE = 3


@dataclass(frozen=True, eq=False)
class Surveys:
    """How each fitted index sees the stock. `numbers` is draws by indices by catchability and log sd."""

    names: tuple[str, ...]
    numbers: np.ndarray

    @classmethod
    def of(cls, result: Result, position: int) -> "Surveys":
        """For one zone or whole stock, with rows as in its `population_of`."""
        entry, scores = StatusFacts.of(result).stocks[position], INDEX_SCORES.of(result)
        own = scores[(scores["species"] == entry.species) & (scores["zone"] == entry.zone)]
        return cls(tuple(own["series"]), result.arrays[f"surveys_{position}"].astype(float))

    def observed(
        self,
        stock: Stock,
        row: int,
        year: int,
        catch: float,
        biomass: tuple[float, float],
        rng: np.random.Generator,
        drift: float = 1.0,
    ) -> Stock:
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


def refit(stock: Stock, settings: StatusSettings, seed: int) -> FittedStock | None:
    """Short chains, and no diagnostics. None where there is no estimate."""
    stock, _ = without_hyperstable(stock)
    try:
        return population_from(fit_stock(stock, settings.model_copy(update={"seed": seed}), quick=True).draws)
    except NoEstimate:
        return None
