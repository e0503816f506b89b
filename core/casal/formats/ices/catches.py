"""A stock's catch at age: its fleets or its landings and discards added up, on the ages that it will have."""

from dataclasses import dataclass, replace

import numpy as np

from core.base.errors import InputError
from core.base.source import Source
from core.casal.formats.ices.folder import StockFolder, asking, span
from core.casal.formats.ices.lowestoft import YearsByAge
from core.inputs.plausibility import placeholder_rows, totals

MIN_YEARS = 8
MIN_AGES = 3
MOST_EMPTY = 0.2  # an old age with no catch in a larger share of the years joins the plus group


@dataclass(frozen=True, eq=False)
class Catches:
    """`parts` are by fleet, or landings and discards, on the years and ages of the `whole`.

    NaN is missing. `ages` are the model's, which may end sooner than the files' in a larger plus group.
    """

    whole: YearsByAge
    parts: list[np.ndarray]
    ages: np.ndarray

    def summed(self, values: np.ndarray) -> np.ndarray:
        """By year and the model's ages."""
        first, last = self.ages[[0, -1]] - self.whole.ages[0]
        oldest = values[:, last:]
        plus = np.where(np.isnan(oldest).all(axis=1), np.nan, np.nansum(oldest, axis=1))
        return np.c_[values[:, first:last], plus]

    def averaged(self, values: np.ndarray) -> np.ndarray:
        """The plus group's ages count as in the year's catch, or in all years' if it took none."""
        first, last = self.ages[[0, -1]] - self.whole.ages[0]
        caught = np.nan_to_num(self.whole.values[:, last:])
        caught = np.vstack([caught, np.zeros((len(values) - len(caught), caught.shape[1]))])
        usual = caught.sum(axis=0) if caught.any() else np.eye(caught.shape[1])[0]
        shares = np.where(caught.any(axis=1, keepdims=True), caught, usual)
        shares = shares / shares.sum(axis=1, keepdims=True)
        return np.c_[values[:, first:last], (values[:, last:] * shares).sum(axis=1)]


def read_catches(folder: StockFolder, last_survey_year: int) -> Catches:
    roles = ["cn"] if "cn" in folder else [role for role in ("ln", "dn") if role in folder]
    grids = [_numbers(folder, source, role) for role in roles for source in folder.files.by_role[role]]
    first = grids[0]
    for grid in grids[1:]:
        if not np.array_equal(grid.years, first.years):
            raise InputError(
                f"This file covers {span(grid.years)}, but {first.file} covers {span(first.years)}. They are "
                "added up, so give both the same years, with 0 where there was no catch.",
                grid.file,
            )
    ages = np.arange(min(grid.ages[0] for grid in grids), max(grid.ages[-1] for grid in grids) + 1)
    parts = [np.pad(g.values, [(0, 0), (g.ages[0] - ages[0], ages[-1] - g.ages[-1])]) for g in grids]
    if len(parts) > 1:
        folder.note(f"The catch is the sum of {' and '.join(grid.file for grid in grids)}.")
        if (gaps := np.isnan(parts).any(axis=0) & (np.nansum(parts, axis=0) > 0)).any():
            folder.warn(
                f"A part of the catch is missing in {span(first.years[gaps.any(axis=1)])}, and counts as 0."
            )
    elif roles == ["ln"]:
        folder.note(f"The landings in {first.file} are taken to be the whole catch.")
    values = np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))
    whole = replace(first, ages=ages, values=values)
    _require_enough(whole)
    whole = _without_empty_ages(folder, _without_empty_years(folder, whole, last_survey_year))
    _require_enough(whole)
    for grid in grids:
        folder.skip(grid.rows[len(whole.years) :], "a placeholder, with no catch yet")
    parts = [part[: len(whole.years), : len(whole.ages)] for part in parts]
    return Catches(whole, parts, _model_ages(folder, whole))


def _require_enough(grid: YearsByAge) -> None:
    if (grid.values > 0).any(axis=1).sum() < MIN_YEARS or len(grid.ages) < MIN_AGES:
        raise InputError(
            f"A fit needs catches for at least {MIN_YEARS} years and {MIN_AGES} ages.", grid.file
        )


def _numbers(folder: StockFolder, source: Source, role: str) -> YearsByAge:
    grid = folder.grid(source, role)
    if len(set(grid.rows)) < len(grid.years):
        raise InputError("Catch numbers need layout 1, a row for each year.", grid.file)
    values, ages, years = np.where(grid.values >= 0, grid.values, np.nan), grid.ages, grid.years
    if ends_in_total(values):
        folder.warn(f"{grid.file}: the last column is the sum of the others, and was left out.")
        values, ages = values[:, :-1], ages[:-1]
    if ends_in_total(values.T):
        folder.warn(f"{grid.file}: the last row is the sum of the others, and was left out.")
        folder.skip(grid.rows[-1:], "a total of other rows")
        values, years = values[:-1], years[:-1]
    # Discards come and go, and a placeholder is dealt with later.
    known = len(values) - placeholder_rows(values)
    if role != "dn":
        values[:known] = folder.in_one_unit(values[:known], years, grid.rows, "The catches")
    return replace(grid, years=years, ages=ages, values=values, rows=grid.rows[: len(years)])


