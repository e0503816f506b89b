"""One stock's data, as every status method takes them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import stdtrit

from core.shrimp.status.tables import name_of

FEWEST_SHARED_YEARS = 10
STEEPER, SURE = 1.5, 0.999


@dataclass(frozen=True, eq=False)
class Index:
    """One measure of abundance, in its own unit. Arrays follow the stock's years; NaN is not surveyed.

    `cv` is each value's known error, as a CV or a standard error of its log; NaN or None where not given.
    `time` is when in the year it is taken, from 0 (before any catch) to 1: one number, or one a year.
    One `season` of a survey is an index of its own. `season_order` is its place in the year.
    """

    name: str
    values: np.ndarray
    cv: np.ndarray | None = None
    time: np.ndarray | float = 0.0
    season: str = ""
    season_order: int = 0

    @property
    def survey(self) -> str:
        """Its name, less any season."""
        return self.name.removesuffix(self.season).removesuffix(", ")

    @property
    def surveyed(self) -> bool:
        return bool((self.values > 0).any())

    def during(self, years: slice) -> "Index":
        time = self.time[years] if isinstance(self.time, np.ndarray) else self.time
        return replace(
            self, values=self.values[years], cv=None if self.cv is None else self.cv[years], time=time
        )


@dataclass(frozen=True, eq=False)
class Parts:
    """Index and catch by size class (rows) and step (columns), over whole years."""

    index: np.ndarray
    catch: np.ndarray
    steps_a_year: int = 1


@dataclass(frozen=True, eq=False)
class StockSeries:
    """`years` has no gaps. `catch` is all removals, in `unit`: NaN where unknown, and 0 where none.

    `indices` have distinct names. `covariates` follow the years, with NaN where missing.
    `parts` keeps sizes and seasons apart where each has its own index and catch.
    `index_zones` names the zones whose indices stand in for a whole stock that has none.
    """

    species: str
    zone: str
    years: np.ndarray
    indices: tuple[Index, ...]
    catch: np.ndarray
    parts: Parts | None = None
    covariates: Mapping[str, np.ndarray] = field(default_factory=dict)
    unit: str = ""
    index_zones: tuple[str, ...] = ()
    incomplete_years: tuple[int, ...] = ()

    @property
    def name(self) -> str:
        return name_of(self.species, self.zone)

    @property
    def last_year(self) -> int:
        return int(self.years[-1])

    @property
    def fished(self) -> bool:
        return bool((self.catch > 0).any())

    @property
    def surveyed(self) -> bool:
        return any(index.surveyed for index in self.indices)

    @cached_property
    def index(self) -> np.ndarray:
        """The indices as one series, for what can take only one: pictures, Schaefer and the single fits.

        Zones or seasons of one survey share a unit, and are averaged. Other indices are first put on one
        scale.
        """
        rows = np.array([index.values for index in self.indices if index.surveyed], float)
        if len(rows) <= 1:
            return rows[0] if len(rows) else np.full(len(self.years), np.nan)
        level, year = _effects(rows)
        filled = np.where(np.isfinite(rows), rows, np.exp(level + year))
        one_survey = self.index_zones or len({index.survey for index in self.indices}) == 1
        return filled.mean(axis=0) if one_survey else np.exp(year)

    def during(self, years: slice) -> Self:
        """`years` are positions, with both ends given."""
        parts = self.parts
        if parts:
            steps = slice(years.start * parts.steps_a_year, years.stop * parts.steps_a_year)
            parts = Parts(parts.index[:, steps], parts.catch[:, steps], parts.steps_a_year)
        return replace(
            self,
            years=self.years[years],
            indices=tuple(index.during(years) for index in self.indices),
            catch=self.catch[years],
            parts=parts,
            covariates={name: values[years] for name, values in self.covariates.items()},
        )

    def until(self, year: int) -> Self:
        return self.during(slice(0, int((self.years <= year).sum())))

    def padded(self, year: int) -> Self:
        """With empty years added, up to `year`."""
        added = max(year - self.last_year, 0)

        def longer(values: np.ndarray) -> np.ndarray:
            return np.append(np.broadcast_to(values, self.years.shape), np.full(added, np.nan))

        indices = (
            replace(
                one,
                values=longer(one.values),
                cv=None if one.cv is None else longer(one.cv),
                time=longer(np.asarray(one.time)),
            )
            for one in self.indices
        )
        return replace(
            self,
            years=np.arange(self.years[0], self.last_year + added + 1),
            indices=tuple(indices),
            catch=longer(self.catch),
            parts=None,
            covariates={name: longer(values) for name, values in self.covariates.items()},
        )

    def without(self, name: str) -> Self:
        return replace(self, indices=tuple(index for index in self.indices if index.name != name))

    def surveyed_span(self) -> Self:
        """From the first year with an index to the last."""
        return self._span(np.isfinite(self.index))

    def recorded_span(self) -> Self:
        """From the first catch or survey to the last record of either."""
        started = np.logical_or.accumulate((self.catch > 0) | np.isfinite(self.index))
        return self._span(started & (np.isfinite(self.catch) | np.isfinite(self.index)))

    def _span(self, known: np.ndarray) -> Self:
        first, last = np.flatnonzero(known)[[0, -1]]
        return self.during(slice(first, last + 1))


def without_zeros(index: np.ndarray) -> np.ndarray:
    """A zero has no log but does mean a small stock, so it becomes half its row's smallest positive value."""
    smallest = np.where(index > 0, index, np.inf).min(axis=-1, keepdims=True)
    return np.where(index == 0, smallest / 2, index)


def _effects(indices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """log I = a level for each row + an effect of each year, which is NaN where no row has a value."""
    logs = np.log(without_zeros(indices))
    seen = np.isfinite(logs)
    year = np.zeros(logs.shape[1])
    for _ in range(200):
        level = np.nanmean(logs - year, axis=1, keepdims=True)
        last, year = year, np.nansum(logs - level, axis=0) / np.maximum(seen.sum(axis=0), 1)
        if np.abs(year - last).max() < 1e-12:
            break
    return level, np.where(seen.any(axis=0), year, np.nan)


def without_hyperstable(stock: StockSeries) -> tuple[StockSeries, tuple[str, ...]]:
    """Less the indices that barely move while the others do, whose names are also given.

    Catch rates can do so when a fleet follows the fish, and so can a zone that stays full while the others
    empty. Such an index is smooth, so a fit would trust it most, and take a real decline for noise.
    """
    flat = tuple(one.name for one in stock.indices if _is_flat(one, stock.indices))
    return replace(stock, indices=tuple(one for one in stock.indices if one.name not in flat)), flat


def _is_flat(index: Index, indices: tuple[Index, ...]) -> bool:
    slopes = [_least_slope(index.values, other.values) for other in indices if other is not index]
    return min((slope for slope in slopes if np.isfinite(slope)), default=0) > STEEPER


def _least_slope(ours: np.ndarray, theirs: np.ndarray) -> float:
    """A lower bound on the slope of their log on ours. Noise in either can't lift the slope above 1."""
    shared = (ours > 0) & (theirs > 0)
    if shared.sum() < FEWEST_SHARED_YEARS or np.ptp(ours[shared]) == 0:
        return np.nan
    x, y = (logs - logs.mean() for logs in np.log([ours[shared], theirs[shared]]))
    slope, freedom = x @ y / (x @ x), len(x) - 2
    return float(slope - stdtrit(freedom, SURE) * np.sqrt(np.sum((y - slope * x) ** 2) / freedom / (x @ x)))
