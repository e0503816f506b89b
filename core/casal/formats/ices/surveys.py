"""A stock's surveys, on the years and ages of its catches."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from core.base.errors import InputError
from core.base.words import listing
from core.casal.formats.ices.catches import Catches, ends_in_total
from core.casal.formats.ices.folder import StockFolder, span
from core.casal.formats.ices.lowestoft import MAX_SURVEYS, SurveyTable
from core.casal.formats.ices.stock import SurveyAtAge
from core.inputs.plausibility import placeholder_rows, totals

MIN_SURVEY_YEARS = 3
MAX_SURVEY_SERIES = 200


def aligned_surveys(
    folder: StockFolder, tables: Sequence[SurveyTable], catches: Catches
) -> tuple[SurveyAtAge, ...]:
    source = folder.files.by_role["survey"][0]
    folder.use(source, "survey", (row for table in tables for row in table.rows))
    surveys: dict[str, SurveyAtAge] = {}
    for table in _independent(folder, list(_marked(folder, tables))):
        if survey := _aligned(folder, _cleaned(folder, table), catches):
            name = (
                f"{survey.name} ({len(surveys) + 1})" if survey.name in (*surveys, "Catch") else survey.name
            )
            surveys[name] = replace(survey, name=name)
    if not surveys:
        raise InputError(
            f"No survey has {MIN_SURVEY_YEARS} years of numbers within the catches' years and ages.",
            source.name,
        )
    if sum(len(survey.ages) for survey in surveys.values()) > MAX_SURVEY_SERIES:
        raise InputError(f"The surveys may have at most {MAX_SURVEY_SERIES} ages in all.", source.name)
    if named := [name for name, survey in surveys.items() if survey.biomass]:
        folder.note(f"Taken to follow spawning biomass: {listing(named)}.")
    if named := [name for name, survey in surveys.items() if survey.plus_group]:
        folder.note(f"The last age is a plus group in {listing(named)}.")
    return tuple(surveys.values())


def _marked(folder: StockFolder, tables: Sequence[SurveyTable]) -> Iterator[SurveyTable]:
    """The format can't say which surveys have a plus group, or what a biomass index measures."""
    names, conf = [table.survey.name.casefold() for table in tables], folder.configuration
    asked = _named(folder.choices.plus_groups, "--survey-plus-group", tables)
    skipped = _named(folder.choices.skipped_surveys, "--skip-survey", tables)
    if skipped >= set(names):
        raise InputError("--skip-survey leaves no survey to fit.")
    weighed = "mo" in folder and any(role in folder for role in ("sw", "cw", "lw"))
    for at, table in enumerate(tables):
        survey = table.survey
        if names[at] in skipped:
            folder.note(f"The survey {survey.name} was left out, as asked.")
            folder.skip(table.rows, "survey left out, as asked")
        elif survey.ages[0] >= 0:
            plus_group = names[at] in asked or conf.has_plus_group(at)
            yield replace(
                table, survey=replace(survey, plus_group=plus_group, own_plus_q=conf.has_own_plus_q(at))
            )
        elif weighed and conf.measures_spawners(at):
            yield replace(table, survey=replace(survey, biomass=True))
        elif weighed:
            _leave_out(folder, table, "it is not of spawning biomass")
        else:
            _leave_out(folder, table, "a biomass index needs mo.dat and sw.dat")


def _named(given: Sequence[str], flag: str, tables: Sequence[SurveyTable]) -> set[str]:
    known = [table.survey.name for table in tables]
    if unknown := [name for name in given if name.strip().casefold() not in map(str.casefold, known)]:
        raise InputError(f"{flag} must name one of {listing(known, MAX_SURVEYS)}, not {unknown[0][:80]}.")
    return {name.strip().casefold() for name in given}


def _leave_out(folder: StockFolder, table: SurveyTable, why: str) -> None:
    folder.warn(f"The survey {table.survey.name} was left out: {why}.")
    folder.skip(table.rows, f"survey left out: {why}")


def _independent(folder: StockFolder, tables: Sequence[SurveyTable]) -> Iterator[SurveyTable]:
    """A copy or a sum of other surveys would count the same fish twice."""
    shapes = [(tuple(table.survey.years), tuple(table.survey.ages)) for table in tables]
    for at, table in enumerate(tables):
        alike = [other for other, shape in enumerate(shapes) if shape == shapes[at]]
        indices = [tables[other].survey.index.ravel() for other in alike]
        place = alike.index(at)
        if any(np.array_equal(index, indices[place], equal_nan=True) for index in indices[:place]):
            _leave_out(folder, table, "it is a copy of another")
        elif len(alike) > 2 and place in totals(np.transpose(indices)):
            _leave_out(folder, table, "it is the sum of others")
        else:
            yield table


def _cleaned(folder: StockFolder, table: SurveyTable) -> SurveyTable:
    survey = table.survey
    index, ages = survey.index.copy(), survey.ages
    if ends_in_total(index):
        folder.warn(f"{survey.name}: the last column is the sum of the others, and was left out.")
        index, ages = index[:, :-1], ages[:-1]
    if (seen := (index > 0).any(axis=0)).any():
        kept = np.flatnonzero(seen)[-1] + 1
        index, ages = index[:, :kept], ages[:kept]
    known = len(index) - placeholder_rows(index)
    if (index[known:] > 0).any():
        folder.warn(
            f"{survey.name} holds only a placeholder for {span(survey.years[known:])}, which was left out."
        )
        folder.skip(table.rows[known:], "a placeholder, with no survey yet")
        index[known:] = np.nan
    index = folder.in_one_unit(index, survey.years, table.rows, f"The values of {survey.name}")
    return replace(table, survey=replace(survey, index=index, ages=ages))


def _aligned(folder: StockFolder, table: SurveyTable, catches: Catches) -> SurveyAtAge | None:
    """The survey within the catches' ages and years, and one year beyond."""
    survey = replace(table.survey, ages=catches.ages[:1]) if table.survey.biomass else table.survey
    (youngest, oldest), (first, last) = catches.ages[[0, -1]], catches.whole.years[[0, -1]]
    ages = np.unique(np.minimum(survey.ages[survey.ages >= youngest], oldest))
    index = np.full((len(survey.years), len(ages)), np.nan)
    for at, age in enumerate(ages):
        pooled = survey.index[:, np.minimum(survey.ages, oldest) == age]
        index[:, at] = pooled[:, 0] + np.nansum(pooled[:, 1:], axis=1)
    inside = (survey.years >= first) & (survey.years <= last + 1)
    seen = inside & (index > 0).any(axis=1)
    if seen.sum() < MIN_SURVEY_YEARS:
        _leave_out(folder, table, "too little of it overlaps the catches")
        return None
    if table.spare_columns and not survey.biomass:
        folder.warn(f"{survey.name}: columns beyond its last age, {survey.ages[-1]}, were left out.")
    if survey.ages[0] < ages[0]:
        folder.warn(f"{survey.name}: ages under {ages[0]}, the catches' youngest, were left out.")
    folder.skip(compress(table.rows, ~inside), "outside the years of the catches")
    folder.skip(compress(table.rows, inside & ~seen), "no survey value above 0")
    kept = slice(np.flatnonzero(seen)[0], np.flatnonzero(seen)[-1] + 1)
    return replace(survey, years=survey.years[kept], ages=ages, index=index[kept])
