"""Years and amounts, and what to do about a year that is given twice."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from core.base.errors import InputError
from core.base.words import count
from core.inputs import limits
from core.inputs.asking import quoted
from core.inputs.dates import read_dates
from core.inputs.grid import matches
from core.inputs.numbers import ascii_forms, read_numbers
from core.inputs.table import UNREADABLE, Parsed, Table
from core.shrimp.reading.vocabulary import REMOVALS

PARTS = {"stock": "stocks", "zone": "zones", "series": "indices", "fleet": "fleets, whose catches add up"}
LAST_YEAR = 100_000
LONGEST_GAP = 100
CENTURY_TURNS = 50
# 1987/88 is the fishing year 1987, 1,987 a year with a thousands separator, and 2023* provisional.
YEAR_FORMS = r"(\d\d){1,2} ?[-/] ?\d\d(\d\d)?|[12][.,][09]\d\d|\d{4} ?\*+|['’]\d\d"


def read_years(table: Table, dated: np.ndarray | bool = False) -> np.ndarray:
    """Years by row, with any fraction. Rows without one are set aside, unless `dated` by another column."""
    years = years_in(table, table.header("year"))
    filled = table.column(table.header("year")).filled
    table.set_aside(~filled & ~np.asarray(dated), "no year")
    table.set_aside(filled & np.isnan(years), UNREADABLE)
    _refuse_stray_year(table, years)
    return years


def years_in(table: Table, header: str) -> np.ndarray:
    column = table.column(header)
    texts = ascii_forms(column.values)
    if matches(texts, r"\d+[-/.]\w+[-/.]\d+.*")[column.codes].mean() > 0.5:
        dates = read_dates(table, [header])[0].values
        return np.where(np.isnat(dates), np.nan, dates.astype("datetime64[Y]").astype(int) + 1970)
    years = read_numbers(table, header, measured=False).values
    for code in np.flatnonzero(matches(texts, YEAR_FORMS))[:2000]:
        digits = re.sub(r"\D", "", text := texts[code].as_py())
        first, *second = re.findall(r"\d+", text) if re.search("[-/]", text) else [digits]
        if not second or (int(first) + 1 - int(second[0])) % 100 == 0:
            years[column.codes == code] = int(first)
    years = np.where((years >= 0) & (years < LAST_YEAR), years, np.nan)
    padded = matches(texts, r"['’]?0\d([-/]\d\d)?").any()
    return _in_full(table, years, bool(padded))


def _in_full(table: Table, years: np.ndarray, padded: bool) -> np.ndarray:
    """Two-digit years, in order: 96 to 23 is 1996 to 2023. Steps counted from 0 or 1 stay as they are."""
    distinct = np.unique(np.floor(years[table.kept & ~np.isnan(years)]))
    if len(distinct) < 2 or distinct[-1] > 99:
        return years
    gaps = np.diff(distinct)
    if gaps.max() > distinct[0] + 100 - distinct[-1] and distinct[gaps.argmax()] < CENTURY_TURNS:
        first = distinct[gaps.argmax() + 1]
    elif distinct[0] >= CENTURY_TURNS or (padded and distinct[-1] < CENTURY_TURNS):
        first = CENTURY_TURNS
    else:
        return years
    return in_full(table, years, first)


def in_full(table: Table, years: np.ndarray, first: float = CENTURY_TURNS) -> np.ndarray:
    years = years + np.where(years >= first, 1900, 2000)
    span = f"{np.nanmin(years) // 1:.0f} to {np.nanmax(years) // 1:.0f}"
    table.note("Years", "ok", f"the two-digit years were read as {span}.")
    return years


def _refuse_stray_year(table: Table, years: np.ndarray) -> None:
    distinct = np.unique(years[table.kept & ~np.isnan(years)])
    if len(distinct) > 1 and np.diff(distinct).max() > LONGEST_GAP:
        gap = int(np.argmax(np.diff(distinct)))
        stray = distinct[gap] if gap < len(distinct) / 2 - 1 else distinct[gap + 1]
        line = table.line(np.flatnonzero(table.kept & (years == stray))[0])
        cause = (
            f"The year {stray:g} is over {LONGEST_GAP} years from the others. Mend it, writing years in full."
        )
        raise InputError(cause, table.name, line)


def read_amounts(table: Table, header: str, signed: bool = False) -> Parsed:
    """Numbers that, unless `signed`, can't be negative."""
    parsed = read_numbers(table, header)
    wrong = parsed.unreadable | ((parsed.values < 0) & (not signed))
    faulty = wrong & table.kept
    if faulty.any():
        cells, line = count(int(faulty.sum()), "cell"), table.line(np.flatnonzero(faulty)[0])
        fault = "not a number" if signed else "negative or not a number"
        if faulty.sum() > max(2, (table.column(header).filled & table.kept).sum() / 2):
            hint = "" if signed else " It must be on its own scale, not a logarithm."
            raise InputError(f"Most of {quoted(header)} is {fault}.{hint}", table.name, line)
        message = f"{quoted(header)} has gaps where a value was {fault} ({cells}, the first on line {line})."
        table.note("Unreadable values", "warning", message)
    return Parsed(np.where(wrong, np.nan, parsed.values), wrong)


def without_repeats(
    rows: pd.DataFrame, keys: Sequence[str], what: str, tables: Sequence[Table]
) -> pd.DataFrame:
    """Drop exact repeats, and refuse two values for one year. `table` and `row` locate each `value`."""
    if not rows.duplicated(list(keys)).any():
        return rows
    rows = rows.drop_duplicates([*keys, "value"])
    clash = rows.duplicated(list(keys))
    if not clash.any():
        return rows
    second = rows[clash].iloc[0]
    first = rows[(rows[list(keys)] == second[list(keys)]).all(axis=1)].iloc[0]
    table, other = tables[int(second["table"])], tables[int(first["table"])]
    place = f"line {other.line(int(first['row']))}" + ("" if other is table else f" of {other.name}")
    cause = (
        f"The year {int(second['year'])} has a different {what} on {place}, for what seems the same series."
    )
    line = table.line(int(second["row"]))
    roles = ["stock"] if "stock" in keys else ["fleet", "zone"] if what in REMOVALS else ["zone", "series"]
    choices = [
        (f"{role}={header}", f"{header}, which names {PARTS[role]}")
        for header in table.spare_headers()
        for role in roles
        if role not in table.roles and other is table
    ]
    if choices:
        cause += " A column that tells them apart may have been missed."
        raise table.asker.ask(cause, "column", "Which column tells them apart?", choices, line)
    raise InputError(f"{cause} Keep one row for each year of a series.", table.name, line)


def fill_steps(rows: pd.DataFrame, series: list[str], step: str) -> pd.DataFrame:
    """A row for every step from each series' first to its last, so that a lag never jumps a gap."""
    spans = rows.groupby(series, sort=False)[step].agg(["min", "max"]).reset_index()
    limits.within(len(spans), limits.MAX_GROUPS, "series", None, "Check which column names them (--column).")
    lengths = (spans["max"] - spans["min"] + 1).to_numpy()
    limits.within(int(lengths.sum()), limits.MAX_STEPS, "time steps in all series", None, "Check the years.")
    grid = spans.loc[spans.index.repeat(lengths)]
    grid[step] = grid["min"] + np.arange(len(grid)) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    return grid[[*series, step]].merge(rows, how="left", on=[*series, step])
