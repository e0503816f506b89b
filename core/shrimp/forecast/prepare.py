"""From the rows that were read to a yearly history of each species."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from core.base.checks import Check, Criterion
from core.base.errors import InputError
from core.base.words import count, listing
from core.shrimp.forecast.history import SurveyRecord
from core.shrimp.forecast.names import EVERY, LEAST_YEARS, LEAST_ZONE_YEARS, species_title
from core.shrimp.forecast.settings import PRESET_POOLS
from core.shrimp.model.gp import MAX_ROWS
from core.shrimp.reading.series import ShrimpData

KEYS = ["species", "zone", "year"]
MAX_SPECIES = 12
MAX_COVARIATES = 12
MAX_CELLS = 100_000
NEED = (
    f"A forecast needs an index in at least {LEAST_YEARS} years, and a zone with {LEAST_ZONE_YEARS} or "
    "more values that aren't all zero."
)

SPECIES_LEFT_OUT = Criterion("Species left out")
SEASONS_AND_SIZES = Criterion("Seasons and sizes")
POOLING = Criterion("Pooling")


@dataclass(frozen=True, eq=False)
class SpeciesSurveys:
    histories: Mapping[str, SurveyRecord]
    checks: tuple[Check, ...]
    named: str = ""
    by_index: bool = False

    def require_year(self, first_year: int | None) -> None:
        last = min(int(history.surveyed_years[-1]) for history in self.histories.values())
        if first_year is not None and first_year > last + 1:
            raise InputError(f"--first-year is {first_year}, but the index ends in {last}.")

    def until(self, year: int) -> "SpeciesSurveys":
        """As if the files had ended with `year`."""
        cut = {species: history.until(year) for species, history in self.histories.items()}
        ready = {species: own for species, own in cut.items() if own and _long_enough(own)}
        if not ready:
            raise InputError(f"Up to {year} the series is too short. {NEED}")
        return replace(self, histories=ready)


def prepare(data: ShrimpData, pools: Sequence[str] = ()) -> SpeciesSurveys:
    if len(data.covariates) > MAX_COVARIATES:
        raise InputError(f"A forecast takes at most {MAX_COVARIATES} predictors besides the lags.")
    # Under our own names, since a header may be anything.
    columns = {name: f"covariate {at}" for at, name in enumerate(data.covariates)}
    rows, checks = _yearly(data.rows.rename(columns=columns), list(columns.values()))
    rows, pooling = _pooled(rows, pools)
    histories = {
        str(species): _history(str(species), own, data.covariates)
        for species, own in rows.groupby("species", sort=False)
        if own["index"].notna().any()
    }
    ready = {species: history for species, history in histories.items() if _long_enough(history)}
    if not ready:
        raise InputError(f"The series is too short. {NEED}")
    if len(ready) > MAX_SPECIES:
        raise InputError(f"The files hold {len(ready)} species. Choose up to {MAX_SPECIES} with --species.")
    if short := [species for species in rows["species"].unique() if species not in ready]:
        checks.append(SPECIES_LEFT_OUT.warn(f"No forecast for {listing(short)}. {NEED}"))
    return SpeciesSurveys(ready, (*checks, *pooling), data.named, data.by_index)


def _yearly(rows: pd.DataFrame, covariates: list[str]) -> tuple[pd.DataFrame, list[Check]]:
    """Size classes are summed and seasons averaged. A year that lacks one of its zone's parts is missing."""
    zone = ["species", "zone"]
    rows = rows.assign(surveyed=rows.groupby([*zone, "season", "size"])["index"].transform("count") > 0)
    parts = rows[rows["surveyed"]].drop_duplicates([*zone, "season", "size"]).groupby(zone)
    expected = parts["season"].agg(parts="size", seasons="nunique")
    grouped = rows.groupby(KEYS, sort=False)
    totals = grouped["index"].agg(total="sum", present="count").reset_index().join(expected, on=zone)
    complete = totals["present"] == totals["parts"]
    yearly = grouped[covariates].mean().reset_index()
    if rows["season"].nunique() > 1 and covariates:
        # A summer's temperature alone would pass for a warm year.
        measured = rows.groupby([*KEYS, "season"], sort=False)[covariates].count() > 0
        usual = measured.groupby([*zone, "season"]).transform("any").groupby(KEYS, sort=False).sum()
        needed = usual.groupby(zone).transform("max")
        yearly[covariates] = yearly[covariates].where(
            (measured.groupby(KEYS, sort=False).sum() == needed).to_numpy()
        )
    yearly.insert(3, "index", (totals["total"] / totals["seasons"]).where(complete))
    if not (expected["parts"] > 1).any():
        return yearly, []
    message = "The yearly index is the sum over size classes, averaged over seasons."
    if partial := int((~complete & (totals["present"] > 0)).sum()):
        message += f" {count(partial, 'zone-year')} lacked a season or a size and counted as missing."
    message += " --survey-season forecasts one season alone."
    return yearly, [(SEASONS_AND_SIZES.warn if partial else SEASONS_AND_SIZES.note)(message)]


