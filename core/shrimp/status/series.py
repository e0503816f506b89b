"""From the rows that were read to one yearly series for each species and zone."""

from dataclasses import replace

import numpy as np
import pandas as pd

from core.base.errors import InputError
from core.shrimp.reading.series import ShrimpData
from core.shrimp.status.data import Index, Parts, StockSeries
from core.shrimp.status.tables import ALL, place_of

LONE_INDEX = "the index"


def stocks_of(data: ShrimpData, by_season: bool = True) -> list[StockSeries]:
    """Species by species, with the whole stock first. Unless `by_season`, a year's surveys are averaged."""
    stocks = []
    for species, rows in data.rows.groupby("species", sort=False):
        years = np.arange(rows["year"].min(), rows["year"].max() + 1)
        found = [
            _stock(str(species), str(zone), part, years, data, by_season)
            for zone, part in rows.groupby("zone", sort=False)
        ]
        zones = [stock for stock in found if stock.zone != ALL]
        stocks += [_with_index(stock, zones) for stock in found if stock.zone == ALL] + zones
    return stocks


def require_catches(data: ShrimpData) -> None:
    """Indices alone will do, but a column of catches with nothing in it is a mistake."""
    if data.rows["catch"].notna().any() and not (data.rows["catch"] > 0).any():
        raise InputError(
            "Status needs catches, and none is above zero. Name their column with --column catch=HEADER, "
            "or leave it out for a status against reference years."
        )


def whole_survey(zones: list[StockSeries]) -> StockSeries:
    """The indices of one species' zones, as those of a stock with no catch."""
    unknown = np.full(len(zones[0].years), np.nan)
    return _with_index(StockSeries(zones[0].species, ALL, zones[0].years, (), unknown), zones)


def _with_index(whole: StockSeries, zones: list[StockSeries]) -> StockSeries:
    surveyed = [zone for zone in zones if zone.surveyed]
    if whole.surveyed or not surveyed:
        return whole
    indices = tuple(
        replace(index, name=place_of(zone.zone) + ("" if index.name == LONE_INDEX else f", {index.name}"))
        for zone in surveyed
        for index in zone.indices
    )
    # Only the zones of one survey share a unit.
    one_survey = all(index.survey in (LONE_INDEX, "") for zone in surveyed for index in zone.indices)
    names = tuple(zone.zone for zone in surveyed if one_survey)
    return replace(whole, indices=indices, parts=None, index_zones=names)


def _stock(
    species: str, zone: str, rows: pd.DataFrame, years: np.ndarray, data: ShrimpData, by_season: bool
) -> StockSeries:
    seasons = max(len(data.seasons), 1)
    covariates = {
        name: rows.groupby("year")[name].mean().reindex(years).to_numpy() for name in data.covariates
    }
    sizes = pd.Index(rows["size"].unique())
    total = np.asarray(sizes == ALL)

    def by_size_and_step(own: pd.DataFrame, column: str) -> np.ndarray:
        own, grid = own[own[column].notna()], np.full((len(sizes), len(years) * seasons), np.nan)
        grid[sizes.get_indexer(own["size"]), own["step"].to_numpy() - years[0] * seasons] = own[column]
        return grid

    surveys = dict(list(rows[rows["index"].notna()].groupby("series", sort=False))) or {ALL: rows}
    grid = np.array(
        [*(by_size_and_step(own, "index") for own in surveys.values()), by_size_and_step(rows, "catch")]
    )
    *yearly, (catch, _) = (_yearly(values, total, seasons) for values in grid)
    indices = tuple(
        _index(LONE_INDEX if len(surveys) == 1 else str(name), values / max(steps, 1), own, years)
        for (name, own), (values, steps) in zip(surveys.items(), yearly, strict=True)
    )
    classes = grid if total.all() else grid[:, ~total]
    whole = len(grid) == 2 and (classes > 0).reshape(2, classes.shape[1], -1, seasons).any(axis=2).all()
    parts = Parts(classes[0], classes[1], seasons) if whole else None
    given = np.isfinite(grid).reshape(len(grid), len(sizes), -1, seasons).any(axis=(1, 3))
    lacking = given & np.isnan([*(index.values for index in indices), catch])
    incomplete = tuple(years[lacking.any(axis=0)].tolist())
    if by_season and seasons > 1:
        indices = tuple(
            part
            for index, own, values in zip(indices, surveys.values(), grid, strict=False)
            for part in _seasons_of(index, own, values, total, years, data.seasons)
        )
    return StockSeries(species, zone, years, indices, catch, parts, covariates, data.unit, (), incomplete)


def _seasons_of(
    index: Index,
    rows: pd.DataFrame,
    values: np.ndarray,
    total: np.ndarray,
    years: np.ndarray,
    seasons: tuple[str, ...],
) -> list[Index]:
    """Each season's survey as its own index, taken as the season opens. `values` are sizes by steps."""
    parts = []
    for at, season in enumerate(seasons):
        yearly, surveyed = _yearly(values[:, at :: len(seasons)], total, 1)
        if surveyed:
            name = season if index.name == LONE_INDEX else f"{index.name}, {season}"
            part = _index(name, yearly, rows[rows["season"] == season], years)
            time = part.time if np.any(part.time) else at / len(seasons)
            parts.append(replace(part, time=time, season=season, season_order=at))
    return parts if len(parts) > 1 else [index]


def _index(name: str, values: np.ndarray, rows: pd.DataFrame, years: np.ndarray) -> Index:
    """The CVs and times of sizes or seasons are not those of their sum, so only a plain index has any."""
    if rows["year"].duplicated().any():
        return Index(name, values)
    cv, timing = rows.set_index("year")[["cv", "timing"]].reindex(years).to_numpy().T
    known = timing[np.isfinite(timing)]
    usual = float(np.median(known)) if len(known) else 0.0
    time = usual if (known == usual).all() else np.nan_to_num(timing, nan=usual)
    return Index(name, values, cv if np.isfinite(cv).any() else None, time)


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
