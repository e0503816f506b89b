"""Tells a table of pairs from one of captures or of trips, and finds each capture's date."""

import re
from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from core.base.errors import InputError
from core.base.words import listing
from core.inputs.asking import quoted
from core.inputs.dates import NO_DATE, read_date_parts, read_dates
from core.inputs.grid import matches
from core.inputs.headers import is_unnamed, key
from core.inputs.identifiers import join_keys
from core.inputs.roles import ask_for_column
from core.inputs.table import DUPLICATE, UNREADABLE, Parsed, Table
from core.moult.reading.options import TagOptions
from core.moult.reading.vocabulary import CONDITIONS

Layout = Literal["pairs", "captures", "measurements", "trips"]
PARTS = ("year", "month", "day")
LIKE_DATE = r"\d{1,4}[-/. ](?:\d{1,2}|[A-Za-z]{3,9})[-/. ]\d{2,4}(?:[ T].*)?"
EVENTS = ("release_", "recapture_")


def has_date(table: Table, event: str = "") -> bool:
    return f"{event}date" in table.roles or all(event + part in table.roles for part in PARTS)


def dates_of(table: Table, events: Sequence[str]) -> list[Parsed]:
    whole = [event for event in events if f"{event}date" in table.roles]
    found = (
        dict(zip(whole, read_dates(table, [table.header(f"{e}date") for e in whole]), strict=True))
        if whole
        else {}
    )
    return [
        found.get(event) or read_date_parts(table, *(table.header(event + part) for part in PARTS))
        for event in events
    ]


def settle_layout(table: Table, alone: bool) -> tuple[Layout, str]:
    """The layout, and the event if all rows are releases or all recaptures. Idle roles are dropped."""
    dated = [event for event in EVENTS if has_date(table, event)]
    measured = [event for event in EVENTS if f"{event}length" in table.roles]
    told = _told_layout(table)
    paired = len(dated) == 2 or len(measured) == 2 or _half_named_pair(table, dated, measured, alone)
    if told == "pairs" or (paired and told == "auto"):
        _settle_pairs(table)
        return "pairs", ""
    event = next(iter(dated + measured), "")
    for role in ("date", *PARTS, "length", "sex", *CONDITIONS):
        if event + role in table.roles and role not in table.roles:
            table.roles[role] = table.roles.pop(event + role)
    table.roles = {role: headers for role, headers in table.roles.items() if not role.startswith(EVENTS)}
    _prefer_one_date(table, "")
    if not alone and has_date(table) and not {"tag", "length"} <= set(table.roles) and _lacks_animals(table):
        table.roles = {
            role: h for role, h in table.roles.items() if role in ("date", *PARTS, "trip", "location")
        }
        return "trips", ""
    if not ({"tag", "length"} <= set(table.roles) and has_date(table)) and may_hold_pairs(table):
        raise ask_for_layout(table, "Two columns hold dates, and their headers don't say what they are.")
    for role in ("tag", "length"):
        if role not in table.roles:
            raise ask_for_column(table, role, _hint(role))
    if has_date(table):
        return "captures", event or _event_in_name(table.name)
    if alone:
        raise ask_for_column(table, "date", _hint("date"))
    return "measurements", event


def _told_layout(table: Table) -> str:
    assert isinstance(table.options, TagOptions)
    return table.options.layout


def may_hold_pairs(table: Table) -> bool:
    """Whether the layout is still open, and two columns hold dates."""
    if _told_layout(table) != "auto":
        return False
    samples = (column.values.filter(~column.missing)[:200] for column in map(table.column, table.headers))
    return sum(bool(len(values) and matches(values, LIKE_DATE).mean() > 0.8) for values in samples) >= 2


def ask_for_layout(table: Table, cause: str) -> InputError:
    choices = [("pairs", "A release and its recapture"), ("captures", "One capture")]
    cause += " A row may hold a release and its recapture (pairs), or one capture (captures)."
    return table.asker.ask(cause, "layout", "What does each row hold?", choices)


def _hint(role: str) -> str:
    return (
        f"No column was recognised as the {role}. A row per capture needs tag, date, length and sex; a row "
        "per pair needs release_date, recapture_date, release_length, recapture_length and sex."
    )


def _lacks_animals(table: Table) -> bool:
    tagged = "tag" in table.roles and key(table.header("tag")) != "id"
    return not (tagged or "length" in table.roles or "sex" in table.roles)


def _half_named_pair(table: Table, dated: list[str], measured: list[str], alone: bool) -> bool:
    """Such as date, length, recapture date, recapture length."""
    if dated == ["recapture_"] and has_date(table) and ("length" in table.roles and bool(measured)):
        return True
    if not alone or not (dated or measured):
        return False
    if "tag" not in table.roles:
        return True
    tags = table.column(table.header("tag"))
    return bool((~tags.missing).sum() > 0.95 * tags.filled.sum())  # too few repeats for a row per capture


