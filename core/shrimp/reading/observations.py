"""Long and wide tables to observations: one quantity's values, with the names and time of each."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from core.base.errors import InputError
from core.inputs.asking import quoted
from core.inputs.dates import month_number
from core.inputs.headers import key
from core.inputs.labels import Labels, require_known_encoding
from core.inputs.numbers import is_numeric, read_numbers
from core.inputs.table import UNREADABLE, Table
from core.shrimp.reading import spict
from core.shrimp.reading.meaning import meaning, same_name, split
from core.shrimp.reading.measures import Measure
from core.shrimp.reading.seasons import MOST_SEASONS
from core.shrimp.reading.stacked import row_labels, unstack
from core.shrimp.reading.values import read_amounts, read_years, years_in
from core.shrimp.reading.vocabulary import DIMENSIONS, EVERY, REMOVALS

NAMED = (*DIMENSIONS, "season")
AMOUNTS = ("index", "cv", *REMOVALS)


class Names(dict[str, Labels]):
    """The names in each of NAMED, and those of series: indices and fleets. Number 0 stands for all."""

    def __init__(self) -> None:
        plurals = {"species": "species", "series": "series"} | {k: f"{k}s" for k in NAMED[1:]}
        super().__init__({kind: Labels(plural, same_name) for kind, plural in plurals.items()})
        for labels in self.values():
            labels.number(EVERY, rows=0)

    def of(self, kind: str) -> list[str]:
        return [EVERY, *self[kind].names[1:]]

    def some(self, kind: str, levels: Iterable[int]) -> list[str]:
        return list(map(self.of(kind).__getitem__, levels))


@dataclass(frozen=True, eq=False)
class Observed:
    """`rows` has table, row, year, time (any fraction of the year), value, series and each of NAMED.

    `quantity` is one of AMOUNTS or a covariate's role, and `title` its name in messages. `table` is the
    number of the table that has its `header`. The rest are as in `Measure`.
    """

    quantity: str
    title: str
    rows: pd.DataFrame
    basis: str = ""
    name: str = ""
    header: str = ""
    clock: str | None = None
    table: int = -1


def observe(table: Table, number: int, measures: Sequence[Measure], names: Names) -> list[Observed]:
    require_known_encoding(table, [m.header for m in measures if m.label])
    clocks = {m.clock: _clock(table, m.clock) for m in measures if m.clock}
    dated = np.any([np.zeros(len(table), bool), *(times > 1 for times in clocks.values())], axis=0)
    base = _names_and_times(table, number, names, dated)
    amounts = [read_amounts(table, m.header, signed=m.quantity not in (*AMOUNTS, "value")) for m in measures]
    empty = np.all([np.ones(len(table), bool), *(np.isnan(parsed.values) for parsed in amounts)], axis=0)
    table.set_aside(empty & np.any([parsed.unreadable for parsed in amounts], axis=0), UNREADABLE)
    table.set_aside(empty, "no value" if measures else "column not used")
    weighted = np.zeros(len(table), bool)
    for measure, parsed in zip(measures, amounts, strict=True):
        weighted |= (measure.quantity == "cv") & (parsed.values > 0)
    stack = unstack(table, weighted) if "value" in table.roles else None
    observed: list[Observed] = []
    for measure, parsed in zip(measures, amounts, strict=True):
        rows = base.assign(value=parsed.values)
        if measure.clock:
            rows = _timed(rows, clocks[measure.clock])
        if measure.year:
            rows = rows.assign(year=measure.year)
        if measure.zone:
            rows = rows.assign(zone=names["zone"].number(measure.zone))
        given = table.kept & ~np.isnan(parsed.values) & (rows["year"] >= 0).to_numpy()
        if stack is not None and measure.quantity in ("value", "cv"):
            found = list(_of_stack(rows[given], stack[given], measure, names))
        else:
            rows = rows.assign(series=_series(table, measure, measures, names))[given]
            title = measure.quantity if measure.zone and measure.quantity not in REMOVALS else measure.header
            found = [Observed(measure.quantity, title, rows, measure.basis, measure.name)]
        observed += [
            replace(item, header=measure.header, clock=measure.clock, table=number) for item in found
        ]
    _record_roles(table, measures)
    return _with_seasons(table, _without_echoes(table, observed, names), names)


def _record_roles(table: Table, measures: Sequence[Measure]) -> None:
    table.roles.pop("row number", None)
    if ends := table.roles.pop("interval end", None):
        table.roles["timing"] = ends
    for measure in measures:
        for role, header in ((measure.quantity, measure.header), ("timing", measure.clock)):
            if header in table.spare_headers():
                table.roles.setdefault(role, []).append(str(header))


def _clock(table: Table, header: str) -> np.ndarray:
    """An index's own times: years with their fractions, or fractions alone."""
    times = read_numbers(table, header, measured=False).values
    given = times[table.kept & ~np.isnan(times)]
    if "month" in split(header) and ((given >= 1) & (given < 13)).all():
        return (np.floor(times) - 0.5) / 12
    if ((given >= 0) & (given <= 1)).all():
        return times
    years = years_in(table, header)
    own = years_in(table, table.header("year"))
    # The columns needn't line up by row, but they must be on one calendar.
    if np.nanmin(years) > np.nanmax(own) + 10 or np.nanmax(years) < np.nanmin(own) - 10:
        cause = f"{quoted(header)} is neither years, such as 1996.5, nor fractions of a year."
        raise InputError(f"{cause} Mend it, or leave it unused with --column timing=", table.name)
    return years


