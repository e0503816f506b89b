"""From files to series, step by step."""

import re
from collections.abc import Sequence

import pandas as pd

from core.base.account import Reading
from core.base.checks import Check
from core.base.errors import InputError
from core.base.source import Source
from core.base.words import count, listing
from core.inputs.asking import quoted
from core.inputs.headers import is_unnamed, key, words
from core.inputs.ledger import draw_up, no_usable_rows
from core.inputs.loading import load_tables
from core.inputs.numbers import is_numeric
from core.inputs.roles import ask_for_column, find_column, map_columns, mappings, no_such_column, recognise
from core.inputs.table import Table
from core.shrimp.reading import seamap
from core.shrimp.reading.assembly import Assembly
from core.shrimp.reading.checks import CATCHES, GAPS, INDEX, STRAY_NAMES, ZEROS
from core.shrimp.reading.observations import NAMED, Names, Spread, find_spread, observe
from core.shrimp.reading.options import ShrimpOptions
from core.shrimp.reading.series import ShrimpData
from core.shrimp.reading.vocabulary import ALIASES, DIMENSIONS, ENVIRONMENT, EVERY, ROLES, VOCABULARY

RATE = re.compile(r"(?i)(/|\bper\b)\s*(trawl\W)?(h|hr|hour|tow|haul|min|day|trip|effort)\b")


def read(sources: Sequence[Source], options: ShrimpOptions, need_catch: bool) -> Reading[ShrimpData]:
    tables = load_tables(sources, options)
    raw = [table for table in tables if seamap.kind_of(table)]
    plain = [table for table in tables if table not in raw]
    map_columns(plain, ROLES, ALIASES)
    _map_covariates(plain, options)
    spreads = {table: _recognise(table) for table in plain}
    holds = _wide_quantities(spreads, has_index=bool(raw), need_catch=need_catch)
    names = Names()
    observed, checks = seamap.survey_index(raw, tables, options, names) if raw else ([], [])
    for table in plain:
        observed += observe(table, tables.index(table), spreads[table], holds.get(table, ""), names)
        _note_unused(table)
    if not any(len(item.rows) for item in observed if item.quantity in ("index", "catch")[: 1 + need_catch]):
        raise no_usable_rows(tables, "abundance index")
    assembly = Assembly(tables, observed, names)
    data = assembly.build(options, need_catch)
    checks += [*assembly.checks, *(check for labels in names.values() for check in labels.checks())]
    return Reading(data, draw_up(tables, [*checks, *_describe(data, need_catch)]))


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


def _recognise(table: Table) -> Spread:
    assert isinstance(table.options, ShrimpOptions)
    if "index" in table.spare_headers() and _counts_rows(table):
        table.roles["row number"] = ["index"]
    recognise(table, VOCABULARY)
    table.roles.pop("row number", None)
    _heed_units(table)
    spread = find_spread(table, forced=table.options.wide != "auto")
    if "year" not in table.roles and not spread:
        raise ask_for_column(table, "year")
    if not spread and not set(table.roles) - {"year", *NAMED}:
        cause = (
            "No column was recognised as the abundance index or the catch. For a column per zone, see --wide."
        )
        raise ask_for_column(table, "catch" if _named_for_catch(table) else "index", cause)
    return spread


def _counts_rows(table: Table) -> bool:
    """A data frame's own "index" column is no abundance."""
    counted = table.column("index").values[:50].to_pylist()
    return len(counted) > 5 and counted in ([str(n + start) for n in range(len(counted))] for start in (0, 1))


def _heed_units(table: Table) -> None:
    """Units in brackets can change what a column is."""
    mapped = {role for role, _ in mappings(table, ALIASES)}
    if "catch" in table.roles and "catch" not in mapped and RATE.search(table.header("catch")):
        table.roles.setdefault("index", table.roles.pop("catch"))
    for header in (*table.roles.get("index", ()), *table.roles.get("catch", ())):
        if {"log", "ln", "log10"} & set(words(header)):
            table.note(
                "Scale", "warning", f"{quoted(header)} seems to be a logarithm, but is read as it stands."
            )


def _named_for_catch(table: Table) -> bool:
    name = re.split(r"[/\\]", table.name)[-1].rpartition("[")[2].lower()
    return bool(re.search("catch|landing|harvest", name)) and not re.search(
        "cpue|index|rate|per|survey", name
    )


