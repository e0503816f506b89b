"""What columns hold when their headers don't say."""

import re
from dataclasses import replace
from string import ascii_uppercase

import numpy as np

from core.base.errors import InputError
from core.base.words import listing
from core.inputs.asking import quoted
from core.inputs.headers import key
from core.inputs.numbers import read_numbers
from core.inputs.roles import ask_for_column
from core.inputs.table import Table
from core.shrimp.reading.meaning import (
    WEIGHT,
    ZONE,
    Meaning,
    file_holds,
    meaning,
    same_name,
    split,
)
from core.shrimp.reading.measures import HOLDINGS, Layout, Measure, spare_numbers
from core.shrimp.reading.options import options_of
from core.shrimp.reading.vocabulary import EVERY, KEY_ROLES, REMOVALS

# The quantities of columns that are still to be settled.
OPEN = ("", "other")


def settle_silent(layout: Layout, has_index: bool, need_catch: bool) -> None:
    """What columns hold where their headers don't say: by the user, the file's name, or what is lacking."""
    for table in layout:
        layout[table] = _worth_reading(table, layout[table], len(layout) + has_index)
    silent = [table for table, measures in layout.items() if any(m.quantity in OPEN for m in measures)]
    holds = {table: quantity for table in silent if (quantity := _stated(table, layout, has_index))}
    given = {m.quantity for measures in layout.values() for m in measures} | set(holds.values())
    given |= {"index"} if has_index else set()
    given |= {"index", "catch"} if "value" in given else set()
    lacking = [quantity for quantity in ("index", "catch")[: 1 + need_catch] if quantity not in given]
    unsettled = [table for table in silent if table not in holds]
    if len(unsettled) == 1 < len(layout) + has_index and lacking and _fills(layout[unsettled[0]], lacking[0]):
        holds[unsettled.pop()] = lacking.pop(0)
    if unsettled:
        raise _ask_what(unsettled[0], layout[unsettled[0]], lacking)
    for table, quantity in holds.items():
        _note_holding(table, [m for m in layout[table] if m.quantity in OPEN], quantity)
        layout[table] = [replace(m, quantity=quantity) if m.quantity in OPEN else m for m in layout[table]]
    for table, measures in layout.items():
        if not measures and not table.declined:
            cause = "No column was recognised as the abundance index or the catch."
            role = "catch" if file_holds(table.name) in REMOVALS else "index"
            raise ask_for_column(table, role, f"{cause} For a column per zone, see --wide.")
    if "index" in lacking and layout:
        candidates = [table for table in layout if _unread(table, layout[table])]
        if candidates or not need_catch:
            raise _ask_for_index(next(iter(candidates or layout)), layout)


def _worth_reading(table: Table, measures: list[Measure], files: int) -> list[Measure]:
    """Beside columns that say what they are, one that doesn't is read only on other evidence."""
    known = [m for m in measures if m.quantity not in OPEN]
    silent = [m for m in measures if m.quantity in OPEN]
    core = {m.quantity for m in known} & {"index", "value", *REMOVALS}
    named = file_holds(table.name)
    if "value" in table.roles:
        return known
    if options_of(table).wide != "auto":
        return known if options_of(table).wide in table.mapped else measures
    if any(m.year for m in silent):
        return measures
    if core == {"index"} and named == "catch" and len(measures) == 1 < files and not table.mapped - {"year"}:
        return measures if re.search("pue|index|rate|per|/", known[0].header.lower()) else _as_catch(table)
    if "zone" in table.roles and len(silent) > 1 and not named:
        return known
    if not core:
        return measures if named or not known or len(silent) > 1 else known
    if core == {"index"} and named == "index" and not {"index", "zone"} & set(table.roles):
        return measures
    if core == {"index"} and len(known) == 1 < files and key(known[0].header) == "survey":
        return measures
    if named == "catch" and core <= set(REMOVALS) and "catch" not in table.roles:
        return measures
    beside_catch = core <= set(REMOVALS) and named != "catch" and "zone" not in table.roles
    return known + (_zones_beside_catch(table, silent) if beside_catch else [])