def _settle_pairs(table: Table) -> None:
    for role in ("date", *PARTS, "length"):
        plain = table.roles.pop(role, None)
        lacking = [event for event in EVENTS if event + role not in table.roles]
        if plain and len(lacking) == 1:
            table.roles[lacking[0] + role] = plain
    for event in EVENTS:
        _prefer_one_date(table, event)
        if not has_date(table, event):
            cause = f"No column was recognised as the {event[:-1]} date. If another file has it, give both."
            raise ask_for_column(table, f"{event}date", cause)
    for event in EVENTS:
        if f"{event}length" not in table.roles:
            raise ask_for_column(table, f"{event}length")
    for role in ("event", "fate", "trip"):
        table.roles.pop(role, None)


def _prefer_one_date(table: Table, event: str) -> None:
    """Year, month and day columns can't be misread, so they win unless the user named the date."""
    named = any(
        re.match(rf"\s*{event}date\s*=", entry.replace("-", "_"), re.I) for entry in table.options.column
    )
    complete = all(event + part in table.roles for part in PARTS)
    if complete and f"{event}date" in table.roles and not named:
        # Beside a date, "Day" is often the day of the trip.
        complete = _parts_agree(table, event)
    for role in ("date",) if complete and not named else PARTS:
        table.roles.pop(event + role, None)


def _parts_agree(table: Table, event: str) -> bool:
    dates = table.column(table.header(f"{event}date"))
    parts = [table.column(table.header(event + part)) for part in PARTS]
    if (dates.filled & ~np.all([part.filled for part in parts], axis=0)).any():
        return False
    rows = np.flatnonzero(dates.filled & table.kept)
    sample = rows[:: max(1, len(rows) // 200)]
    written = [[text.lstrip("0") for text in re.findall(r"\d+", dates.text(row))] for row in sample]
    return all(
        parts[2].text(row).lstrip("0") in found and parts[0].text(row)[-2:].lstrip("0") in "".join(found)
        for row, found in zip(sample, written, strict=True)
    )


def _event_in_name(name: str) -> str:
    name = re.split(r"[/\\]", name)[-1].rpartition("[")[2].lower()
    released, recaptured = "release" in name, bool(re.search("recap|return|recover", name))
    return "" if released == recaptured else "release_" if released else "recapture_"


class Trips:
    """Dates and places that measurements reach through a shared column."""

    def __init__(self, table: Table, locations: np.ndarray) -> None:
        self.table = table
        self.locations = locations
        (self.dates,) = dates_of(table, [""])
        table.set_aside(self.dates.unreadable, UNREADABLE)
        table.set_aside(np.isnat(self.dates.values), "no date")

    def join(self, measurements: Table) -> np.ndarray | None:
        """Each measurement's row in this table, or -1. None if the two share no column."""
        links = self._links(measurements)
        if not links:
            return None
        own = _keys(self.table, [header for header, _ in links])
        self.table.set_aside(own.isna().to_numpy(), "no trip")
        rows = pd.DataFrame({"key": own, "date": self.dates.values, "location": self.locations})[
            self.table.kept
        ]
        self.table.set_aside(rows.index[rows.duplicated()].to_numpy(), DUPLICATE)
        rows = rows.drop_duplicates()
        if rows["key"].duplicated().any():
            header = listing(quoted(header) for header, _ in links)
            cause = (
                f"This trip has another date or place further up, so {header} can't date the measurements."
            )
            line = self.table.line(rows.index[rows["key"].duplicated()][0])
            raise InputError(
                f"{cause} Mend it, or name the link with --column trip=HEADER.", self.table.name, line
            )
        self.table.roles["trip"], measurements.roles["trip"] = (
            list(side) for side in zip(*links, strict=True)
        )
        found = pd.Index(rows["key"]).get_indexer(_keys(measurements, measurements.roles["trip"]))
        return np.append(rows.index.to_numpy(), -1)[found]

    def dates_at(self, rows: np.ndarray) -> np.ndarray:
        return np.append(self.dates.values, NO_DATE)[rows]

    def _links(self, measurements: Table) -> list[tuple[str, str]]:
        dating = {header for role in ("date", *PARTS) for header in measurements.roles.get(role, ())}
        dating = dating if has_date(measurements) else set()
        theirs = {
            key(h): h for h in measurements.headers if not (is_unnamed(h) or key(h) == "id" or h in dating)
        }
        shared = [(header, theirs[key(header)]) for header in self.table.headers if key(header) in theirs]
        shared = [link for link in shared if not re.search("note|comment|remark", key(link[0]))]
        if "trip" in measurements.roles:
            own = self.table.roles.get("trip") or [h for h in self.table.headers if key(h) == "id"]
            shared = [*((h, measurements.header("trip")) for h in own[:1]), *shared]
        shared = list(dict.fromkeys(shared))
        # The fewest columns that pick out one date, starting with the trip's own.
        for last in range(1, len(shared)):
            keys = _keys(self.table, [header for header, _ in shared[:last]])
            rows = pd.DataFrame({"key": keys, "date": self.dates.values, "location": self.locations})
            if not rows[self.table.kept].dropna().drop_duplicates()["key"].duplicated().any():
                return shared[:last]
        return shared


def _keys(table: Table, headers: Sequence[str]) -> pd.Series:
    parts = [join_keys(table, header) for header in headers]
    joined = pc.binary_join_element_wise(*parts, "\n")
    return pc.if_else(pc.equal(parts[0], ""), None, joined).to_pandas()
