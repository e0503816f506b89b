"""Each table's usable rows as numbers: one frame of captures or of pairs.

Both have `table` and `row` (where the record is), `tag` (a number, -1 if none), `sex` and `location`.
Dates are days since 1970.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa

from core.base.errors import InputError
from core.inputs.headers import key
from core.inputs.labels import Labels, fold
from core.inputs.roles import ask_for_column
from core.inputs.table import UNREADABLE, Column, Parsed, Table
from core.moult.reading import evidence, fields
from core.moult.reading.layouts import EVENTS, Layout, Trips, dates_of, has_date
from core.moult.reading.options import TagOptions
from core.moult.reading.vocabulary import CONDITIONS, VOCABULARY

IMPOSSIBLE = "impossible length"
ANY_EVENT, RELEASE, NEWLY_TAGGED, RECAPTURE = range(4)
EVENT_WORDS = {
    NEWLY_TAGGED: "new|new tag|newly tagged|tag|tagged|tagging|mark|marked",
    RELEASE: "rel|released?",
    RECAPTURE: "recap|recaptured?|return|returned|yes|y|true",
}
REMOVED = (
    r"(?!not? )(?:.*[ _])?(?:kept|keep|retain(?:ed)?|landed|sold|harvest(?:ed)?|dead|died|killed|removed)"
)
# Prefixes of the evidence columns: a sign of a moult over the pair, and the condition at a capture.
SIGN, STATE = "sign:", "state:"


@dataclass
class Records:
    """`signs` names each further evidence role. `convert` puts lengths in millimetres."""

    tables: Sequence[Table]
    signs: dict[str, str]
    convert: bool
    locations: Labels = field(default_factory=lambda: Labels("locations"))
    captures: list[pd.DataFrame] = field(default_factory=list)
    pairs: list[pd.DataFrame] = field(default_factory=list)

    def __post_init__(self) -> None:
        tagged = [table for table in self.tables if "tag" in table.roles]
        qualifiers = tuple(q for q in ("tag_type", "project") if all(q in table.roles for table in tagged))
        for table in self.tables:
            for role in {"tag_type", "project"} - set(qualifiers):
                table.roles.pop(role, None)
        columns = [fields.read_tag(table, qualifiers) for table in tagged]
        self.tag_names, numbers = _number_tags(columns)
        self._tags = {
            table: np.where(column.missing, -1, own)[column.codes]
            for table, column, own in zip(tagged, columns, numbers, strict=False)
        }

    def read(self, layouts: Sequence[tuple[Layout, str]]) -> list[tuple[Trips, Table, np.ndarray]]:
        """Fills `captures` and `pairs`, and returns each join of trips to measurements."""
        by_table = list(zip(self.tables, layouts, strict=True))
        trips = [Trips(table, self._places(table)) for table, (layout, _) in by_table if layout == "trips"]
        measured = any(layout == "measurements" for layout, _ in layouts)
        joins = []
        for table, (layout, event) in by_table:
            if layout == "pairs":
                self._read_pairs(table)
            elif layout == "captures":
                (dates,) = dates_of(table, [""])
                blank = np.isnat(dates.values) & ~dates.unreadable
                # Trips date the rows that have no date, if those are most, or if no other table needs them.
                needs_trips = blank[table.kept].mean() > 0.5 or (blank.any() and not measured)
                joins += self._read_dated(table, event, dates, trips if needs_trips else [])
            elif layout == "measurements":
                undated = Parsed(np.full(len(table), np.datetime64("NaT", "D")), np.zeros(len(table), bool))
                joins += self._read_dated(table, event, undated, trips)
        for unjoined in (trip for trip in trips if not any(trip is join[0] for join in joins)):
            raise ask_for_column(
                unjoined.table, "tag", "It has dates, but no tags and no link to measurements."
            )
        return joins

    def _places(self, table: Table) -> np.ndarray:
        if "location" not in table.roles:
            return np.full(len(table), -1)
        return self.locations.read(table, table.header("location"))

    def _read_dated(
        self, table: Table, event: str, own: Parsed, trips: list[Trips]
    ) -> list[tuple[Trips, Table, np.ndarray]]:
        """A row with no date of its `own` takes that of its trip."""
        joins = [(trip, table, rows) for trip in trips if (rows := trip.join(table)) is not None]
        if not joins:
            if not has_date(table):
                raise _ask_for_link(table, trips)
            table.roles.pop("trip", None)
        dates, places, undated = own.values, self._places(table), np.isnat(own.values)
        for trip, _, rows in joins:
            found = trip.dates_at(rows)
            table.set_aside(
                undated & ~np.isnat(dates) & ~np.isnat(found) & (found != dates), "trip has two dates"
            )
            dates = np.where(np.isnat(dates), found, dates)
            places = np.where(places < 0, np.append(trip.locations, -1)[rows], places)
        if joins:
            table.set_aside(np.isnat(dates) & ~own.unreadable & (self._tags[table] >= 0), "trip not found")
        self._read_captures(table, event, Parsed(dates, own.unreadable & np.isnat(dates)), places)
        return joins

    def _read_captures(self, table: Table, event: str, dates: Parsed, places: np.ndarray) -> None:
        table.set_aside(self._tags[table] < 0, "no tag")
        lengths = fields.read_length(table, "length", self.convert)
        table.set_aside(dates.unreadable | lengths.unreadable, UNREADABLE)
        table.set_aside(np.isnat(dates.values), "no date")
        table.set_aside(np.isnan(lengths.values), "no length")
        table.set_aside(fields.impossible(np.where(table.kept, lengths.values, np.nan)), IMPOSSIBLE)
        columns = {
            "date": dates.values.astype(np.int64),
            "length": lengths.values,
            "location": places,
            "event": _events(table, event),
            "removed": _removed(table),
            **self._signs(table),
        }
        for kind in CONDITIONS:
            if (states := evidence.read_condition(table, kind)) is not None:
                columns[STATE + kind] = states
        self.captures.append(self._frame(table, columns))

    def _read_pairs(self, table: Table) -> None:
        dates = dates_of(table, EVENTS)
        if isinstance(table.options, TagOptions) and table.options.sizes == "swapped":
            roles = [f"{event}length" for event in EVENTS]
            table.roles |= zip(roles, [table.roles[role] for role in reversed(roles)], strict=True)
        lengths = [fields.read_length(table, f"{event}length", self.convert) for event in EVENTS]
        table.set_aside(np.any([parsed.unreadable for parsed in dates + lengths], axis=0), UNREADABLE)
        table.set_aside(np.isnat(dates[1].values) & np.isnan(lengths[1].values), "caught only once")
        table.set_aside(np.isnat(dates[0].values) | np.isnat(dates[1].values), "no date")
        table.set_aside(np.isnan(lengths[0].values + lengths[1].values), "no length")
        columns = {
            "location": self._places(table),
            "recapture_sex": fields.read_sex(table, "recapture_sex"),
            "impossible": np.any([fields.impossible(parsed.values) for parsed in lengths], axis=0),
            **self._signs(table),
        }
        for event, days, sizes in zip(EVENTS, dates, lengths, strict=True):
            columns[f"{event}date"], columns[f"{event}length"] = days.values.astype(np.int64), sizes.values
        for kind in CONDITIONS:
            if (signs := _pair_evidence(table, kind)) is not None:
                columns[SIGN + kind] = signs
        self.pairs.append(self._frame(table, columns))

    def _signs(self, table: Table) -> dict[str, np.ndarray]:
        roles = [role for role in self.signs if role in table.roles]
        found = {SIGN + self.signs[role]: evidence.read_sign(table, table.header(role)) for role in roles}
        return {name: signs for name, signs in found.items() if signs is not None}

    def _frame(self, table: Table, columns: dict[str, np.ndarray]) -> pd.DataFrame:
        tags = self._tags.get(table, np.full(len(table), -1))
        rows = np.flatnonzero(table.kept)
        columns = {"tag": tags, "sex": fields.read_sex(table, "sex"), **columns}
        where = {"table": np.full(len(rows), self.tables.index(table), np.int16), "row": rows}
        return pd.DataFrame(where | {name: values[rows] for name, values in columns.items()}, copy=False)


def _number_tags(columns: Sequence[Column]) -> tuple[pa.Array, list[np.ndarray]]:
    """The distinct tags of all the tables, and where each column's values are among them."""
    if len(columns) == 1 and columns[0].distinct:
        return columns[0].values, [np.arange(len(columns[0].values), dtype=np.int32)]
    names = pa.concat_arrays([pa.array([], pa.string()), *(column.values for column in columns)])
    encoded = names.dictionary_encode()
    ends = np.cumsum([len(column.values) for column in columns], dtype=int)
    return encoded.dictionary, np.split(encoded.indices.to_numpy(), ends)


