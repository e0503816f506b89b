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
from core.inputs.roles import ask_for_column
from core.inputs.table import UNREADABLE, Parsed, Table

LAST_YEAR = 100_000
LONGEST_GAP = 100


def read_years(table: Table) -> np.ndarray:
    """Years by row, with any fraction. Rows without one are set aside."""
    column = table.column(table.header("year"))
    texts = ascii_forms(column.values)
    if matches(texts, r"\d+[-/.]\w+[-/.]\d+.*")[column.codes].mean() > 0.5:
        dates = read_dates(table, [column.header])[0].values
        years = np.where(np.isnat(dates), np.nan, dates.astype("datetime64[Y]").astype(int) + 1970)
    else:
        years = read_numbers(table, column.header, measured=False).values
        # 1987/88 is the fishing year 1987, 1,987 a year with a thousands separator, and 2023* provisional.
        for code in np.flatnonzero(matches(texts, r"\d{4} ?[-/] ?\d\d(\d\d)?|[12][.,][09]\d\d|\d{4} ?\*+"))[
            :2000
        ]:
            digits = re.sub(r"\D", "", texts[code].as_py())
            if len(digits) == 4 or (int(digits[:4]) + 1 - int(digits[4:])) % 100 == 0:
                years[column.codes == code] = int(digits[:4])
    years = np.where((years >= 0) & (years < LAST_YEAR), years, np.nan)
    table.set_aside(~column.filled, "no year")
    table.set_aside(np.isnan(years), UNREADABLE)
    _refuse_stray_year(table, years)
    return years


def _refuse_stray_year(table: Table, years: np.ndarray) -> None:
    distinct = np.unique(years[table.kept])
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
    role = "stock" if "stock" in keys else "zone"
    if role not in table.roles and table.spare_headers():
        raise ask_for_column(
            table, role, f"{cause} A column that tells them apart may have been missed.", line
        )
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