def _wide_quantities(spreads: dict[Table, Spread], has_index: bool, need_catch: bool) -> dict[Table, str]:
    """What each wide table holds where its headers don't say: by the user, its name, or what is lacking."""
    given = {q for table, spread in spreads.items() for q in (*table.roles, *(q for q, _ in spread.values()))}
    given |= {"index"} if has_index else set()
    silent = [
        table for table, spread in spreads.items() if any(not quantity for quantity, _ in spread.values())
    ]
    holds = {table: quantity for table in silent if (quantity := _stated_quantity(table, len(spreads) == 1))}
    unsettled = [table for table in silent if table not in holds]
    lacking = [q for q in ("index", "catch")[: 1 + need_catch] if q not in {*given, *holds.values()}]
    if len(unsettled) == 1 and lacking and (len(spreads) > 1 or has_index):
        holds[unsettled.pop()] = lacking[0]
    if unsettled:
        choices = [("index", "An abundance index"), ("catch", "Catches")]
        cause = "This table has a column for each zone or year, but doesn't say what its numbers are."
        raise unsettled[0].asker.ask(cause, "wide", "What do the numbers measure?", choices)
    for table, quantity in holds.items():
        table.note("Layout", "ok", f"a wide table, whose numbers were read as the {quantity}.")
    if "index" not in {*given, *holds.values()}:
        candidates = [table for table in spreads if _spare_numbers(table) and not spreads[table]]
        if candidates or not need_catch:
            raise ask_for_column(next(iter(candidates or spreads)), "index")
    return holds


def _stated_quantity(table: Table, alone: bool) -> str | None:
    assert isinstance(table.options, ShrimpOptions)
    if table.options.wide != "auto":
        return table.options.wide
    if "catch" in table.roles:
        return "index"
    if alone:
        return None if _named_for_catch(table) else "index"
    if _named_for_catch(table):
        return "catch"
    name = re.split(r"[/\\]", table.name)[-1].lower()
    hints = {
        "index": "cpue|index|indices|abund|survey",
        "temperature": "temperature",
        "salinity": "salin",
        "oxygen": "oxygen",
    }
    return next((quantity for quantity, hint in hints.items() if re.search(hint, name)), None)


def _spare_numbers(table: Table) -> list[str]:
    spare = [header for header in table.spare_headers() if not is_unnamed(header) and key(header) != "time"]
    return [header for header in spare if is_numeric(table, header)]


def _note_unused(table: Table) -> None:
    if unused := _spare_numbers(table):
        message = f"{listing(map(quoted, unused), 12)} went unused. --covariate makes a column a predictor."
        table.note("Unused columns", "ok", message)


def _describe(data: ShrimpData, need_catch: bool) -> list[Check]:
    rows, checks = data.rows, []
    series = rows.groupby(list(DIMENSIONS), sort=False).ngroup()
    known = rows["index"].notna()
    inside = known.groupby(series).cummax() & known[::-1].groupby(series).cummax()[::-1]
    if (gaps := inside & ~known).any():
        message = f"The index is missing at {count(int(gaps.sum()), 'time step')}{_where(rows[gaps])}."
        checks.append(GAPS.note(f"{message} These stay gaps: no lag jumps over one."))
    values = known.groupby(series).transform("sum")
    if (lone := known & (values == 1)).any() and values.max() >= 5:
        message = f"The index has a single value in {count(int(lone.sum()), 'series', 'series')}"
        checks.append(STRAY_NAMES.warn(f"{message}. A zone or other name may be mistyped."))
    for name in ("index", "catch")[: 1 + need_catch]:
        if (zero := rows[name] == 0).any():
            message = f"The {name} is zero at {count(int(zero.sum()), 'time step')}{_where(rows[zero])}."
            checks.append(ZEROS.note(f"{message} These are read as true zeros, not as missing."))
    if not known.any():
        checks.append(INDEX.fail("The files give catches but no abundance index."))
    elif need_catch and not (known & rows["catch"].notna()).any():
        cause = "No series has an index and a catch in the same year"
        message = f"{cause}." if rows["catch"].notna().any() else "The files give no catches."
        checks.append(CATCHES.warn(f"{message} Catches are never shared out among zones."))
    return checks


def _where(rows: pd.DataFrame) -> str:
    zones = [zone for zone in rows["zone"].unique() if zone != EVERY]
    return f", in {'zone' if len(zones) == 1 else 'zones'} {listing(zones)}" if zones else ""
