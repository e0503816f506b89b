"""A table of monthly landings and prices, from which the cost of a closure follows."""

import re

import numpy as np
import pandas as pd

from core.base.errors import InputError
from core.base.words import listing
from core.inputs.asking import quoted
from core.inputs.headers import key
from core.inputs.numbers import read_numbers
from core.inputs.options import names_file
from core.inputs.roles import ask_for_column, recognise
from core.inputs.table import Table
from core.moult.model.closures import SEXES
from core.moult.model.year import MONTH_NAMES, month_of
from core.moult.reading.vocabulary import LANDINGS, VOCABULARY

KEYS = ["location", "sex", "month"]
# 2024-03 or a day in it; and 03/2024, Mar-24 or March 2024.
DATED = (
    re.compile(r"(?P<year>\d{4})[-/](?P<month>\d\d?)(?:[-/]\d\d)?(?:[ T]00:00:00)?"),
    re.compile(r"(?P<month>[A-Za-z]+|\d\d?(?=.\d{4}))[-/. ]+(?P<year>\d{4}|\d\d)"),
)
BOTH_SEXES = ("all", "both", "combined")


def split_landings(tables: list[Table], name: str | None) -> tuple[list[Table], Table | None]:
    """The tag tables, and the landings: the file of this name, or else one whose headers say so."""
    found = [table for table in tables if (names_file(name, table.name) if name else _looks_like(table))]
    if name and not found:
        raise InputError(f"--landings names {quoted(name)}, which isn't among the files given.")
    if len(found) > 1:
        raise InputError(f"{listing(table.name for table in found)} each hold landings. Join them.")
    if found and len(tables) == 1:
        raise InputError("This file holds landings. Give the tag records too.", found[0].name)
    return [table for table in tables if table not in found], next(iter(found), None)


def _looks_like(table: Table) -> bool:
    def has(patterns: tuple[str, ...]) -> bool:
        return any(re.fullmatch(pattern, key(header)) for header in table.headers for pattern in patterns)

    of_animals = any(has(VOCABULARY[role]) for role in ("tag", "length", "release_length", "day", "date"))
    return (
        has(VOCABULARY["month"])
        and ("landings" in table.roles or has(LANDINGS["landings"]))
        and not of_animals
    )


def read_landings(table: Table) -> pd.DataFrame:
    """Mean catch and revenue by location, sex and month. A location or sex is "" where the file has none."""
    vocabulary = {role: VOCABULARY[role] for role in ("year", *KEYS)} | LANDINGS
    table.roles = {role: headers for role, headers in table.roles.items() if role in vocabulary}
    recognise(table, vocabulary)
    if "month" not in table.roles:
        recognise(table, vocabulary | {"month": ("date|period|yearmonth|monthyear",)})
    for role in ("month", "landings"):
        if role not in table.roles:
            raise ask_for_column(
                table, role, f"Landings need a month and a catch, and the {role} wasn't found."
            )
    for role in {"price", "revenue"} & set(table.roles):
        if not table.column(table.header(role)).filled.any():
            del table.roles[role]
    rows = pd.DataFrame([_labels(table, row) for row in np.flatnonzero(table.kept).tolist()])
    rows["catch"] = catch = _amounts(table, "landings", needed=np.ones(len(rows), bool))
    if "price" in table.roles:
        rows["revenue"] = catch * _amounts(table, "price", needed=catch > 0)
    else:
        rows["revenue"] = _amounts(table, "revenue", needed=catch > 0) if "revenue" in table.roles else np.nan
    if (again := rows.duplicated([*KEYS, "year"])).any():
        line = int(rows["line"][again].iloc[0])
        raise InputError("This month's landings were already given further up.", table.name, line)
    for (location, sex), own in rows.groupby(KEYS[:2]):
        if lacking := [name for month, name in enumerate(MONTH_NAMES) if month not in set(own["month"])]:
            whose = f" for {' '.join(filter(None, [location, sex]))}" if location or sex else ""
            cause = f"There are no landings{whose} in {listing(lacking, 12)}. Give 0 for a month with none."
            raise InputError(cause, table.name)
    if not catch.any():
        raise InputError("All the landings are 0.", table.name)
    return rows.groupby(KEYS, as_index=False)[["catch", "revenue"]].mean()


def _labels(table: Table, row: int) -> dict[str, str | int]:
    line = table.line(row)
    cells = dict.fromkeys(("year", *KEYS), "")
    for role in set(cells) & set(table.roles):
        cells[role] = table.column(table.header(role)).text(row)
        if not cells[role]:
            raise InputError(f"{quoted(table.header(role))} is empty.", table.name, line)
    for pattern in DATED:
        if dated := pattern.fullmatch(cells["month"]):
            cells |= dated.groupdict()
    if cells["sex"].casefold() not in ("", *SEXES, *BOTH_SEXES):
        raise InputError(f"{quoted(cells['sex'])} is not a sex; write F, M or both.", table.name, line)
    try:
        month = month_of(cells["month"].removesuffix(".0"))
    except ValueError as error:
        raise InputError(f"{error}.", table.name, line) from None
    return {**cells, "sex": SEXES.get(cells["sex"].casefold(), ""), "month": month, "line": line}


def _amounts(table: Table, role: str, needed: np.ndarray) -> np.ndarray:
    header, rows = table.header(role), np.flatnonzero(table.kept)
    parsed = read_numbers(table, header, measured=False)
    values = parsed.values[rows]
    faults = {
        "is not a number": parsed.unreadable[rows] | np.isinf(values),
        "is negative": values < 0,
        "is missing": np.isnan(values) & needed,
    }
    for fault, flags in faults.items():
        if flags.any():
            raise InputError(
                f"The value of {quoted(header)} {fault}.", table.name, table.line(rows[flags.argmax()])
            )
    return np.nan_to_num(values)
