"""A long table of series: one column of values, and others that say which series each row is of."""

import re

import numpy as np
import pandas as pd

from core.base.errors import InputError
from core.base.words import listing
from core.inputs.asking import quoted
from core.inputs.grid import matches
from core.inputs.headers import key
from core.inputs.labels import fold
from core.inputs.roles import mappings
from core.inputs.table import Table
from core.shrimp.reading import spict
from core.shrimp.reading.companions import error_basis
from core.shrimp.reading.meaning import NOT_A_NAME, VERSION, Meaning, file_holds, meaning, split
from core.shrimp.reading.measures import HOLDINGS
from core.shrimp.reading.options import options_of
from core.shrimp.reading.recognition import RATE
from core.shrimp.reading.vocabulary import ALIASES, EVERY, REMOVALS

NOT_READ = "neither an index nor a catch"
SURVEY = re.compile(r"seamap|i?bts|b[ai]ts|bias|medits|evhoe|nefsc|neamap|acoustics?|uwtv|depm")

# What each series, known by its kind and its name, holds.
Found = dict[tuple[str, str], Meaning]


def row_labels(table: Table, *roles: str) -> np.ndarray:
    """Each row's text in the first of these roles that the table has, or "". A name keeps one spelling."""
    role = next((role for role in roles if role in table.roles), None)
    if role is None:
        return np.full(len(table), "", object)
    column = table.column(table.header(role))
    texts, spellings = column.values.to_pylist(), dict[str, str]()
    names = np.array([spellings.setdefault(fold(text), text) for text in texts], object)
    return np.where(column.missing, "", names)[column.codes]


def unstack(table: Table, has_cv: np.ndarray) -> pd.DataFrame:
    """For each row: its quantity ("" if it isn't read), the name of its series, its title and its basis."""
    labels = pd.DataFrame({"kind": row_labels(table, "kind"), "name": row_labels(table, "series", "fleet")})
    if spict.is_data_file(table):
        labels = pd.DataFrame(spict.labels(table))
    evidence = labels.assign(weighted=has_cv | _has_rate_unit(table))[table.kept]
    series = evidence.groupby(["kind", "name"], sort=False)["weighted"].any()
    found = _settled(table, _as_told(table, {pair: _said(*pair) for pair in series.index}), series)
    indices = [name or kind for (kind, name), said in found.items() if said.kind == "index"]
    rows = [(*pair, *_described(pair, said, indices)) for pair, said in found.items()]
    known = pd.DataFrame(rows, columns=["kind", "name", "quantity", "series", "title", "basis"])
    if "catch" in table.mapped:
        # The user's parts add up, even if one is called the catch.
        known["series"] = known["series"].mask(known["quantity"] == "catch", known["title"])
    else:
        _leave_out_parts(table, known)
    if len(unread := known[known["quantity"] == ""]):
        names = listing(map(quoted, unread["title"]), 12)
        chosen = "index" in table.mapped | table.declined
        table.note("Unused columns", "ok" if chosen else "warning", f"{names} went unused, as {NOT_READ}.")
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


def _has_rate_unit(table: Table) -> np.ndarray:
    units = [table.column(header) for header in table.spare_headers() if key(header) in ("unit", "units")]
    rates = [
        matches(column.values, f".*{RATE.pattern.removeprefix('(?i)')}.*")[column.codes] for column in units
    ]
    return np.any([np.zeros(len(table), bool), *rates], axis=0)


def _as_told(table: Table, found: Found) -> Found:
    """With the series that --column names for a role, and no others in that role."""
    found, entries = dict(found), dict(mappings(table, ALIASES))
    for role in ("index", *REMOVALS):
        wanted = [split(name) for name in entries.get(role, "").split("+") if name]
        named = [pair for pair in found if split(pair[1] or pair[0]) in wanted]
        if named or role in table.declined:
            rivals = (role, "") if role == "index" else (role,)
            unread = [pair for pair, said in found.items() if said.kind in rivals]
            found |= {pair: Meaning("other", found[pair].label) for pair in unread}
            found |= {pair: Meaning(role, found[pair].label) for pair in named}
        table.mapped |= {role} if named else set()
    return found


def _settled(table: Table, found: Found, weighted: pd.Series) -> Found:
    """What the series hold whose names don't say."""
    options = options_of(table)
    stated = options.wide if options.wide != "auto" else file_holds(table.name)
    kinds = {said.kind for said in found.values()}
    with_errors = [said.words for said in found.values() if said.kind == "error"]
    chosen = [split(name) for entry in (*options.use_index, *options.skip_index) for name in entry.split(",")]
    settled, unsure = dict(found), []
    for pair, said in ((pair, said) for pair, said in found.items() if not said.kind):
        if weighted[pair] and not weighted.all() and not file_holds(table.name):
            settled[pair] = Meaning("index", said.label)
        elif (stated in REMOVALS and "index" not in kinds) or options.wide != "auto" or stated == "index":
            settled[pair] = Meaning(stated, said.label)
        elif weighted[pair] or said.has(SURVEY) or said.words in (*with_errors, *chosen):
            settled[pair] = Meaning("index", said.label)
        elif "catch" not in kinds and "index" not in kinds:
            cause = f"Nothing says what the series {quoted(said.label)} measures."
            raise table.asker.ask(cause, "wide", "What do the unnamed series measure?", HOLDINGS[:2])
        elif not options.use_index and not (said.has(VERSION) and "catch" in kinds):
            unsure.append(pair[1] or pair[0])
    if unsure:
        evident = [name or kind for (kind, name), said in settled.items() if said.kind == "index"]
        raise _ask_which_are_indices(table, evident, unsure)
    return settled


def _ask_which_are_indices(table: Table, evident: list[str], unsure: list[str]) -> InputError:
    several = len(unsure) > 1
    answers = [([name], name) for name in unsure]
    if several:
        answers.insert(0, (unsure, "Each of them"))
    answers.append(([], "None of them" if several else "None"))
    choices = [(_joined("index", [*evident, *names]), label) for names, label in answers]
    names = listing(map(quoted, unsure), 12)
    cause = (
        f"Nothing says whether the series {names} {'are indices' if several else 'is an index'} of abundance."
    )
    cause += " If one is a part of the catch, list the parts with --column catch=NAME+NAME."
    return table.asker.ask(cause, "column", "Which of these series are indices?", choices)


def _joined(role: str, names: list[str]) -> str:
    return f"{role}=" + "+".join(name.replace("+", " ") for name in names)


def _described(pair: tuple[str, str], said: Meaning, indices: list[str]) -> tuple[str, str, str, str]:
    kind, name = pair
    title = " ".join(filter(None, pair))
    if said.kind == "error":
        rest = [word for word in said.words if word not in ("log", "ln")]
        own = [one for one in indices if rest in (split(one), meaning(one).words) or one == name]
        if not own and not rest and len(indices) == 1:
            own = indices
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
        names = [name or kind for kind, name in zip(catches["kind"], catches["name"], strict=True)]
        choices = [(_joined("catch", names), "All of them, added up")]
        choices += [(_joined("catch", [name]), name) for name in names]
        cause = f"{listing(map(quoted, names), 12)} could be parts of the catch, or several accounts of it."
        raise table.asker.ask(cause, "column", "Which series is the catch?", choices)