def _pooled(rows: pd.DataFrame, pools: Sequence[str]) -> tuple[pd.DataFrame, list[Check]]:
    """A pool's value is the mean over those of its zones that have one."""
    zones, renamed, checks = list(rows["zone"].unique()), dict[str, str](), []
    for pool in pools:
        members = _members(pool, zones)
        if shared := [zone for zone in members if zone in renamed]:
            raise InputError(f"Zone {shared[0]} is in two pools, {renamed[shared[0]]} and {pool}.")
        if len(members) < 2:
            message = f"Fewer than two zones fall in {pool}, so they weren't pooled."
            checks.append((POOLING.note if pool in PRESET_POOLS else POOLING.warn)(message))
            continue
        if pool in zones:
            raise InputError(f"The files already have a zone named {pool}, beside its members.")
        renamed |= dict.fromkeys(members, pool)
        present = rows[rows["zone"].isin(members)].groupby(["species", "year"])["index"].count()
        message = f"Zone {pool} is the mean of zones {listing(members)}."
        if partial := int(present.between(1, len(members) - 1).sum()):
            message += f" {count(partial, 'value')} rest on only some of them, which can shift the level."
        checks.append((POOLING.warn if partial else POOLING.note)(message))
    if renamed:
        rows = rows.assign(zone=rows["zone"].replace(renamed)).groupby(KEYS, sort=False).mean().reset_index()
    return rows, checks


def _members(pool: str, zones: Sequence[str]) -> list[str]:
    if span := re.fullmatch(r"([0-9]{1,9}) *[-–] *([0-9]{1,9})", pool):
        low, high = sorted(map(int, span.groups()))
        numbered = {zone: re.fullmatch(r"[^0-9]*([0-9]{1,9})", zone) for zone in zones}
        return [zone for zone, match in numbered.items() if match and low <= int(match[1]) <= high]
    by_name = {zone.casefold(): zone for zone in zones}
    wanted = [name.strip() for name in pool.split("+")]
    if unknown := [name for name in wanted if name.casefold() not in by_name]:
        raise InputError(f"--pool names {unknown[0]!r}, but the zones are {listing(zones, 24)}.")
    return list(dict.fromkeys(by_name[name.casefold()] for name in wanted))


def _history(species: str, rows: pd.DataFrame, covariates: tuple[str, ...]) -> SurveyRecord:
    surveyed = rows["year"][rows["index"].notna()]
    # One year more, as the files may give next year's environment.
    years = np.arange(surveyed.min(), surveyed.max() + 2)
    rows = rows[rows["year"].between(years[0], years[-1])]
    codes, zones = pd.factorize(rows["zone"])
    if len(surveyed) > MAX_ROWS or len(zones) * len(years) > MAX_CELLS:
        raise InputError(
            f"{species_title(species)}: {len(surveyed):,} values over {len(years) - 1:,} years are too many; "
            f"the limit is {MAX_ROWS:,} values. Pool zones with --pool, or leave out early years."
        )
    grid = np.full((len(zones), len(years), 1 + len(covariates)), np.nan)
    grid[codes, rows["year"].to_numpy() - years[0]] = rows.drop(columns=KEYS).to_numpy(dtype=float)
    # "all" stands for every zone together in the tables.
    zones = ["whole survey" if zone == EVERY and len(zones) > 1 else zone for zone in zones]
    return SurveyRecord(tuple(zones), years, grid[..., 0], covariates, grid[..., 1:])


def _long_enough(history: SurveyRecord) -> bool:
    return len(history.before(history.years[-1]).surveyed_years) >= LEAST_YEARS
