"""Signs of a moult: read as given for a pair, or derived from the animal's condition at both captures."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.base.words import count, listing
from core.inputs.asking import quoted
from core.inputs.grid import flags
from core.inputs.headers import key
from core.inputs.labels import fold
from core.inputs.roles import mappings
from core.inputs.table import Table
from core.moult.reading.options import TagOptions
from core.moult.reading.vocabulary import LIKE_EVIDENCE

REGROWN = -1.0
YES, NO = "1|y|yes|true|t", "0|n|no|false|f"
REGREW = "regrew|regrown|regrowth|regrowing|regen|regenerated|regenerating"
UNSEEN = "-1|-1[.,]0+|-9+|u|not (observed|observable|examined|checked)|unobserv(ed|able)"
SIGN = {f"{YES}|{REGREW}|matured": 1.0, f"{NO}|not regrown|no regrowth|unchanged": 0.0}
STATES: Mapping[str, Mapping[str, float]] = {
    "damage": {
        f"{YES}|damaged?|missing|lost|broken|injured|new|old": 1.0,
        f"{NO}|intact|none|undamaged|whole|complete|ok|good": 0.0,
        REGREW: REGROWN,
    },
    "pleopod": {
        f"{YES}|clip|clipped|cut|snipped|damaged|missing": 1.0,
        f"{NO}|intact|none|unclipped|not clipped|whole|complete|ok": 0.0,
        REGREW: REGROWN,
    },
    "maturity": {
        f"{YES}|mature|m|setose|berried|adult": 1.0,
        f"{NO}|immature|i|imm|non[- ]?setose|juvenile": 0.0,
    },
}
MEANING = {"damage": "damaged", "pleopod": "clipped", "maturity": "mature"}


def read_sign(table: Table, header: str) -> np.ndarray | None:
    """1, 0 or NaN by row. None, with the reason noted, if the column isn't of that kind."""
    return _coded(table, header, SIGN, counts=False)


def read_condition(table: Table, role: str) -> np.ndarray | None:
    """By row: the amount of damage or 1 for clipped or mature; 0 for intact or immature; REGROWN; or NaN."""
    assert isinstance(table.options, TagOptions)
    kind = role.rpartition("_")[2]
    blank_is_intact = table.options.blank_is_intact and kind != "maturity"
    columns = []
    for header in list(table.roles.get(role, ())):
        states: np.ndarray | None = np.full(len(table), np.nan)
        if table.column(header).filled.any() or not blank_is_intact:
            states = _coded(table, header, STATES[kind], counts=kind == "damage")
        if states is not None:
            columns.append(np.where(_blank(table, header) & blank_is_intact, 0.0, states))
    if not columns:
        return None
    stacked = np.stack(columns)
    amount = np.maximum(stacked, 0).sum(axis=0)
    states = np.where((stacked == REGROWN).any(axis=0) & ~(amount > 0), REGROWN, amount)
    if kind != "maturity" and not (states <= 0).any() and np.isnan(states).any():
        cause = "it never says intact, so a blank may be intact or unexamined (see --blank-is-intact)"
        for header in list(table.roles[role]):
            _leave(table, header, cause)
        return None
    headers = listing(map(quoted, table.roles[role]))
    message = f"{headers} gave the condition at each capture, where 1 or yes means {MEANING[kind]}."
    table.note("Evidence", "ok", message)
    return states


def _blank(table: Table, header: str) -> np.ndarray:
    """Empty cells, but not those with a code that the user says means unrecorded."""
    column = table.column(header)
    coded = flags(pc.is_in(pc.utf8_lower(column.values), pa.array(table.missing_codes(header), pa.string())))
    return (column.missing & ~coded)[column.codes]


def derive(kind: str, before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Only an animal that was damaged, clipped or immature at release can show a change."""
    if kind == "maturity":
        return np.where(before == 0, after, np.nan)
    return np.where((before > 0) & ~np.isnan(after), after < before, np.nan)


def _coded(table: Table, header: str, meanings: Mapping[str, float], counts: bool) -> np.ndarray | None:
    column = table.column(header)
    rows = np.bincount(column.codes[table.kept], minlength=len(column.values)) * ~column.missing
    values = np.full(len(rows), np.nan)
    unseen = np.zeros(len(rows), bool)
    for position in np.argsort(-rows)[:200]:
        word = fold(column.values[position].as_py()[:40])
        unseen[position] = bool(re.fullmatch(UNSEEN, word))
        if counts and re.fullmatch("[0-9]|1[0-2]", word):
            values[position] = float(word)
        else:
            values[position] = next((v for known, v in meanings.items() if re.fullmatch(known, word)), np.nan)
    values[column.missing] = np.nan
    understood, strange = int(rows[~np.isnan(values)].sum()), int(rows[np.isnan(values) & ~unseen].sum())
    if strange > max(understood / 10, 1) or not understood:
        _leave(table, header, "its codes aren't known" if strange else "it has no values")
        return None
    if strange:
        message = f"{count(strange, 'cell')} of {quoted(header)} couldn't be read, and count as not observed."
        table.note("Evidence", "warning", message)
    return values[column.codes]


def _leave(table: Table, header: str, cause: str) -> None:
    table.roles = {role: kept for role, hs in table.roles.items() if (kept := [h for h in hs if h != header])}
    filled = table.column(header).filled.any()
    table.note("Unused columns", "warning" if filled else "ok", f"{quoted(header)} wasn't used: {cause}.")


def note_unused(table: Table) -> None:
    """Name the columns that look like evidence and haven't been mentioned yet."""
    said = " ".join(check.message for check in table.checks)
    declined = {role for role, name in mappings(table) if not name}
    headers: Sequence[str] = [
        header
        for header in table.spare_headers()
        if LIKE_EVIDENCE.search(key(header)) and quoted(header) not in said and key(header) not in declined
    ]
    if headers:
        table.note(
            "Unused columns",
            "warning" if any(table.column(header).filled.any() for header in headers) else "ok",
            f"{listing(map(quoted, headers), 12)} may hold signs of a moult, but went unused: the meaning "
            "of the codes and blanks isn't known. To use one, map it to damage, pleopod or maturity.",
        )
