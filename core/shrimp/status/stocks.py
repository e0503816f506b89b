"""From the rows that were read to one yearly series for each species and zone."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from core.shrimp.reading.series import ShrimpData
from core.shrimp.status.tables import ALL, name_of


@dataclass(frozen=True, eq=False)
class Parts:
    """Index and catch by size class (rows) and step (columns), over whole years."""

    index: np.ndarray
    catch: np.ndarray
    steps_a_year: int = 1


@dataclass(frozen=True, eq=False)
class Stock:
    """A year's index is summed over sizes and averaged over seasons. Its catch is summed over both.

    `parts` keeps the sizes and seasons apart where each has its own index and catch.
    `index_zones` names the zones whose indices stand in for a whole stock that has none.
    """

    species: str
    zone: str
    years: np.ndarray
    index: np.ndarray
    catch: np.ndarray
    parts: Parts | None = None
    index_zones: tuple[str, ...] = ()
    incomplete_years: tuple[int, ...] = ()
    unsurveyed_landings: int = 0

    @property
    def name(self) -> str:
        return name_of(self.species, self.zone)

    @property
    def fished(self) -> bool:
        return bool((self.catch > 0).any())

    @property
    def surveyed(self) -> bool:
        return bool((self.index > 0).any())

    @property
    def usable_years(self) -> int:
        """Years with an index and a catch, and an index the year after."""
        return int(((self.index[:-1] > 0) & np.isfinite(self.catch[:-1]) & (self.index[1:] > 0)).sum())

    def surveyed_span(self) -> "Stock":
        """From the first year with an index to the last."""
        first, last = np.flatnonzero(np.isfinite(self.index))[[0, -1]]
        years, parts = slice(first, last + 1), self.parts
        if parts:
            steps = slice(first * parts.steps_a_year, (last + 1) * parts.steps_a_year)
            parts = Parts(parts.index[:, steps], parts.catch[:, steps], parts.steps_a_year)
        dropped = int(np.isfinite(self.catch).sum() - np.isfinite(self.catch[years]).sum())
        return replace(
            self,
            years=self.years[years],
            index=self.index[years],
            catch=self.catch[years],
            parts=parts,
            unsurveyed_landings=dropped,
        )


def without_zeros(index: np.ndarray) -> np.ndarray:
    """A zero has no log but does mean few shrimp, so it becomes half its row's smallest positive value."""
    smallest = np.where(index > 0, index, np.inf).min(axis=-1, keepdims=True)
    return np.where(index == 0, smallest / 2, index)


def stocks_of(data: ShrimpData) -> list[Stock]:
    """Species by species, with the whole stock first."""
    stocks = []
    for species, rows in data.rows.groupby("species", sort=False):
        years = np.arange(rows["year"].min(), rows["year"].max() + 1)
        found = [
            _stock(str(species), str(zone), part, years, max(len(data.seasons), 1))
            for zone, part in rows.groupby("zone", sort=False)
        ]
        zones = [stock for stock in found if stock.zone != ALL]
        stocks += [_with_index(stock, zones) for stock in found if stock.zone == ALL] + zones
    return stocks


def combined_index(indices: np.ndarray) -> np.ndarray:
    """The mean of the rows. A gap is filled from log I = row effect + year effect, so it moves no mean."""
    logs = np.log(without_zeros(indices))
    seen = np.isfinite(logs)
    year = np.zeros(logs.shape[1])
    for _ in range(50):
        row = np.nanmean(logs - year, axis=1, keepdims=True)
        year = np.nansum(logs - row, axis=0) / np.maximum(seen.sum(axis=0), 1)
    return np.where(seen.any(axis=0), np.where(seen, indices, np.exp(row + year)).mean(axis=0), np.nan)


def _with_index(whole: Stock, zones: list[Stock]) -> Stock:
    surveyed = [zone for zone in zones if zone.surveyed]
    if whole.surveyed or not surveyed:
        return whole
    index = combined_index(np.array([zone.index for zone in surveyed]))
    return replace(whole, index=index, parts=None, index_zones=tuple(zone.zone for zone in surveyed))


def _stock(species: str, zone: str, rows: pd.DataFrame, years: np.ndarray, seasons: int) -> Stock:
    codes, sizes = pd.factorize(rows["size"])
    grid = np.full((2, len(sizes), len(years) * seasons), np.nan)
    grid[:, codes, rows["step"].to_numpy() - years[0] * seasons] = rows[["index", "catch"]].to_numpy().T
    total = np.asarray(sizes == ALL)
    index, surveys = _yearly(grid[0], total, seasons)
    catch, _ = _yearly(grid[1], total, seasons)
    classes = grid if total.all() else grid[:, ~total]
    whole = (classes > 0).reshape(2, classes.shape[1], -1, seasons).any(axis=2).all()
    parts = Parts(classes[0], classes[1], seasons) if whole else None
    given = np.isfinite(grid).reshape(2, len(sizes), -1, seasons).any(axis=(1, 3))
    incomplete = tuple(years[(given & np.isnan([index, catch])).any(axis=0)].tolist())
    return Stock(species, zone, years, index / max(surveys, 1), catch, parts, incomplete_years=incomplete)


def _yearly(values: np.ndarray, total: np.ndarray, seasons: int) -> tuple[np.ndarray, int]:
    """Each year's sum over the sizes and seasons that ever have a value, and the number of those seasons.

    A year that lacks one of them has no sum. A row for all sizes is used in place of the classes.
    """
    values = values[total] if np.isfinite(values[total]).any() else values[~total]
    cells = values.reshape(len(values), values.shape[1] // seasons, seasons).transpose(0, 2, 1)
    present = np.isfinite(cells).any(axis=2)
    if not present.any():
        return np.full(cells.shape[2], np.nan), 0
    return cells[present].sum(axis=0), int(present.any(axis=0).sum())
