"""A table of monthly landings and prices, from which the cost of a closure follows."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from core.base.errors import InputError
from core.base.words import listing
from core.inputs.asking import quoted
from core.inputs.headers import key
from core.inputs.numbers import is_numeric, read_numbers
from core.inputs.options import names_file
from core.inputs.plausibility import totals, unit_jumps
from core.inputs.roles import ask_for_column, recognise
from core.inputs.table import Parsed, Table
from core.moult.model.closures import SEXES
from core.moult.model.year import MONTH_NAMES, MONTHS, month_of
from core.moult.reading.vocabulary import LANDINGS, VOCABULARY

KILOGRAMS = {"kg": 1.0, "t": 1000.0, "lb": 0.45359237}
WEIGHTS = {"kg": "kgs?|kilos?|kilograms?", "t": "m?t|tonnes?|tons?", "lb": "lbs?|pounds?"}
CODES = "AUD|NZD|USD|CAD|EUR|GBP|ZAR|NOK|SEK|DKK|JPY|CNY|MXN|CLP|BRL|INR"
CURRENCY = rf"(?:\b(?:A|AU|NZ|US|C|CA))?\$|[€£¥]|(?<![A-Za-z])(?i:{CODES})(?![A-Za-z])"
CURRENCY_WORDS = {"dollar": "$", "euro": "€", "cent": "$"}
SCALES = {
    1e6: r"millions?|[$€£]\s*m(?![a-z])|(?<![a-z])m\s*[$€£]",
    1e3: r"thousands?|(?<![0-9])1?,?000s?(?![0-9])|[$€£]\s*k(?![a-z])|(?<![a-z])k\s*[$€£]",
    0.01: r"(?<![a-z])cents?(?![a-z])|¢|(?<![a-z$])c\s*/",
}

KEYS = ["location", "sex", "month"]
# 2024-03 or a day in it; and 03/2024, Mar-24 or March 2024.
DATED = (
    re.compile(r"(?P<year>\d{4})[-/](?P<month>\d\d?)(?:[-/]\d\d)?(?:[ T]00:00:00)?"),
    re.compile(r"(?P<month>[A-Za-z]+|\d\d?(?=.\d{4}))[-/. ]+(?P<year>\d{4}|\d\d)"),
)
BOTH_SEXES = ("all", "both", "combined", "total")
DATE_HEADERS = ("date|period|yearmonth|monthyear",)
PER_WEIGHT = rf"(?i)(?:/|per)[ _]*(?:{'|'.join(WEIGHTS.values())})(?![a-z])"
TOTAL = "total of other rows"


@dataclass(frozen=True)
class Unit:
    """Of landings, prices or revenue. A number in the column is `scale` of these. What is unsaid is empty."""

    weight: str = ""
    currency: str = ""
    scale: float = 1.0

    @classmethod
    def of(cls, header: str) -> "Unit":
        """Such as "Landings ('000 t)", "Beach $/kg" or "value_aud_million"."""
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", header)
        text = spaced.casefold()
        weights = (
            name for name, words in WEIGHTS.items() if re.search(rf"(?<![a-z])(?:{words})(?![a-z])", text)
        )
        named = (sign for word, sign in CURRENCY_WORDS.items() if re.search(rf"\b{word}s?\b", text))
        scales = (scale for scale, words in SCALES.items() if re.search(words, text))
        return cls(next(weights, ""), currency_in(spaced) or next(named, ""), next(scales, 1.0))


def currency_in(text: str) -> str:
    found = re.search(CURRENCY, text)
    return found[0].upper() if found else ""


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

    of_animals = any(has(VOCABULARY[role]) for role in ("tag", "length", "release_length", "day"))
    landed = "landings" in table.roles or has(LANDINGS["landings"])
    if has(VOCABULARY["month"]) and not has(VOCABULARY["date"]):
        return (landed or has(LANDINGS["price"])) and not of_animals
    # A table of trips has dates too, and may note their catch, but no price.
    return landed and has(LANDINGS["price"] + LANDINGS["revenue"]) and not of_animals


@dataclass(frozen=True, eq=False)
class Landings:
    """Mean catch and revenue by location, sex and month. A location or sex is "" where the file has none."""

    months: pd.DataFrame
    catch_unit: str
    currency: str


def read_landings(table: Table) -> Landings:
    _find_columns(table)
    _set_aside_yearly_total(table)
    rows = pd.DataFrame([_labels(table, row) for row in np.flatnonzero(table.kept).tolist()])
    if rows.empty:
        raise InputError("This file holds no landings.", table.name)
    rows["catch"], catch_unit = _catch(table)
    rows["revenue"], currency = _revenue(table, rows["catch"].to_numpy(), catch_unit)
    _require_each_month_once(table, rows)
    if not rows["catch"].any():
        raise InputError("All the landings are 0.", table.name)
    rows = _without_totals(table, _without_placeholders(table, rows))
    for (location, sex), own in rows.groupby(KEYS[:2]):
        if lacking := [name for month, name in enumerate(MONTH_NAMES) if month not in set(own["month"])]:
            whose = f" for {' '.join(filter(None, [location, sex]))}" if location or sex else ""
            cause = f"There are no landings{whose} in {listing(lacking, 12)}. Give 0 for a month with none."
            raise InputError(cause, table.name)
    _require_one_unit(table, rows)
    return Landings(rows.groupby(KEYS, as_index=False)[["catch", "revenue"]].mean(), catch_unit, currency)


def _find_columns(table: Table) -> None:
    vocabulary = {role: VOCABULARY[role] for role in ("year", *KEYS)} | LANDINGS
    table.roles = {role: headers for role, headers in table.roles.items() if role in vocabulary}
    # A header's key drops its signs, so "Beach $/kg" is told by its unit.
    prices = [header for header in table.spare_headers() if re.search(PER_WEIGHT, header)]
    if len(prices) == 1 and "price" not in table.roles:
        table.roles["price"] = prices
    recognise(table, vocabulary | {"month": (*VOCABULARY["month"], *DATE_HEADERS)})
    for role in ("month", "landings"):
        if role not in table.roles:
            raise ask_for_column(
                table, role, f"Landings need a month and a catch, and the {role} wasn't found."
            )
    for role in {"price", "revenue"} & set(table.roles):
        if not table.column(table.header(role)).filled.any():
            del table.roles[role]
    if "price" in table.roles:
        table.roles.pop("revenue", None)
    elif not ("revenue" in table.roles or "price" in table.declined):
        numeric = [quoted(header) for header in table.spare_headers() if is_numeric(table, header)]
        if numeric:
            way_out = f"If {listing(numeric)} holds one, map it to price."
            table.note("Unused columns", "warning", f"no price was found, so costs are in catch. {way_out}")


def _set_aside_yearly_total(table: Table) -> None:
    """A row that names no month, and whose catch is the sum of the twelve above it."""
    months, catch = table.column(table.header("month")), _numbers(table, table.header("landings")).values
    for row in np.flatnonzero(table.kept)[12:].tolist():
        unnamed = not re.search(f"(?i)[0-9]|{'|'.join(MONTHS)}", months.text(row))
        if unnamed and np.isclose(catch[row], np.nansum(catch[row - 12 : row]), rtol=0.005):
            table.set_aside(np.array([row]), TOTAL)


def _catch(table: Table) -> tuple[np.ndarray, str]:
    """In the unit of the header, or in the first row's where a column gives each row's."""
    unit, rows = Unit.of(table.header("landings")), np.flatnonzero(table.kept).tolist()
    catch = _amounts(table, "landings", needed=np.ones(len(rows), bool)) * unit.scale
    if "unit" not in table.roles:
        return catch, unit.weight
    units = [Unit.of(table.column(table.header("unit")).text(row)) for row in rows]
    if unknown := [row for row, own in zip(rows, units, strict=True) if not own.weight]:
        if len(set(table.column(table.header("unit")).codes[rows])) == 1:
            return catch, table.column(table.header("unit")).text(unknown[0])[:12]
        raise InputError("This row's unit is not one of kg, t and lb.", table.name, table.line(unknown[0]))
    first = units[0].weight
    return catch * [own.scale * KILOGRAMS[own.weight] / KILOGRAMS[first] for own in units], first


def _revenue(table: Table, catch: np.ndarray, catch_unit: str) -> tuple[np.ndarray, str]:
    """In whole units of its currency."""
    role = next((role for role in ("price", "revenue") if role in table.roles), None)
    if not role:
        return np.full(len(catch), np.nan), ""
    header = table.header(role)
    unit = Unit.of(header)
    currency = unit.currency or currency_in(" ".join(table.column(header).values[:20].to_pylist()))
    amounts = _amounts(table, role, needed=catch > 0) * unit.scale
    if role == "revenue":
        return amounts, currency
    if unit.weight and catch_unit in KILOGRAMS:
        return catch * amounts * KILOGRAMS[catch_unit] / KILOGRAMS[unit.weight], currency
    # Landings in tonnes are usually priced by the kilogram, so there a guess may be a thousand times out.
    doubtful = catch_unit == "t" or bool(unit.weight)
    message = (
        f"{quoted(table.header('landings'))} and {quoted(header)} don't both name their units, so the "
        "price is taken to be for one unit of the landings. Headers such as “Landings (t)” and "
        "“Price ($/kg)” settle it."
    )
    table.note("Units", "warning" if doubtful else "ok", message)
    return catch * amounts, currency


def _require_each_month_once(table: Table, rows: pd.DataFrame) -> None:
    if not (again := rows.duplicated([*KEYS, "year"])).any():
        return
    cause = "This month's landings were already given further up."
    for header in table.spare_headers():
        split = rows.assign(part=table.column(header).codes[table.kept])
        if not is_numeric(table, header) and not split.duplicated([*KEYS, "year", "part"]).any():
            cause += f" If {quoted(header)} splits them, add its rows up, or map it to location."
            break
    raise InputError(cause, table.name, table.line(rows["row"][again].iloc[0]))


def _without_placeholders(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """The last year's final months, where they are 0 though every other year landed something then."""
    if rows["year"].nunique() < 2:
        return rows
    last = rows["year"] == rows["year"].max()
    reached = rows.loc[last & (rows["catch"] > 0), "month"].to_numpy().max(initial=-1)
    fished = rows[~last].groupby(["month", "year"])["catch"].sum().groupby("month").min() > 0
    unfilled = last & (rows["month"] > reached) & rows["month"].isin(fished.index[fished])
    table.set_aside(rows.loc[unfilled, "row"].to_numpy(), "month not yet filled in")
    return rows[~unfilled]


