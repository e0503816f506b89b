"""A stock from its ICES files, with an account of every row."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from core.base.account import Account, Reading
from core.base.checks import Criterion
from core.base.errors import InputError
from core.base.source import Source
from core.base.words import count, listing
from core.casal.formats.ices.configuration import read_configuration
from core.casal.formats.ices.lowestoft import (
    MAX_SURVEYS,
    Row,
    SurveyTable,
    YearsByAge,
    read_grid,
    read_surveys,
)
from core.casal.formats.ices.roles import ROLES, role_by_content, role_by_name
from core.casal.formats.ices.stock import IcesStock, SurveyAtAge

MIN_YEARS = 8
MIN_AGES = 3
MIN_SURVEY_YEARS = 3
MAX_SURVEY_SERIES = 200
REQUIRED = ("cn", "nm", "survey")
HIGHEST = {"nm": 10.0, "mo": 1.0, "pf": 1.0, "pm": 1.0, "lf": 1.0}

FILES = Criterion("Files")
LEFT_OUT = Criterion(
    "Files left out", "If one holds the stock's data, give it its usual name, such as sw.dat."
)
DATA = Criterion("Data", "Make sure that the files are meant to be read so.")


def read_stock(sources: Sequence[Source]) -> IcesStock:
    """The stock in a set of Lowestoft files. Files that play no part are left out."""
    return read_with_account(sources).data


def read_with_account(sources: Sequence[Source], plus_groups: Sequence[str] = ()) -> Reading[IcesStock]:
    """`plus_groups` names surveys that have one, besides those that SAM's configuration marks."""
    return _Reader(sources, plus_groups).read()


def assign_roles(sources: Sequence[Source]) -> dict[str, Source]:
    """Names decide first. A title decides only a role that no name has filled."""
    named = [(role_by_name(source.name), source) for source in sources]
    filled = {role for role, _ in named}
    titled = [(role_by_content(source), source) for role, source in named if role is None]
    files: dict[str, Source] = {}
    for role, source in [*named, *((role, source) for role, source in titled if role not in filled)]:
        if role and role in ROLES and files.setdefault(role, source) is not source:
            raise InputError(
                f"{files[role].name} also holds {ROLES[role]}. Give one stock's files.", source.name
            )
    return files