def _zones_beside_catch(table: Table, silent: list[Measure]) -> list[Measure]:
    """Columns named for zones hold their indices, unless they add up to the catch."""
    labels = [m.label for m in silent]
    named = labels == list(ascii_uppercase[: len(labels)]) or all(
        Meaning("", label).is_place for label in labels
    )
    zones = [m for m in silent if named or ZONE.fullmatch(m.label)]
    if len(zones) < 2:
        return []
    if "catch" in table.roles:
        total = np.nansum([read_numbers(table, m.header).values for m in zones], axis=0)
        catch = read_numbers(table, table.header("catch")).values
        if np.isclose(total, catch, rtol=0.02)[table.kept].mean() > 0.8:
            return []
    _note_holding(table, zones, "index")
    return [replace(m, quantity="index") for m in zones]


def _as_catch(table: Table) -> list[Measure]:
    headers = table.roles.pop("index", None) or spare_numbers(table)
    return [Measure(headers[0], "")]


def _stated(table: Table, layout: Layout, has_index: bool) -> str:
    if options_of(table).wide != "auto":
        return options_of(table).wide
    named, silent = file_holds(table.name), [m for m in layout[table] if m.quantity in OPEN]
    if len(layout) + has_index > 1 or named == "index":
        return named or ("index" if any(m.quantity == "index" for m in layout[table]) else "")
    if named in REMOVALS:
        return named if len(silent) == 1 else ""
    return "index" if len(silent) > 1 and not _years_repeat(table) and _all_alike(table, silent) else ""


def _years_repeat(table: Table) -> bool:
    if "year" not in table.roles or set(KEY_ROLES[1:]) & set(table.roles):
        return False
    codes = table.column(table.header("year")).codes[table.kept]
    return len(np.unique(codes)) < 0.7 * len(codes)


def _all_alike(table: Table, silent: list[Measure]) -> bool:
    """Names beside other measurements, such as rate and effort, are no set of zones."""
    plain = any(m.year or ZONE.fullmatch(m.label) or len(m.label) == 1 for m in silent)
    return plain or len(silent) >= len(spare_numbers(table))


def _fills(measures: list[Measure], lacking: str) -> bool:
    """Whether a table that doesn't say may be taken to hold the one thing that the others lack."""
    silent = [m for m in measures if m.quantity in OPEN]
    weighed = all(WEIGHT.fullmatch(word) or word == "total" for word in split(silent[0].header))
    return len(silent) > 1 or (lacking == "catch" and weighed)


def _ask_what(table: Table, measures: list[Measure], lacking: list[str]) -> InputError:
    if lacking and (len(measures) == 1 or _years_repeat(table) or not _all_alike(table, measures)):
        return ask_for_column(table, lacking[0])
    cause = "This table has a column for each zone, index or year, but doesn't say what its numbers are."
    return table.asker.ask(cause, "wide", "What do the numbers measure?", HOLDINGS[: 2 + table.asker.several])


def _unread(table: Table, measures: list[Measure]) -> list[str]:
    read = {m.header for m in measures}
    return [h for h in spare_numbers(table) if h not in read and meaning(h).kind not in ("error", "time")]


def _ask_for_index(table: Table, layout: Layout) -> InputError:
    names = [header for header in _unread(table, layout[table]) if not meaning(header).kind]
    if len(names) < 2:
        return ask_for_column(table, "index")
    cause = f"Nothing says whether {listing(map(quoted, names), 12)} are indices of abundance."
    choices = [("index=" + "+".join(names), "Each of them"), *((f"index={name}", name) for name in names)]
    return table.asker.ask(cause, "column", "Which columns are indices?", choices)


def _note_holding(table: Table, silent: list[Measure], quantity: str) -> None:
    names = listing((quoted(m.header) for m in silent), 12)
    plain = all(m.year or ZONE.fullmatch(m.label) or same_name(m.label) == EVERY for m in silent)
    if plain and len(silent) > 1:
        table.note("Layout", "ok", f"a wide table, whose numbers were read as the {quantity}.")
    elif quantity == "index" and options_of(table).wide == "auto" and file_holds(table.name) != "index":
        table.note("Layout", "warning", f"{names}: read as the index. If that is wrong, map the columns.")
    else:
        table.note("Layout", "ok", f"{names}: read as the {quantity}.")