def ends_in_total(table: np.ndarray) -> bool:
    """Whether the last column is the sum of all the others."""
    if table.shape[1] < 3:
        return False
    half = table.shape[1] // 2
    return 2 in totals(np.c_[np.nansum(table[:, :half], 1), np.nansum(table[:, half:-1], 1), table[:, -1]])


def _without_empty_years(folder: StockFolder, grid: YearsByAge, last_survey_year: int) -> YearsByAge:
    """A row of zeros is a closure or a gap. Only one that no survey has reached is clearly a placeholder."""
    values, years = grid.values.copy(), grid.years
    empty = np.asarray(~(values > 0).any(axis=1))
    zeros = empty & (values == 0).any(axis=1)
    doubtful = zeros & (years > years[~empty][0]) & (years <= max(last_survey_year, years[~empty][-1]))
    if doubtful.any() and folder.choices.zero_catch is None:
        options = (("closed", "The fishery was closed"), ("missing", "The catch is not known"))
        cause = f"The catch in {span(years[doubtful])} is 0 at every age."
        raise asking(grid.rows[int(doubtful.argmax())], cause, "zero_catch", "Was nothing caught?", options)
    closed = np.asarray(zeros & (years > years[~empty][0]) & (folder.choices.zero_catch == "closed"))
    values[empty], values[closed] = np.nan, 0
    if closed.any():
        folder.note(f"The fishery was closed in {span(years[closed])}.")
    kept = (
        len(years)
        if closed[-1]
        else max(len(years) - placeholder_rows(values), *np.flatnonzero(closed) + 1, 0)
    )
    if kept < len(years):
        tell = folder.note if np.isnan(grid.values[kept:]).all() else folder.warn
        tell(f"{grid.file} has only a placeholder for {span(years[kept:])}, which was left out.")
    gaps = np.asarray(empty & ~closed)[:kept]
    folder.skip((row for row, gap in zip(grid.rows, gaps, strict=False) if gap), "no catch is known")
    if gaps.any():
        folder.note(f"The catch of {span(years[:kept][gaps])} is not known, and is estimated.")
    return replace(grid, years=years[:kept], values=values[:kept], rows=grid.rows[:kept])


def _without_empty_ages(folder: StockFolder, grid: YearsByAge) -> YearsByAge:
    caught = np.asarray((grid.values > 0).any(axis=0))
    kept = np.flatnonzero(caught)[-1] + 1
    if kept < len(grid.ages):
        folder.note(f"No fish over age {grid.ages[kept - 1]} was ever caught, so that is the plus group.")
    if not caught[:kept].all():
        age = grid.ages[~caught][0]
        folder.warn(f"No fish of age {age} was caught, so its fishing rate is an extrapolation.")
    return replace(grid, ages=grid.ages[:kept], values=grid.values[:, :kept])


def _model_ages(folder: StockFolder, grid: YearsByAge) -> np.ndarray:
    """Those of the configuration. Without one, old ages that are often absent are pooled.

    The fit works on logarithms, so it must leave zeros out, which makes a rare age look heavily fished.
    """
    conf, ages = folder.configuration, grid.ages
    if conf.oldest is not None:
        kept = ages[(ages >= (conf.youngest or 0)) & (ages <= conf.oldest)]
        if len(kept) < MIN_AGES:
            raise InputError(
                f"This leaves under {MIN_AGES} of the catches' ages, {span(ages)}.", conf.files[0].name
            )
        if len(kept) < len(ages):
            folder.note(f"As configured, the ages are {span(kept)}, and the last holds all older fish.")
        return kept
    fished = grid.values[(grid.values > 0).any(axis=1)]
    rare = ((fished == 0).mean(axis=0) > MOST_EMPTY) & (np.arange(len(ages)) > np.nansum(fished, 0).argmax())
    last = int(rare.argmax()) if rare.any() else len(ages) - 1
    while last >= MIN_AGES and rare.any() and (fished[:, last:] == 0).all(axis=1).mean() > MOST_EMPTY:
        last -= 1
    last = max(last, MIN_AGES - 1)
    if last < len(ages) - 1:
        folder.note(
            f"Older fish are often absent from the catch, so age {ages[last]} is made the plus group."
        )
    return ages[: last + 1]
