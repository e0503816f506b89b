"""From files to pairs, step by step."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from core.base.account import Reading
from core.base.checks import Check
from core.base.errors import InputError
from core.base.source import Source
from core.base.words import count
from core.inputs import limits
from core.inputs.asking import quoted
from core.inputs.ledger import draw_up, no_usable_rows
from core.inputs.loading import load_tables
from core.inputs.roles import ask_for_column, find_column, map_columns, mappings, no_such_column, recognise
from core.inputs.table import Table
from core.moult.model.animals import TagData
from core.moult.reading import cautions
from core.moult.reading.evidence import note_unused
from core.moult.reading.fields import FEMALE, UNKNOWN, settle_unit_column, stated_unit
from core.moult.reading.landings import read_landings, split_landings
from core.moult.reading.layouts import ask_for_layout, may_hold_pairs, settle_layout
from core.moult.reading.options import TagOptions
from core.moult.reading.pairing import DAYS_SPAN, REASONS, judge, pair_captures, record_verdicts
from core.moult.reading.records import SIGN, Records
from core.moult.reading.vocabulary import CONDITIONS, EVIDENCE_ROLES, LANDINGS, ROLES, VOCABULARY

LENGTHS = ("length", "release_length", "recapture_length")
PAIR_COLUMNS = ("tag", "location", "sex", "release_date", "recapture_date", *LENGTHS[1:], "file", "line")
OPTIONAL = (*EVIDENCE_ROLES, "event", "fate", "unit", "trip", "year", "month", "day", "project", "tag_type")
GOLDEN_RATIO = np.uint64(0x9E3779B97F4A7C15)  # the multiplier of Fibonacci hashing
EVERYWHERE, NOWHERE = "All", "No location"


def read_tags(sources: Sequence[Source], options: TagOptions) -> Reading[TagData]:
    """The usable pairs, with an account of every row and of every pair that was found."""
    every_table = load_tables(sources, options)
    map_columns(every_table, ROLES)
    tables, monthly = split_landings(every_table, options.landings)
    landings = read_landings(monthly) if monthly else None
    signs = _map_signs(tables, options)
    for table in tables:
        table.roles = {
            role: headers
            for role, headers in table.roles.items()
            if role in VOCABULARY or role not in LANDINGS
        }
        recognise(table, VOCABULARY, fullest=LENGTHS, summed=EVIDENCE_ROLES, optional=OPTIONAL)
    layouts = [settle_layout(table, alone=len(tables) == 1) for table in tables]
    if not any({"sex", "recapture_sex"} & set(table.roles) for table in tables):
        raise ask_for_column(next((t for t in tables if set(LENGTHS) & set(t.roles)), tables[0]), "sex")
    units = {stated_unit(t.header(role)) for t in tables for role in LENGTHS if role in t.roles} - {None}
    by_row = [settle_unit_column(table) for table in tables]
    records = Records(tables, signs, convert=len(units) > 1 or any(by_row))
    joins = records.read(layouts)
    found = _all_pairs(records)
    verdicts = judge(found, options.max_months)
    record_verdicts(found, verdicts, tables)
    for trips in dict.fromkeys(trips for trips, _, _ in joins):
        reached = np.concatenate([rows[table.kept] for own, table, rows in joins if own is trips])
        trips.table.set_aside(~np.isin(np.arange(len(trips.table)), reached), "trip with no pair")
    for table in tables:
        note_unused(table)
        cautions.note_species(table)

    counts = pd.Series(np.bincount(verdicts, minlength=len(REASONS))[1:], REASONS[1:])
    used = _in_standard_order(found, np.flatnonzero(verdicts == 0))
    if used.empty:
        raise _no_pairs(tables)
    places, place_checks = _locations(used, records)
    cautions.require_growth(used, tables)
    data = _tag_data(used, places, records)
    if landings:
        data = replace(
            data, landings=landings.months, catch_unit=landings.catch_unit, currency=landings.currency
        )
    for table in every_table:
        cautions.note_spare_columns(table)
    checks = [*cautions.about_pairs(used, counts, records), *place_checks]
    return Reading(data, draw_up(every_table, checks, _pair_account(len(found), counts)))


def _map_signs(tables: Sequence[Table], options: TagOptions) -> dict[str, str]:
    """Give each further evidence column a role, and return the roles with their names in the data."""
    signs: dict[str, str] = {}
    for name in options.evidence:
        headers = {table: header for table in tables if (header := find_column(table, name))}
        if not headers:
            raise no_such_column(tables[0], name, "--evidence")
        title = next(iter(headers.values()))
        title = title.lower() if title.lower() in CONDITIONS else title
        role = f"evidence: {title}"
        signs[role] = f"{title} (evidence)" if title in PAIR_COLUMNS else title
        for table, header in headers.items():
            table.roles[role] = [header]
    return signs


def _all_pairs(records: Records) -> pd.DataFrame:
    unflagged = dict.fromkeys(("backwards", "reused", "sexed_once"), False)
    frames = [
        pairs.assign(release_table=pairs["table"], release_row=pairs["row"], **unflagged)
        for pairs in records.pairs
    ]
    if records.captures:
        captures = pd.concat(records.captures, ignore_index=True)
        records.captures.clear()
        frames.append(pair_captures(captures, records.tables).assign(impossible=False))
    return pd.concat(frames, ignore_index=True)


def _in_standard_order(pairs: pd.DataFrame, rows: np.ndarray) -> pd.DataFrame:
    """By dates, then by a hash of the rest, so that no layout or row order changes what a sampler sees."""
    pairs = pairs.assign(sex=np.where(pairs["sex"] == UNKNOWN, pairs["recapture_sex"], pairs["sex"]))
    mixed = np.zeros(len(pairs), np.uint64)
    for name in ["sex", *LENGTHS[1:], *sorted(name for name in pairs if name.startswith(SIGN))]:
        values = np.nan_to_num(pairs[name].to_numpy(np.float32), nan=-1)
        mixed = (mixed ^ values.view(np.uint32)) * GOLDEN_RATIO
    when = pairs["release_date"].to_numpy() * DAYS_SPAN + pairs["recapture_date"].to_numpy()
    keys = when * 2**28 + (mixed >> np.uint64(36)).astype(np.int64)
    order = rows[np.argsort(keys[rows])]
    return pd.DataFrame({name: values.to_numpy()[order] for name, values in pairs.items()}, copy=False)


def _locations(pairs: pd.DataFrame, records: Records) -> tuple[pa.Array, list[Check]]:
    """A location column that most pairs leave blank is incidental, unless the user asked for it."""
    numbers = pairs["location"].to_numpy()
    holders = [table for table in records.tables if "location" in table.roles]
    placed = int((numbers >= 0).sum())
    asked = any(role == "location" and name for table in holders for role, name in mappings(table))
    if not holders:
        return pa.repeat(EVERYWHERE, len(pairs)), []
    header = holders[0].header("location")
    if not placed or (placed < len(pairs) / 2 and not asked):
        for table in holders:
            del table.roles["location"]
        message = (
            f"{quoted(header)} gives a place for only {placed:,} of {count(len(pairs), 'pair')}, so all "
            "are taken together. To split by it all the same, map it to the role location."
        )
        return pa.repeat(EVERYWHERE, len(pairs)), [cautions.LOCATIONS.note(message)]
    way_out = "Name a coarser column with --column location=HEADER, or none with --column location="
    limits.within(
        int(np.count_nonzero(np.bincount(numbers + 1))),
        limits.MAX_GROUPS,
        "locations",
        holders[0].name,
        way_out,
    )
    checks = records.locations.checks()
    if placed < len(pairs):
        message = f"{count(len(pairs) - placed, 'pair')} with no place went into a group named “{NOWHERE}”."
        checks.append(cautions.LOCATIONS.warn(message))
    return pa.array([NOWHERE, *records.locations.names]).take(numbers + 1), checks


def _tag_data(pairs: pd.DataFrame, places: pa.Array, records: Records) -> TagData:
    tags, owner, rows = (pairs[name].to_numpy() for name in ("tag", "table", "row"))
    starts = np.cumsum([0, *map(len, records.tables)])
    columns = {
        "tag": pa.concat_arrays([pa.array([""]), records.tag_names]).take(tags + 1),
        "location": places,
        "sex": pa.array(["F", "M"]).take((pairs["sex"].to_numpy() != FEMALE).astype(np.int8)),
        **{
            name: (pairs[name].to_numpy() * 86_400_000_000).astype("datetime64[us]")
            for name in PAIR_COLUMNS[3:5]
        },
        **{name: pairs[name].to_numpy() for name in LENGTHS[1:]},
        "file": pa.array([table.name for table in records.tables]).take(owner),
        "line": np.concatenate([table.grid.lines for table in records.tables])[starts[owner] + rows],
    }
    names = [name for name in dict.fromkeys((*CONDITIONS, *records.signs.values())) if SIGN + name in pairs]
    evidence = {name: pairs[SIGN + name].to_numpy() for name in names if pairs[SIGN + name].notna().any()}
    return TagData(pa.table(columns | evidence).to_pandas(), tuple(evidence))


def _pair_account(found: int, counts: pd.Series) -> pd.DataFrame:
    rows = [("found", "", found), ("used", "", found - int(counts.sum()))]
    rows += [("set aside", str(reason), int(number)) for reason, number in counts.items() if number]
    return pd.DataFrame(rows, columns=["outcome", "reason", "pairs"])


def _no_pairs(tables: Sequence[Table]) -> InputError:
    error = no_usable_rows(tables, "pair of captures")
    if (
        len(tables) == 1
        and "tag" in tables[0].roles
        and "length" in tables[0].roles
        and may_hold_pairs(tables[0])
    ):
        return ask_for_layout(tables[0], error.cause)
    cause = error.cause
    if "(caught only once" in cause:
        cause += " If releases and recaptures are in separate files, give both."
    return InputError(cause, error.file, error.line)