class _Reader:
    def __init__(self, sources: Sequence[Source], plus_groups: Sequence[str] = ()) -> None:
        self.sources, self.files, self.plus_groups = sources, assign_roles(sources), plus_groups
        self.configuration = read_configuration(sources)
        self.used: dict[str, Source] = {}
        self.for_yield: list[Source] = []
        self.rows_read = 0
        self.set_aside: list[tuple[str, int, str, str]] = []
        self.warnings: list[str] = []
        if missing := [f"{role}.dat ({ROLES[role]})" for role in REQUIRED if role not in self.files]:
            raise InputError(f"A stock's ICES files must include {listing(missing)}.")

    def read(self) -> Reading[IcesStock]:
        catch = self._catch()
        surveys = self._surveys(catch)
        years = np.arange(catch.years[0], max(catch.years[-1], *(s.years[-1] for s in surveys)) + 1)
        numbers = np.full((len(years), len(catch.ages)), np.nan)
        numbers[: len(catch.years)] = np.where(catch.values >= 0, catch.values, np.nan)
        weights = "sw" if "sw" in self.files else "cw"
        spawning = "mo" in self.files and weights in self.files
        roles = ["nm", *(role for role in (weights, "mo", "pf", "pm") if spawning and role in self.files)]
        biology = {role: self._biology(role, catch, years) for role in roles}
        if not spawning:
            self.warnings.append("Without both mo.dat and sw.dat there is no spawning biomass, only numbers.")
        elif weights == "cw":
            self.warnings.append("There is no sw.dat, so spawning biomass uses the catch weights.")
        catch_weight = biology["cw"] if "cw" in biology else self._optional("cw", catch, years)
        stock = IcesStock(
            years=years,
            ages=catch.ages,
            catch=numbers,
            natural_mortality=biology["nm"],
            surveys=surveys,
            stock_weight=biology.get(weights),
            catch_weight=catch_weight,
            landed_weight=self._landed_weight(catch, years, catch_weight),
            maturity=biology.get("mo"),
            f_before_spawning=biology.get("pf"),
            m_before_spawning=biology.get("pm"),
        )
        return Reading(stock, self._account(surveys))

    def _skip(self, rows: Sequence[Row], reason: str) -> None:
        self.set_aside += [(row.file, row.line, reason, row.text[:200]) for row in rows]

    def _grid(self, role: str) -> YearsByAge:
        self.used[role] = self.files[role]
        grid = read_grid(self.files[role])
        self.rows_read += len(set(grid.rows)) + len(grid.surplus)
        if grid.surplus:
            self._skip(grid.surplus, "beyond the years in the file's header")
            self.warnings.append(
                f"{grid.file} has {count(len(grid.surplus), 'row')} more than its header says."
            )
        if grid.spare_columns:
            self.warnings.append(
                f"{grid.file}: {count(grid.spare_columns, 'column')} beyond the header's last age, "
                f"{grid.ages[-1]}, left out, and not added to the plus group."
            )
        return grid

    def _catch(self) -> YearsByAge:
        grid = self._grid("cn")
        caught = grid.values > 0
        if caught.any(axis=1).sum() < MIN_YEARS or len(grid.ages) < MIN_AGES:
            raise InputError(
                f"A fit needs catches for at least {MIN_YEARS} years and {MIN_AGES} ages.", grid.file
            )
        if not caught.any(axis=0).all():
            age = grid.ages[~caught.any(axis=0)][0]
            self.warnings.append(f"No fish of age {age} was caught, so its fishing rate is an extrapolation.")
        if len(set(grid.rows)) < len(grid.years):
            raise InputError("Catch numbers need layout 1, a row for each year.", grid.file)
        return grid

    def _biology(self, role: str, catch: YearsByAge, years: np.ndarray) -> np.ndarray:
        """The file's values for the stock's years and ages. A year of surveys alone may repeat the last."""
        grid = self._grid(role)
        for what, have, need in (("years", grid.years, catch.years), ("ages", grid.ages, catch.ages)):
            if have[0] > need[0] or have[-1] < need[-1]:
                raise InputError(
                    f"This file covers {what} {have[0]} to {have[-1]}, "
                    f"but the catches need {need[0]} to {need[-1]}.",
                    grid.file,
                )
        if grid.ages[-1] > catch.ages[-1]:
            self.warnings.append(
                f"{grid.file} goes beyond the plus group, which takes age {catch.ages[-1]}'s value."
            )
        rows = np.minimum(years, grid.years[-1]) - grid.years[0]
        unused = set(grid.rows) - {grid.rows[row] for row in rows}
        self._skip(sorted(unused, key=lambda row: row.line), "outside the years of the catches")
        values, high = grid.values[rows][:, catch.ages - grid.ages[0]], HIGHEST.get(role, np.inf)
        if (wrong := np.flatnonzero(~((values >= 0) & (values <= high)).all(axis=1))).size:
            rule = f"from 0 to {high:g}" if role in HIGHEST else "of 0 or more"
            raise grid.rows[rows[wrong[0]]].error(f"Every age needs a value {rule} for {ROLES[role]}.")
        return values

    def _optional(self, role: str, catch: YearsByAge, years: np.ndarray) -> np.ndarray | None:
        """Only yield needs these, so their rows are not counted, and a faulty file stops nothing."""
        if role not in self.files:
            return None
        try:
            values = _Reader(self.sources)._biology(role, catch, years)
        except InputError as error:
            self.warnings.append(f"{self.files[role].name} was left out, as it can't be read: {error.cause}")
            return None
        self.for_yield.append(self.files[role])
        return values

    def _landed_weight(
        self, catch: YearsByAge, years: np.ndarray, caught: np.ndarray | None
    ) -> np.ndarray | None:
        share = self._optional("lf", catch, years)
        if share is None or caught is None or (share == 1).all():
            return None
        weight = self._optional("lw", catch, years)
        return share * (caught if weight is None else weight)

    def _surveys(self, catch: YearsByAge) -> tuple[SurveyAtAge, ...]:
        source = self.used["survey"] = self.files["survey"]
        surveys: dict[str, SurveyAtAge] = {}
        for table in self._marked(read_surveys(source)):
            self.rows_read += len(table.rows)
            if survey := self._aligned(table, catch):
                name = (
                    f"{survey.name} ({len(surveys) + 1})"
                    if survey.name in (*surveys, "Catch")
                    else survey.name
                )
                surveys[name] = replace(survey, name=name)
        if not surveys:
            raise InputError(
                f"No survey has {MIN_SURVEY_YEARS} years of numbers within the catches' years and ages.",
                source.name,
            )
        if sum(len(survey.ages) for survey in surveys.values()) > MAX_SURVEY_SERIES:
            raise InputError(f"The surveys may have at most {MAX_SURVEY_SERIES} ages in all.", source.name)
        return tuple(surveys.values())

    def _marked(self, tables: Sequence[SurveyTable]) -> Iterator[SurveyTable]:
        """The format can't say which surveys have a plus group, or what a biomass index measures."""
        names, conf = [table.survey.name.casefold() for table in tables], self.configuration
        if unknown := [name for name in self.plus_groups if name.strip().casefold() not in names]:
            known = listing((table.survey.name for table in tables), MAX_SURVEYS)
            raise InputError(f"--survey-plus-group must name one of {known}, not {unknown[0][:80]}.")
        asked = {name.strip().casefold() for name in self.plus_groups}
        for at, table in enumerate(tables):
            survey, weighed = table.survey, "mo" in self.files and bool({"sw", "cw"} & set(self.files))
            if survey.ages[0] >= 0:
                yield replace(
                    table, survey=replace(survey, plus_group=names[at] in asked or conf.has_plus_group(at))
                )
            elif weighed and conf.measures_spawners(at):
                yield replace(table, survey=replace(survey, biomass=True))
            else:
                self.rows_read += len(table.rows)
                why = (
                    "it is not of spawning biomass" if weighed else "a biomass index needs mo.dat and sw.dat"
                )
                self._leave_out(table, why)

    def _leave_out(self, table: SurveyTable, why: str) -> None:
        self.warnings.append(f"The survey {table.survey.name} was left out: {why}.")
        self._skip(table.rows, f"survey left out: {why}")

    def _aligned(self, table: SurveyTable, catch: YearsByAge) -> SurveyAtAge | None:
        """The survey within the catches' ages and years, and one year beyond."""
        survey = replace(table.survey, ages=catch.ages[:1]) if table.survey.biomass else table.survey
        ages = np.unique(np.minimum(survey.ages[survey.ages >= catch.ages[0]], catch.ages[-1]))
        index = np.full((len(survey.years), len(ages)), np.nan)
        for at, age in enumerate(ages):
            index[:, at] = survey.index[:, np.minimum(survey.ages, catch.ages[-1]) == age].sum(axis=1)
        inside = (survey.years >= catch.years[0]) & (survey.years <= catch.years[-1] + 1)
        seen = inside & (index > 0).any(axis=1)
        if seen.sum() < MIN_SURVEY_YEARS:
            self._leave_out(table, "too little of it overlaps the catches")
            return None
        if table.spare_columns and not survey.biomass:
            self.warnings.append(
                f"{survey.name}: columns beyond its last age, {survey.ages[-1]}, were left out."
            )
        if survey.ages[0] < ages[0]:
            self.warnings.append(
                f"{survey.name}: ages under {ages[0]}, the catches' youngest, were left out."
            )
        self._skip(list(compress(table.rows, ~inside)), "outside the years of the catches")
        self._skip(list(compress(table.rows, inside & ~seen)), "no survey value above 0")
        kept = slice(np.flatnonzero(seen)[0], np.flatnonzero(seen)[-1] + 1)
        return replace(survey, years=survey.years[kept], ages=ages, index=index[kept])

    def _account(self, surveys: Sequence[SurveyAtAge]) -> Account:
        read = [*self.used.values(), *self.for_yield, *self.configuration.files]
        spare = [source.name for source in self.files.values() if source not in read]
        others = [source.name for source in self.sources if source not in (*self.files.values(), *read)]
        message = f"Read {listing((source.name for source in read), 12)}."
        message += f" Not needed for the fit: {listing(spare)}." if spare else ""
        message += " Catches are taken to be in thousands of fish, and weights in kg."
        if named := [survey.name for survey in surveys if survey.biomass]:
            message += f" Taken to follow spawning biomass: {listing(named)}."
        if named := [survey.name for survey in surveys if survey.plus_group]:
            message += f" The last age is a plus group in {listing(named)}."
        checks = [FILES.ok(message)]
        if others:
            like_data = any(name.lower().endswith((".dat", ".csv")) for name in others)
            message = f"Left out, as no part of a stock's ICES files: {listing(others, 20)}."
            checks.append(LEFT_OUT.verdict("warning" if like_data else "ok", message))
        if self.warnings:
            checks.append(DATA.warn(" ".join(self.warnings)))
        roles = [(source.name, ROLES[role], "") for role, source in self.used.items()]
        return Account(
            self.rows_read,
            pd.DataFrame(self.set_aside, columns=["file", "line", "reason", "row"]),
            pd.DataFrame(roles, columns=["file", "role", "header"]),
            tuple(checks),
        )
