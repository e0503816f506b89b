"""From files to series, step by step."""

from collections.abc import Sequence

import pandas as pd

from core.base.account import Reading
from core.base.checks import Check
from core.base.errors import InputError
from core.base.source import Source
from core.base.words import count, listing
from core.inputs.headers import key
from core.inputs.ledger import draw_up, no_usable_rows
from core.inputs.loading import load_tables
from core.inputs.table import Table
from core.shrimp.reading import seamap
from core.shrimp.reading.assembly import SERIES, Assembly
from core.shrimp.reading.checks import CATCHES, GAPS, INDEX, STRAY_NAMES, ZEROS
from core.shrimp.reading.layout import lay_out
from core.shrimp.reading.observations import AMOUNTS, Names, observe
from core.shrimp.reading.options import ShrimpOptions
from core.shrimp.reading.pool import among
from core.shrimp.reading.recognition import give_roles, is_cmsy_priors
from core.shrimp.reading.series import ShrimpData
from core.shrimp.reading.usage import account_for
from core.shrimp.reading.vocabulary import EVERY, REMOVALS


def read(sources: Sequence[Source], options: ShrimpOptions, need_catch: bool) -> Reading[ShrimpData]:
    tables = load_tables(sources, options)
    raw = [table for table in tables if seamap.kind_of(table)]
    plain = [table for table in tables if table not in raw and not _set_aside_whole(table, bool(raw))]
    if not raw and not plain:
        raise InputError("This table holds no index or catch. Add the files that do.", tables[0].name)
    give_roles(plain, options)
    layout = lay_out(plain, has_index=bool(raw), need_catch=need_catch)
    names = Names()
    observed, checks = seamap.survey_index(raw, tables, options, names) if raw else ([], [])
    for table in plain:
        observed += observe(table, tables.index(table), layout[table], names)
    if not any(len(item.rows) for item in observed if item.quantity in ("index", "catch")[: 1 + need_catch]):
        raise no_usable_rows(tables, "abundance index")
    assembly = Assembly(tables, observed, names)
    data = assembly.build(options, need_catch)
    wanted = _wanted(assembly, options, need_catch)
    for table in plain:
        account_for(assembly, table, wanted)
    checks += [*assembly.checks, *(check for labels in names.values() for check in labels.checks())]
    return Reading(data, draw_up(tables, [*checks, *_describe(data, need_catch)]))


def _set_aside_whole(table: Table, beside_seamap: bool) -> bool:
    """Tables that come with the data, but hold none that is used."""
    if is_cmsy_priors(table):
        table.note("Unused files", "warning", "CMSY's priors, year ranges and kinds of index are not read.")
    elif seamap.is_code_list(table) or (beside_seamap and seamap.is_other_table(table)):
        table.note("Unused files", "ok", "this SEAMAP table holds nothing that the index needs.")
    else:
        return False
    table.set_aside(table.kept, "table not needed")
    return True


def _wanted(pool: Assembly, options: ShrimpOptions, need_catch: bool) -> set[str]:
    """A forecast has no use for catches or CVs, nor a status fit for covariates that weren't asked for."""
    if not need_catch:
        return set(pool.values) - {"cv", *REMOVALS}
    asked = {key(name) for name in options.covariate}
    wanted = {item.quantity for item in pool.observed if {key(item.title), item.quantity} & asked}
    # The CVs of size classes are not that of their sum.
    return wanted | set(AMOUNTS) - ({"cv"} if len(pool.levels("index", "size")) > 1 else set())


def _describe(data: ShrimpData, need_catch: bool) -> list[Check]:
    rows, checks = data.rows, []
    series = rows.groupby(SERIES, sort=False).ngroup()
    known = rows["index"].notna()
    inside = known.groupby(series).cummax() & known[::-1].groupby(series).cummax()[::-1]
    inside &= known.groupby([series, rows["season"]]).transform("any")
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
    elif need_catch and not _overlap(rows):
        if rows["catch"].notna().any():
            cause = "No series has an index and a catch in the same year."
            checks.append(CATCHES.warn(f"{cause} Catches are never shared out among zones."))
        else:
            message = "The files give no catches, so status is against reference years, with no catch advice."
            checks.append(CATCHES.warn(message))
    return checks


def _overlap(rows: pd.DataFrame) -> bool:
    """Whether some catch has an index in its year: its own zone's or, for the whole stock, any zone's."""
    surveyed, fished = rows[rows["index"].notna()], rows[rows["catch"].notna()]
    observers = pd.concat([surveyed, surveyed.assign(zone=EVERY)])
    return bool(among(fished, observers, ["species", "zone", "year"]).any())


def _where(rows: pd.DataFrame) -> str:
    zones = [zone for zone in rows["zone"].unique() if zone != EVERY]
    return f", in {'zone' if len(zones) == 1 else 'zones'} {listing(zones)}" if zones else ""
