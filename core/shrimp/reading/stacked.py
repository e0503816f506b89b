"""A long table of series: one column of values, and others that say which series each row is of."""

import re

import numpy as np
import pandas as pd

from core.base.words import listing
from core.inputs.asking import quoted
from core.inputs.table import Table
from core.shrimp.reading.companions import error_basis
from core.shrimp.reading.meaning import NOT_A_NAME, VERSION, Meaning, file_holds, meaning, split
from core.shrimp.reading.measures import HOLDINGS
from core.shrimp.reading.options import options_of
from core.shrimp.reading.vocabulary import EVERY, REMOVALS

NOT_READ = "neither an index nor a catch"


def row_labels(table: Table, *roles: str) -> np.ndarray:
    """Each row's text in the first of these roles that the table has, or ""."""
    role = next((role for role in roles if role in table.roles), None)
    if role is None:
        return np.full(len(table), "", object)
    column = table.column(table.header(role))
    return np.where(column.missing, "", np.array(column.values.to_pylist(), object))[column.codes]


def unstack(table: Table, has_cv: np.ndarray) -> pd.DataFrame:
    """For each row: its quantity ("" if it isn't read), the name of its series, its title and its basis."""
    labels = pd.DataFrame({"kind": row_labels(table, "kind"), "name": row_labels(table, "series", "fleet")})
    series = (
        labels.assign(weighted=has_cv)[table.kept].groupby(["kind", "name"], sort=False)["weighted"].any()
    )
    found = {pair: _said(*pair) for pair in series.index}
    silent = [pair for pair, said in found.items() if not said.kind]
    for pair, quantity in _settled(table, silent, found, series).items():
        found[pair] = Meaning(quantity, found[pair].label)
    indices = [name or kind for (kind, name), said in found.items() if said.kind == "index"]
    rows = [(*pair, *_described(pair, said, indices)) for pair, said in found.items()]
    known = pd.DataFrame(rows, columns=["kind", "name", "quantity", "series", "title", "basis"])
    _leave_out_parts(table, known)
    if len(unread := known[known["quantity"] == ""]):
        names = listing(map(quoted, unread["title"]), 12)
        table.note("Unused columns", "warning", f"{names} went unused, as {NOT_READ}.")
    described = labels.merge(known, how="left", on=["kind", "name"]).fillna("")
    table.set_aside((described["quantity"] == "").to_numpy(), NOT_READ)
    return described


def _said(kind: str, name: str) -> Meaning:
    """The column of kinds has the first word."""
    by_kind, by_name = meaning(kind), meaning(name)
    if by_kind.kind:
        return Meaning(by_kind.kind, " ".join(filter(None, [by_kind.label, name])))
    if re.fullmatch(r"(?i)fishery.?(in)?dependent", kind) or not kind:
        return by_name
    return by_name if by_name.kind else Meaning("other" if name else "", kind)


def _settled(
    table: Table, silent: list[tuple[str, str]], found: dict[tuple[str, str], Meaning], weighted: pd.Series
) -> dict[tuple[str, str], str]:
    """What the series hold whose names don't say."""
    options = options_of(table)
    stated = options.wide if options.wide != "auto" else file_holds(table.name)
    kinds = {said.kind for said in found.values()}
    with_errors = [said.words for said in found.values() if said.kind == "error"]
    chosen = [split(name) for name in options.use_index]
    settled, guessed = {}, []
    for pair in silent:
        said = found[pair]
        if (stated in REMOVALS and "index" not in kinds) or options.wide != "auto" or stated == "index":
            settled[pair] = stated
        elif weighted[pair] or said.words in (*with_errors, *chosen):
            settled[pair] = "index"
        elif "catch" in kinds and not said.has(VERSION):
            settled[pair] = "index"
            guessed.append(quoted(said.label))
        elif "catch" not in kinds:
            cause = f"Nothing says what the series {quoted(said.label)} measures."
            raise table.asker.ask(cause, "wide", "What do the unnamed series measure?", HOLDINGS[:2])
    if guessed:
        message = f"beside the catch, each of {listing(guessed, 12)} was read as an index."
        table.note("Layout", "warning", f"{message} --skip-index leaves one out.")
    return settled


def _described(pair: tuple[str, str], said: Meaning, indices: list[str]) -> tuple[str, str, str, str]:
    kind, name = pair
    title = " ".join(filter(None, pair))
    if said.kind == "error":
        rest = [word for word in said.words if word not in ("log", "ln")]
        own = [one for one in indices if rest in (split(one), meaning(one).words) or one == name]
        own = own or indices * (len(indices) == 1 and not rest)
        return ("cv", own[0], title, error_basis(title)) if own else ("", "", title, "")
    if said.kind in ("", "other", "time") or (said.kind == "index" and not kind and said.has(NOT_A_NAME)):
        return "", "", title, ""
    if said.kind == "index":
        return "index", name or kind, title, ""
    if said.kind in REMOVALS:
        plain = said.words in ([], ["total"]) or not meaning(name).label
        return said.kind, EVERY if plain and not meaning(kind).label else name or kind, title, ""
    return said.kind, "", title, ""


def _leave_out_parts(table: Table, known: pd.DataFrame) -> None:
    """Beside its landings and discards, a catch is their sum, and they would count twice."""
    words = known["title"].map(split)
    landed = (known["quantity"] == "catch") & words.map(lambda own: any("land" in word for word in own))
    whole = (known["quantity"] == "catch") & words.map(lambda own: any("catch" in word for word in own))
    if set(known["series"][landed & ~whole]) & set(known["series"][whole & ~landed]):
        known.loc[landed | (known["quantity"] == "discards"), "quantity"] = ""
    catches = known[known["quantity"] == "catch"]
    versions = catches["title"][[Meaning("", name).has(VERSION) for name in catches["series"]]]
    if len(versions) and len(catches) > 1 and options_of(table).parts == "auto":
        cause = (
            f"{listing(map(quoted, catches['title']), 12)} may be several accounts of one catch. If so, keep "
            "only one in the file."
        )
        raise table.asker.ask(
            cause, "parts", "Are they parts of the catch?", [("fleets", "Yes, add them up")]
        )
