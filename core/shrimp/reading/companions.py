"""The columns and tables that give an index's errors and times."""

from dataclasses import replace

from core.base.errors import InputError
from core.base.words import listing
from core.inputs.asking import quoted
from core.inputs.headers import is_unnamed, key
from core.inputs.numbers import is_numeric
from core.inputs.table import Table
from core.shrimp.reading.meaning import (
    file_holds,
    meaning,
    named_for_errors,
    split,
)
from core.shrimp.reading.measures import HOLDINGS, Layout, Measure, zones_in
from core.shrimp.reading.options import options_of
from core.shrimp.reading.vocabulary import KEY_ROLES, REMOVALS

RELATIVE = {"cv", "cvs", "log", "ln", "logse", "logsd", "selog", "sdlog", "sigma", "rse", "pse"}


def with_companions(table: Table, measures: list[Measure]) -> list[Measure]:
    """Each index with its own column of times, and followed by its errors."""
    indices = [m for m in measures if m.quantity in ("index", "value") and not m.year]
    found = [m for m in measures if m not in indices]
    for at, index in enumerate(indices):
        own = companions(table, index.header, index.label)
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


def companions(table: Table, header: str, label: str) -> dict[str, str]:
    """The columns that name this index as the one whose error or time they give."""
    found: dict[str, str] = {}
    for other in table.spare_headers():
        said = meaning(other)
        rest = [word for word in said.words if word not in ("log", "ln", "of")]
        if said.kind in ("error", "time") and rest and rest in (split(header), split(label)):
            found.setdefault(said.kind, other)
    return found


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


def error_basis(header: str) -> str:
    return "cv" if set(split(header)) & RELATIVE else ""


def errors_of(table: Table, layout: Layout) -> list[Table]:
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
        return [other for other in alike if zones_in(other) & zones_in(table)]
    return alike or as_wide


def error_table(table: Table, indices: list[Measure]) -> list[Measure]:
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


def _value_headers(table: Table) -> list[str]:
    keys = {header for role in KEY_ROLES for header in table.roles.get(role, ())}
    return [header for header in table.headers if header not in keys and not is_unnamed(header)]
