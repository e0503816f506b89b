"""A change of gear, vessel or survey within one index, which would be read as a change in the stock."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from core.base.errors import InputError
from core.base.words import listing
from core.inputs.asking import Asker, quoted
from core.inputs.numbers import is_numeric
from core.inputs.table import Table
from core.shrimp.reading.checks import INDICES
from core.shrimp.reading.meaning import split
from core.shrimp.reading.pool import KEYS, Pool, codes_of

METHOD = re.compile(
    r"gears?|vessels?|ships?|boats?|rv|platform|nets?|trawl|mesh|doors|surveys?|series|fleet|methods?|protocol"
    r"|design|program(me)?|source|units?|season|quarter|period|era|block|type"
)
MEASURED = re.compile(r"n|num|count|days?|hours|tows|hauls|speed|duration|depth|dates?|effort|index|cpue")
REMARK = re.compile(
    r"notes?|comments?|remarks?|status|flag|quality|references?|author|updated|version|decade"
    r"|by|management|regulations?|policy|tac|quota|enso|climate|weather"
)
CHANGE = r".*\b(new|chang\w+|replac\w+|switch\w+)\b.*"
EQUIPMENT = r".*\b(gear|vessel|ship|boat|net|trawl|mesh|method|protocol|design|units?)\b.*"
FEWEST_YEARS = 3
MOST_BLOCKS = 4


def ask_about_break(table: Table, cause: str, line: int | None = None) -> InputError:
    choices = [
        ("split", "Separate indices, each with its own catchability"),
        ("join", "One calibrated index"),
    ]
    return Asker(table.name).ask(cause, "breaks", "Is this one index?", choices, line)


def query_breaks(pool: Pool, answer: str | None) -> None:
    for number, table in enumerate(pool.tables):
        for header, labels, rows in _breaks(pool, number):
            own = labels[rows["row"]]
            first = rows.iloc[int(np.argmax(own != own[0]))]
            names = listing(map(quoted, dict.fromkeys(own)), 4)
            cause = f"{quoted(header)} changes within the index, first in {first['year']:.0f}"
            if answer is None:
                cause += f": it has {names}. Values from before and after may not be comparable."
                raise ask_about_break(table, cause, table.line(int(first["row"])))
            if answer == "split":
                _split(pool, number, labels, rows)
                if header in table.spare_headers():
                    table.roles.setdefault("series", []).append(header)
            done = "split there" if answer == "split" else "kept as one"
            pool.checks.append(INDICES.note(f"{cause}. The index was {done}, as you chose."))


def _breaks(pool: Pool, number: int) -> Iterator[tuple[str, np.ndarray, pd.DataFrame]]:
    """Each unused column that divides an index, with its text by row and that index's rows."""
    table = pool.tables[number]
    # Beside a column of series, one of fleets or kinds doesn't name the index.
    shadowed = (
        [*table.roles.get("fleet", ()), *table.roles.get("kind", ())] if "series" in table.roles else []
    )
    for header in (*table.spare_headers(), *shadowed):
        index = pool.values["index"]
        index = index[(index["table"] == number) & (index["row"] >= 0)].sort_values("year", kind="stable")
        words, column = split(header), table.column(header)
        remark = any(map(REMARK.fullmatch, words))
        named = any(map(METHOD.fullmatch, words)) and not remark
        if index.empty or len(column.values) < 2 or {"catch", "landings"} & set(words):
            continue
        if is_numeric(table, header):
            if not named or any(map(MEASURED.fullmatch, words)):
                continue
            named = "survey" not in words  # its numbers may only count cruises
        texts = pd.Series(np.array(column.values.to_pylist(), object)[column.codes]).where(column.filled)
        if remark:
            told = texts.str.fullmatch(CHANGE, case=False) & texts.str.fullmatch(EQUIPMENT, case=False)
            texts = texts.where(told.fillna(False).astype(bool))
        labels, series = np.full(len(table), "", object), codes_of([index], KEYS[:-1])
        for _, rows in index.groupby(series):
            if header in shadowed and not rows["year"].is_unique:
                continue
            # A gear may be written only in the year that it came in.
            own = texts.iloc[rows["row"]].ffill().fillna("earlier")
            labels[rows["row"]] = own = own.groupby(own.str.casefold()).transform("first").to_numpy()
            sizes, changes = np.unique(own, return_counts=True)[1], (own[1:] != own[:-1]).sum()
            in_blocks = changes == len(sizes) - 1 < MOST_BLOCKS and (remark or sizes.min() >= FEWEST_YEARS)
            if changes and (in_blocks or (named and len(sizes) <= len(own) / 2)):
                yield header, labels, rows


def _split(pool: Pool, number: int, labels: np.ndarray, divided: pd.DataFrame) -> None:
    level = int(divided["series"].iloc[0])
    name = pool.names.of("series")[level] if level else ""
    for quantity in ("index", "cv"):
        rows = pool.values[quantity]
        own = (
            (rows["table"] == number) & (rows["series"] == level) & rows["row"].isin(divided["row"])
        ).to_numpy()
        series = rows["series"].to_numpy(copy=True)
        series[own] = [
            pool.names["series"].number(f"{name} {text}".strip()) for text in labels[rows["row"][own]]
        ]
        pool.values[quantity] = rows.assign(series=series)