def _timed(rows: pd.DataFrame, times: np.ndarray) -> pd.DataFrame:
    dated = times > 1
    years = np.where(dated, np.floor(np.nan_to_num(times)), rows["year"]).astype(int)
    return rows.assign(year=years, time=np.where(dated, np.round(times % 1, 3), times))


def _names_and_times(table: Table, number: int, names: Names, dated: np.ndarray) -> pd.DataFrame:
    """A row with no year of its own has -1, and counts only for an index whose own time is `dated`."""
    years = read_years(table, dated) if "year" in table.roles else np.zeros(len(table))
    years = spict.times(table, years) if spict.has_roles(table) else years
    whole = np.nan_to_num(years, nan=-1).astype(int)
    base = pd.DataFrame({"table": number, "row": np.arange(len(table)), "year": whole})
    for kind in NAMED:
        if kind in table.roles and not table.column(table.header(kind)).filled.any():
            del table.roles[kind]
        base[kind] = names[kind].read(table, table.header(kind)) if kind in table.roles else 0
        table.set_aside(base[kind].to_numpy() < 0, f"no {kind}")
    fractions = np.round(years % 1, 3)
    if "season" in table.roles:
        clock = next((h for h in table.spare_headers() if key(h) == "time" and is_numeric(table, h)), None)
        fractions = read_numbers(table, clock).values - whole if clock else fractions
    return base.assign(time=np.where((fractions >= 0) & (fractions < 1), fractions, np.nan))


def _series(table: Table, measure: Measure, measures: Sequence[Measure], names: Names) -> np.ndarray:
    """The number of each row's index or fleet."""
    if measure.quantity not in AMOUNTS:
        return np.zeros(len(table), int)
    removed = measure.quantity in REMOVALS
    labels = row_labels(table, *(("fleet", "series") if removed else ("series", "fleet", "kind")))
    if removed and "kind" in table.roles:
        kinds = row_labels(table, "kind")
        if all(meaning(kind).kind in REMOVALS and "catch" not in kind.lower() for kind in set(kinds) - {""}):
            labels = labels + " " + kinds
    several = sum(m.quantity == measure.quantity and bool(m.name) for m in measures) > 1
    codes, distinct = pd.factorize(labels)
    require_known_encoding(table, list(distinct))
    stem = measure.name if several else ""
    blank = measure.name or ("unnamed" if removed and len(distinct) > 1 else EVERY)
    texts = [f"{stem} {label}".strip() if label.strip() else blank for label in distinct]
    return np.array([names["series"].number(text) for text in texts], int)[codes]


def _of_stack(rows: pd.DataFrame, stack: pd.DataFrame, measure: Measure, names: Names) -> Iterator[Observed]:
    for (quantity, series, title, basis), own in stack.groupby(
        ["quantity", "series", "title", "basis"], sort=False
    ):
        found = rows.loc[own.index].assign(series=names["series"].number(str(series) or EVERY))
        if measure.quantity == "value":
            yield Observed(str(quantity), str(title or measure.header), found, str(basis))
        elif quantity == "index":
            yield Observed("cv", measure.header, found, measure.basis)


def _without_echoes(table: Table, observed: list[Observed], names: Names) -> list[Observed]:
    """An index that is copied onto each fleet's row is one index, and so is a catch on each index's row."""
    if "value" in table.roles or not {"series", "fleet"} & set(table.roles):
        return observed
    echoed = {item.quantity for item in observed if _is_echoed(item.rows)}
    if "index" in echoed:
        echoed = {"index", "cv"} | (echoed if "fleet" not in table.roles else set())
    elif "fleet" in table.roles and not any(item.quantity == "index" for item in observed):
        echoed = set()
    if "catch" in echoed:
        message = "each year's rows all give the same catch, which was counted once."
        table.note("Catch totals", "warning" if "fleet" in table.roles else "ok", message)
    return [
        replace(item, rows=item.rows.assign(series=names["series"].number(item.name or EVERY)))
        if item.quantity in echoed
        else item
        for item in observed
    ]


def _is_echoed(rows: pd.DataFrame) -> bool:
    cells = rows.groupby([*NAMED, "year"]).agg(series=("series", "nunique"), values=("value", "nunique"))
    shared = cells[cells["series"] > 1]
    # A slip in one copy must come to light as a clash, not as a second index.
    return len(shared) > 0 and (shared["values"] == 1).mean() > 0.8


def _with_seasons(table: Table, observed: list[Observed], names: Names) -> list[Observed]:
    """Parts of a year are seasons if a series has several in one year, and otherwise the times of surveys."""
    by_month = "season" in table.roles and key(table.header("season")) == "month"
    if "season" in table.roles and not by_month:
        return observed
    part, cell = "season" if by_month else "time", [*DIMENSIONS, "series", "year"]
    seasonal = [
        len(item.rows.drop_duplicates([*cell, part])) > len(item.rows.drop_duplicates(cell))
        for item in observed
    ]
    found = []
    for item, own in zip(observed, seasonal, strict=True):
        rows = item.rows
        if by_month and not any(seasonal):
            months = np.array([_month(name) for name in names.of("season")])
            rows = rows.assign(time=(months[rows["season"]] - 0.5) / 12, season=0)
        elif not by_month and own and rows["time"].nunique() <= MOST_SEASONS:
            parts, which = np.unique(rows["time"].fillna(0), return_inverse=True)
            rows = rows.assign(season=np.array([names["season"].number(f"+{p:g}") for p in parts])[which])
        found.append(replace(item, rows=rows))
    return found


def _month(name: str) -> float:
    month = int(name) if name.isdecimal() else month_number(name)
    return month if month and month <= 12 else np.nan
