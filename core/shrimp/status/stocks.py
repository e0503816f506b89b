"""From the rows that were read to one yearly series for each species and zone."""

from dataclasses import replace

import numpy as np
import pandas as pd

from core.shrimp.reading.series import ShrimpData
from core.shrimp.status.data import Index, Parts, Stock
from core.shrimp.status.tables import ALL, place_of


def stocks_of(data: ShrimpData) -> list[Stock]:
    """Species by species, with the whole stock first."""
    stocks = []
    for species, rows in data.rows.groupby("species", sort=False):
        years = np.arange(rows["year"].min(), rows["year"].max() + 1)
        found = [
            _stock(str(species), str(zone), part, years, data)
            for zone, part in rows.groupby("zone", sort=False)
        ]
        zones = [stock for stock in found if stock.zone != ALL]
        stocks += [_with_index(stock, zones) for stock in found if stock.zone == ALL] + zones
    return stocks


def _with_index(whole: Stock, zones: list[Stock]) -> Stock:
    surveyed = [zone for zone in zones if zone.surveyed]
    if whole.surveyed or not surveyed:
        return whole
    indices = tuple(Index(place_of(zone.zone), zone.index) for zone in surveyed)
    return replace(whole, indices=indices, parts=None, index_zones=tuple(zone.zone for zone in surveyed))


def _stock(species: str, zone: str, rows: pd.DataFrame, years: np.ndarray, data: ShrimpData) -> Stock:
    seasons = max(len(data.seasons), 1)
    covariates = {
        name: rows.groupby("year")[name].mean().reindex(years).to_numpy() for name in data.covariates
    }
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
    indices = (Index("the index", index / max(surveys, 1)),)
    return Stock(species, zone, years, indices, catch, parts, covariates, incomplete_years=incomplete)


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
