"""Which columns of each table hold what. A column is an index only on evidence."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.base.errors import InputError
from core.base.words import listing
from core.inputs.asking import quoted
from core.inputs.headers import is_unnamed, key
from core.inputs.numbers import is_numeric
from core.inputs.roles import ask_for_column, find_column
from core.inputs.table import Table
from core.shrimp.reading.meaning import (
    GEAR,
    NOT_A_NAME,
    VERSION,
    WEIGHT,
    ZONE,
    Meaning,
    file_holds,
    meaning,
    named_for_errors,
    same_name,
    split,
)
from core.shrimp.reading.options import options_of
from core.shrimp.reading.vocabulary import ENVIRONMENT, EVERY, KEY_ROLES, REMOVALS

# The quantities of columns that are still to be settled.
OPEN = ("", "other")
RELATIVE = {"cv", "cvs", "log", "ln", "logse", "logsd", "selog", "sdlog", "sigma"}
HOLDINGS = [("index", "An abundance index"), ("catch", "Catches"), ("cv", "The CVs of the indices")]


@dataclass(frozen=True)
class Measure:
    """A column of values. `quantity` is "" until it is known. It may be of one `zone` or one `year`.

    `name` is that of its index or fleet. `clock` is the header of an index's own times.
    A CV's `basis` is "cv" (relative), "se" (in the index's unit), "table" (JABBA's) or "" (unsaid).
    """

    header: str
    quantity: str
    label: str = ""
    name: str = ""
    zone: str = ""
    year: int | None = None
    clock: str | None = None
    basis: str = ""


Layout = dict[Table, list[Measure]]


def lay_out(tables: Sequence[Table], has_index: bool, need_catch: bool) -> Layout:
    """`has_index` says that raw survey tables give one."""
    layout = {table: _measures(table) for table in tables}
    errors = {table: of for table in tables if (of := _errors_of(table, layout))}
    layout = {table: measures for table, measures in layout.items() if table not in errors}
    _settle_silent(layout, has_index, need_catch)
    _name_columns(layout, need_catch)
    for table, measures in layout.items():
        layout[table] = _with_companions(table, measures)
    for table, of in errors.items():
        layout[table] = _error_table(
            table, [m for other in of for m in layout[other] if m.quantity == "index"]
        )
    return layout


def spare_numbers(table: Table) -> list[str]:
    return [
        header for header in table.spare_headers() if not is_unnamed(header) and is_numeric(table, header)
    ]


def _measures(table: Table) -> list[Measure]:
    """The columns with a role, those whose headers say what they hold, and those that may be data."""
    found = [
        Measure(header, role, header if len(headers) > 1 else "")
        for role, headers in table.roles.items()
        if role not in (*KEY_ROLES, "cv", "se", "timing", "row number")
        for header in headers
    ]
    spare = [header for header in table.spare_headers() if not is_unnamed(header)]
    if "year" not in table.roles:
        years = {h: match[1] for h in spare if (match := re.fullmatch(r"[XY]?([12]\d{3})(\.0)?", h))}
        if len(years) < 3:
            raise ask_for_column(table, "year")
        return [*found, *(Measure(header, "", year=int(year)) for header, year in years.items())]
    chosen = {find_column(table, name) for name in options_of(table).use_index}
    for header in spare:
        said = meaning(header)
        if not is_numeric(table, header) and (table.column(header).filled.any() or not said.label):
            continue
        if header in chosen or (not said.kind and _companions(table, header, said.label)):
            found.append(Measure(header, "index", said.label))
        elif _joins(table, header, said):
            found.append(Measure(header, said.kind, said.label))
    return found


def _joins(table: Table, header: str, said: Meaning) -> bool:
    if said.kind in table.declined or said.kind in ("error", "time"):
        return False
    if said.kind in ("", "other"):
        alone = file_holds(table.name) in REMOVALS and spare_numbers(table) == [header]
        return (alone and not {"catch", "index", "value"} & set(table.roles)) or not said.kind
    if said.kind == "index" and key(header) == "survey":
        return "index" not in table.mapped
    if not said.label or said.has(NOT_A_NAME) or said.kind in table.mapped:
        return False
    return said.kind == "index" or said.kind not in table.roles


def _companions(table: Table, header: str, label: str) -> dict[str, str]:
    """The columns that name this index as the one whose error or time they give."""
    found = {}
    for other in table.spare_headers():
        said = meaning(other)
        rest = [word for word in said.words if word not in ("log", "ln", "of")]
        if said.kind in ("error", "time") and rest and rest in (split(header), split(label)):
            found.setdefault(said.kind, other)
    return found


def _errors_of(table: Table, layout: Layout) -> list[Table]:
    """The tables of indices whose errors this one holds, in the same columns, as JABBA has them."""
    told = options_of(table).wide == "cv"
    if not told and (options_of(table).wide != "auto" or not named_for_errors(table.name)):
        return []
    others = [
        other
        for other in layout
        if other is not table and not named_for_errors(other.name) and options_of(other).wide != "cv"
    ]
    others = [other for other in others if file_holds(other.name) not in REMOVALS]
    if told:
        return others
    if any(m.quantity in REMOVALS for m in layout[table]):
        return []
    own = set(map(key, _value_headers(table)))
    alike = [other for other in others if own & set(map(key, _value_headers(other)))]
    as_wide = [other for other in others if any(m.quantity in ("", "index") for m in layout[other])]
    # "SE" is also the south-east, so a table by zone must be of the same zones.
    if "zone" in table.roles and any(m.quantity == "index" for m in layout[table]):
        return [other for other in alike if _zones(other) & _zones(table)]
    return alike or as_wide


def _value_headers(table: Table) -> list[str]:
    keys = {header for role in KEY_ROLES for header in table.roles.get(role, ())}
    return [header for header in table.headers if header not in keys and not is_unnamed(header)]


def _zones(table: Table) -> set[str]:
    named = table.column(table.header("zone")).values.to_pylist()[:5000] if "zone" in table.roles else []
    return set(map(same_name, named))


def _error_table(table: Table, indices: list[Measure]) -> list[Measure]:
    headers = [h for h in _value_headers(table) if is_numeric(table, h) or not table.column(h).filled.any()]
    table.roles = {role: found for role, found in table.roles.items() if role in KEY_ROLES}
    pairs = {
        header: index
        for header in headers
        for index in indices
        if split(index.header) in (split(header), meaning(header).words)
    }
    if not pairs and len(headers) == len(indices):
        pairs = dict(zip(headers, indices, strict=True))
    if not pairs:
        cause = "This seems to be a table of standard errors, but its columns match those of no index."
        raise table.asker.ask(cause, "wide", "What do the numbers measure?", HOLDINGS[:2])
    order = "" if all(h == index.header for h, index in pairs.items()) else ", in that order"
    names = listing((quoted(index.header) for index in pairs.values()), 12)
    table.note("Layout", "ok", f"read as the standard errors of {names}{order}.")
    return [
        replace(index, header=header, quantity="cv", clock=None, basis="table")
        for header, index in pairs.items()
    ]


def _settle_silent(layout: Layout, has_index: bool, need_catch: bool) -> None:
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
    zones = [m for m in silent if ZONE.fullmatch(m.label)]
    beside_catch = core <= set(REMOVALS) and named != "catch" and "zone" not in table.roles
    return known + [replace(m, quantity="index") for m in zones if beside_catch and len(zones) > 1]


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
        table.note("Layout", "warning", f"{names} were read as indices. If they aren't, map the columns.")
    else:
        table.note("Layout", "ok", f"{names}: read as the {quantity}.")


def _name_columns(layout: Layout, need_catch: bool) -> None:
    """A label names a zone, or else an index or a fleet."""
    places = _places(layout)
    fleets = _labels(layout, "index")
    for table, measures in layout.items():
        counted = any(m.label != m.header and m.label in ("0", "1", "01") for m in measures)
        named = []
        for one in measures:
            zoned = same_name(one.label) in places or (ZONE.fullmatch(one.label) and not counted)
            zoned = zoned or bool(ZONE.fullmatch(one.label) and one.label[:1].isalpha())
            told = options_of(table).parts
            zoned = one.quantity in ENVIRONMENT or (zoned if told == "auto" else told == "zones")
            if one.label and zoned and "zone" not in table.roles:
                named.append(replace(one, zone=one.label))
            else:
                whole = one.year or (one.quantity != "index" and not one.label)
                total = same_name(one.label) == EVERY
                named.append(replace(one, name="" if whole else EVERY if total else one.header))
        if any(m.zone for m in named):
            named = [replace(m, name="") if m.name == EVERY else m for m in named]
        layout[table] = _summable(table, named, fleets, need_catch)


def _labels(layout: Layout, quantity: str) -> set[str]:
    labels = {same_name(m.label) for own in layout.values() for m in own if m.quantity == quantity}
    return labels - {"", EVERY}


def _places(layout: Layout) -> set[str]:
    """Names are those of zones if they have a zone column, an environment or a catch of their own too."""
    places = {zone for table in layout for zone in _zones(table)} - {EVERY}
    places |= {label for quantity in ENVIRONMENT for label in _labels(layout, quantity)}
    indices, catches = _labels(layout, "index"), _labels(layout, "catch")
    shared = indices & catches
    if len(shared) < 2 or any(Meaning("", label).has(GEAR) for label in indices | catches):
        return places
    table = next(table for table, own in layout.items() if any(m.quantity == "catch" for m in own))
    unsure = [m.label for m in layout[table] if m.quantity == "catch" and not ZONE.fullmatch(m.header)]
    if unsure and options_of(table).parts == "auto":
        message = f"{listing(map(quoted, dict.fromkeys(unsure)), 12)} were each read as a zone."
        plain = all(ZONE.fullmatch(label) for label in unsure) and "1" not in unsure
        advice = "If they are fleets on one stock, set --parts to fleets."
        table.note("Layout", "ok" if plain else "warning", f"{message} {advice}")
    return places | indices | catches


def _summable(table: Table, measures: list[Measure], fleets: set[str], need_catch: bool) -> list[Measure]:
    """Columns of catches are added up only if they are fleets, and not several accounts of one catch."""
    catches = [m for m in measures if m.quantity == "catch" and m.name]
    if len(catches) < 2 or "catch" in table.mapped or options_of(table).parts != "auto":
        return measures
    parts = [m for m in catches if m.name != EVERY]

    def is_fleet(one: Measure) -> bool:
        said = Meaning("", one.label)
        titled = meaning(one.header).kind == "catch"
        return not said.has(VERSION) and (said.has(GEAR) or titled or same_name(one.label) in fleets)

    if len(parts) < len(catches) or all(map(is_fleet, parts)) or not need_catch:
        return measures
    headers = [m.header for m in parts]
    choices = [("catch=" + "+".join(headers), "All of them, added up"), *((f"catch={h}", h) for h in headers)]
    cause = f"{listing(map(quoted, headers), 12)} could be parts of the catch, or several accounts of it."
    raise table.asker.ask(cause, "column", "Which column is the catch?", choices)


def _with_companions(table: Table, measures: list[Measure]) -> list[Measure]:
    """Each index with its own column of times, and followed by its errors."""
    indices = [m for m in measures if m.quantity in ("index", "value") and not m.year]
    found = [m for m in measures if m not in indices]
    for at, index in enumerate(indices):
        own = _companions(table, index.header, index.label)
        for kind in ("error", "time"):
            if kind not in own and (header := _unnamed_companion(table, kind, index, indices)):
                own[kind] = header
        basis = ""
        for role, kind in (("cv", "error"), ("se", "error"), ("timing", "time")):
            if role in table.declined:
                own.pop(kind, None)
            elif len(told := table.roles.get(role, ())) == len(indices):
                own[kind], basis = told[at], role if kind == "error" else basis
            elif told:
                raise InputError(f"--column {role} needs a header for each index, joined by +.", table.name)
        found.append(replace(index, clock=own.get("time")))
        if error := own.get("error"):
            basis = basis or error_basis(error)
            found.append(replace(found[-1], header=error, quantity="cv", basis=basis))
    return found


def error_basis(header: str) -> str:
    return "cv" if set(split(header)) & RELATIVE else ""


def _unnamed_companion(table: Table, kind: str, index: Measure, indices: list[Measure]) -> str | None:
    """A plain "cv" or "timing" belongs to the only index, or else to the one just before it."""
    plain = [
        header
        for header in table.spare_headers()
        if (said := meaning(header)).kind == kind
        and set(said.words) <= {"log", "ln", "of", "index", "cpue", "survey", "obs"}
        and table.column(header).filled.any()
        and is_numeric(table, header)
        and (kind == "error" or said.words or key(header) in ("timing", "time", "timei"))
    ]
    if len(indices) == 1:
        if kind == "time" and "season" in table.roles:
            return None
        return min(plain, key=lambda header: not error_basis(header), default=None)
    after = table.headers[table.headers.index(index.header) + 1 :][:1]
    return next((header for header in plain if header in after and len(plain) > 1), None)