def _without_totals(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """A location or sex whose landings are the sum of others' is never added to them."""
    for column in KEYS[:2]:
        others = [name for name in (*KEYS, "year") if name != column]
        wide = rows.pivot(index=others, columns=column, values="catch")
        summed = rows[column].isin(wide.columns[list(totals(wide.to_numpy()))])
        table.set_aside(rows.loc[summed, "row"].to_numpy(), TOTAL)
        rows = rows[~summed]
    return rows


def _require_one_unit(table: Table, rows: pd.DataFrame) -> None:
    """Catch varies too much by month to show a change of unit, but a year's catch and a price don't."""
    landed = rows[rows["catch"] > 0]
    for _, own in landed.groupby(KEYS[:2]):
        yearly = own.groupby("year").agg(catch=("catch", "mean"), row=("row", "first"))
        series = [
            ("landings", yearly["catch"], yearly["row"]),
            ("prices", own["revenue"] / own["catch"], own["row"]),
        ]
        for name, values, places in series:
            for jump in unit_jumps(values.to_numpy()):
                cause = f"From this row the {name} seem to be {jump.words} than elsewhere. Use one unit."
                raise InputError(cause, table.name, table.line(places.iloc[jump.first]))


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
    return {**cells, "sex": SEXES.get(cells["sex"].casefold(), ""), "month": month, "row": row}


def _numbers(table: Table, header: str) -> Parsed:
    """With or without a sign of currency."""
    cells = table.grid.cells
    bare = pc.replace_substring_regex(cells.values, rf"(?:A|AU|NZ|US|C|CA)?\$|[€£¥]|{CODES}", "")
    grid = replace(table.grid, cells=pa.ListArray.from_arrays(cells.offsets, bare))
    return read_numbers(replace(table, grid=grid), header, measured=False)


def _amounts(table: Table, role: str, needed: np.ndarray) -> np.ndarray:
    header, rows = table.header(role), np.flatnonzero(table.kept)
    parsed = _numbers(table, header)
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
