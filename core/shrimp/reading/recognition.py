"""Each table's headers to roles, where their names alone would mislead."""

import re
from collections.abc import Sequence

import numpy as np

from core.base.errors import InputError
from core.inputs.asking import quoted
from core.inputs.headers import key, words
from core.inputs.numbers import is_numeric, read_numbers
from core.inputs.roles import find_column, map_columns, no_such_column, recognise
from core.inputs.table import Table
from core.shrimp.reading import spict
from core.shrimp.reading.meaning import SHARE, file_holds, meaning, split
from core.shrimp.reading.options import ShrimpOptions
from core.shrimp.reading.vocabulary import (
    ALIASES,
    ENVIRONMENT,
    KEY_ROLES,
    REMOVALS,
    ROLES,
    SEVERAL,
    VOCABULARY,
)

RATE = re.compile(r"(?i)(/|\bper\b)\s*(trawl\W)?(h|hr|hour|tow|haul|min|day|trip|effort)\b")
VALUE = re.compile("value|values|val|obs|observed|observation|data|estimate|est|amount")
SERIES = re.compile("(?:survey|series|timeseries|index|indices)(?:name|id|code)?")
LESSER_SERIES = re.compile("name|label|source|dataset")
FLEET = re.compile("(?:fleet|gear|metier|sector|fishery)(?:name|id|code|type|group)?|country|nation|flag")
KIND = re.compile("(?:data|series|catch)?(?:type|kind|category)|variable|quantity|metric|measure")


def is_cmsy(table: Table) -> bool:
    return {"stock", "ct"} <= set(map(key, table.headers))


def is_cmsy_priors(table: Table) -> bool:
    return {"stock", "resilience", "startyear"} <= set(map(key, table.headers))


def give_roles(tables: Sequence[Table], options: ShrimpOptions) -> None:
    map_columns(tables, ROLES, ALIASES, several=SEVERAL, of_rows=_names_series)
    _map_covariates(tables, options)
    for table in tables:
        _recognise(table)


def _names_series(table: Table, role: str, name: str) -> bool:
    """In a long table, --column index=NAME names a series as it would a column."""
    if role not in ("index", *REMOVALS) or not any(VALUE.fullmatch(key(h)) for h in table.headers):
        return False
    naming = [h for h in table.headers if not VALUE.fullmatch(key(h)) and meaning(h).kind != "time"]
    cells = [split(text) for header in naming for text in table.column(header).values[:5000].to_pylist()]
    return all(split(part) in cells for part in name.split("+"))


def _map_covariates(tables: Sequence[Table], options: ShrimpOptions) -> None:
    for name in options.covariate:
        headers = {table: header for table in tables if (header := find_column(table, name))}
        if not headers:
            if tables:
                raise no_such_column(tables[0], name, "--covariate")
            raise InputError(
                "Raw SEAMAP tables give only temperature, salinity and oxygen; drop --covariate."
            )
        for table, header in headers.items():
            usual = key(header) in ENVIRONMENT and key(header) not in table.roles
            if header in table.spare_headers():
                table.roles[key(header) if usual else f"covariate: {key(name)}"] = [header]


def _recognise(table: Table) -> None:
    if "index" in table.spare_headers() and _counts_rows(table):
        table.roles["row number"] = ["index"]
    if is_cmsy(table):
        # Its stocks are separate populations, which must never be added up as zones are.
        _claim(table, "species", re.compile("stock"))
    if spict.is_data_file(table):
        spict.claim_roles(table)
    # A key would take the C of SPiCT's obsC for degrees.
    catches = [header for header in table.spare_headers() if "".join(words(header)) == "obsc"]
    table.roles = ({"catch": catches[:1]} if catches else {}) | table.roles
    _claim_names_of_series(table)
    _prefer_whole_catch(table)
    _undo_swap(table)
    recognise(table, VOCABULARY, summed=SEVERAL)
    if "year" not in table.roles:
        clocks = [header for header in table.spare_headers() if meaning(header).kind == "time"]
        table.roles |= {"year": clocks[:1]} if clocks and "year" not in table.declined else {}
    _claim_parts(table)
    _heed_units(table)


def _claim(table: Table, role: str, pattern: re.Pattern[str], numeric: bool | None = None) -> None:
    for header in table.spare_headers():
        if role not in table.roles and role not in table.declined and pattern.fullmatch(key(header)):
            column, numbers = table.column(header), is_numeric(table, header)
            # Where names may be codes, numbers that seldom repeat are amounts.
            amounts = numeric is None and numbers and len(column.values) > max(0.8 * len(table), 5)
            if column.filled.any() and numeric in (None, numbers) and not amounts:
                table.roles[role] = [header]