def _ask_for_link(table: Table, trips: list[Trips]) -> InputError:
    if not trips:
        return ask_for_column(table, "date")
    unnamed = trips[0].table if "trip" in table.roles else table
    return ask_for_column(
        unnamed, "trip", f"No column links {table.name} to the dates in {trips[0].table.name}."
    )


def _pair_evidence(table: Table, kind: str) -> np.ndarray | None:
    roles = [event + kind for event in EVENTS]
    if kind not in table.roles and all(role in table.roles for role in roles):
        before, after = (evidence.read_condition(table, role) for role in roles)
        if before is not None and after is not None:
            return evidence.derive(kind, before, after)
    for role in roles:
        table.roles.pop(role, None)
    if kind not in table.roles:
        return None
    # Of several columns, such as legs and antennae, a sign in any one counts.
    found = [evidence.read_sign(table, header) for header in list(table.roles[kind])]
    signs = [column for column in found if column is not None]
    return np.fmax.reduce(signs) if signs else None


def _events(table: Table, event: str) -> np.ndarray:
    """What the file says each row is: in a column, or else by its headers or its name."""
    default = {"release_": RELEASE, "recapture_": RECAPTURE}.get(event, ANY_EVENT)
    column = table.column(table.header("event")) if "event" in table.roles else None
    if column is not None and len(column.values) <= 20:
        words = [fold(text) for text in column.values.to_pylist()]
        events = [
            next((e for e, known in EVENT_WORDS.items() if re.fullmatch(known, w)), default) for w in words
        ]
        if {RELEASE, NEWLY_TAGGED} & set(events):
            return np.array(events, np.int8)[column.codes]
    table.roles.pop("event", None)
    return np.full(len(table), default, np.int8)


def _removed(table: Table) -> np.ndarray:
    """Whether the animal was kept or died, so that a later capture of its tag is of another animal."""
    if "fate" in table.roles:
        column = table.column(table.header("fate"))
        # Under a header such as "Kept", a yes says the same.
        words = (
            f"{REMOVED}|{evidence.YES}"
            if re.fullmatch(VOCABULARY["fate"][1], key(column.header))
            else REMOVED
        )
        if len(column.values) <= 20:
            removed = np.array([bool(re.fullmatch(words, fold(word))) for word in column.values.to_pylist()])
            if removed.any():
                return removed[column.codes]
        del table.roles["fate"]
    return np.zeros(len(table), bool)