def _counts_rows(table: Table) -> bool:
    """A data frame's own "index" column is no abundance."""
    counted = table.column("index").values[:50].to_pylist()
    return len(counted) > 5 and counted in ([str(n + start) for n in range(len(counted))] for start in (0, 1))


def _claim_names_of_series(table: Table) -> None:
    """ "Survey" and "index" may head the names of series, or their codes, as well as their values."""
    kinds = {meaning(h).kind for h in table.headers if not SERIES.fullmatch(key(h)) or is_numeric(table, h)}
    has_values = any(VALUE.fullmatch(key(header)) for header in table.headers)
    numbered = [h for h in table.headers if meaning(h).kind == "index" and is_numeric(table, h)]
    for header in table.spare_headers():
        if SERIES.fullmatch(key(header)) and "series" not in {*table.roles, *table.declined}:
            column = table.column(header)
            names = column.values.filter(~column.missing).to_pylist()
            coded = 0 < len(names) <= min(20, len(table) / 3) and all(
                re.fullmatch(r"\d\d?", n) for n in names
            )
            if is_numeric(table, header):
                if coded and (has_values or set(numbered) - {header}) and _repeats(table, header):
                    table.roles["series"] = [header]
            elif names and (has_values or "index" in kinds or key(header) != "index"):
                table.roles["series"] = [header]


def _repeats(table: Table, header: str) -> bool:
    years = [h for h in table.headers if re.fullmatch("|".join(VOCABULARY["year"]), key(h))]
    return bool(years) and len(table.column(years[0]).values) < table.column(header).filled.sum()


def _prefer_whole_catch(table: Table) -> None:
    """Of catch, landings and discards side by side, the catch is the other two together."""
    by_key = {key(header).removeprefix("total").removesuffix("s"): header for header in table.spare_headers()}
    headers = [by_key.get(name, "") for name in ("catch", "landing", "discard")]
    if all(headers) and "catch" not in table.roles:
        catch, landings, discards = (read_numbers(table, header).values for header in headers)
        if not (catch < 0.98 * (landings + discards))[table.kept].any():
            table.roles |= {"catch": headers[:1], "discards": []}
            table.declined.add("discards")
            table.note("Discards", "ok", f"{quoted(headers[0])} already holds the landings and discards.")


def _undo_swap(table: Table) -> None:
    """If the user says that the index's column is the catch, the catch's column is the index."""
    if (
        "catch" in table.mapped
        and "index" not in table.roles
        and meaning(table.header("catch")).kind == "index"
    ):
        kinds = {header: meaning(header).kind for header in table.spare_headers()}
        if list(kinds.values()).count("catch") == 1 and "index" not in kinds.values():
            table.roles["index"] = [header for header, kind in kinds.items() if kind == "catch"]


def _claim_parts(table: Table) -> None:
    """The columns of a long table that tell its series apart, where the year and zone alone don't."""
    keys = [table.column(table.header(role)).codes for role in KEY_ROLES[:5] if role in table.roles]
    rows = np.column_stack(keys)[table.kept] if keys else np.empty((0, 1))
    stacked = not {"index", "catch"} & set(table.roles)
    spare = [key(header) for header in table.spare_headers()]
    if not any(pattern.fullmatch(name) for name in spare for pattern in (FLEET, KIND, LESSER_SERIES, VALUE)):
        return
    if stacked or len(np.unique(rows, axis=0)) < len(rows):
        _claim(table, "fleet", FLEET)
        _claim(table, "kind", KIND, numeric=False)
        if "fleet" not in table.roles and (stacked or "index" in table.roles):
            _claim(table, "series", LESSER_SERIES, numeric=False)
    if stacked and ({"series", "fleet", "kind"} & set(table.roles) or file_holds(table.name)):
        _claim(table, "value", VALUE, numeric=True)


def _heed_units(table: Table) -> None:
    """Units in brackets can change what a column is."""
    if "catch" in table.roles and "catch" not in table.mapped and RATE.search(table.header("catch")):
        table.roles.setdefault("index", table.roles.pop("catch"))
    if "discards" not in table.mapped and any(map(SHARE.search, table.roles.get("discards", ()))):
        header = table.roles.pop("discards")[0]
        table.note("Discards", "warning", f"{quoted(header)} is a share, and wasn't added. Give a weight.")
    for header in (*table.roles.get("index", ()), *table.roles.get("catch", ())):
        if {"log", "ln", "log10"} & set(words(header)):
            table.note(
                "Scale", "warning", f"{quoted(header)} seems to be a logarithm, but is read as it stands."
            )
