"""The observations of all the files, as they are narrowed down and added up."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from core.base.checks import Check
from core.inputs.table import Table
from core.shrimp.reading.observations import AMOUNTS, NAMED, Names, Observed

CELL = [*NAMED, "year"]
KEYS = [*NAMED, "series", "year"]


class Pool:
    """`values` has a frame for each quantity, as in `Observed`, and `item` is a row's place in `observed`.

    Row -1 marks a value worked out from many. `lost` says why each item that has no value left lost it.
    """

    def __init__(self, tables: Sequence[Table], observed: Sequence[Observed], names: Names) -> None:
        self.tables, self.observed, self.names = tables, observed, names
        self.checks: list[Check] = []
        self.lost = {at: "no values" for at, item in enumerate(observed) if item.rows.empty}
        frames = [item.rows.assign(item=at) for at, item in enumerate(observed)]
        self.values: dict[str, pd.DataFrame] = {}
        empty = frames[0][:0]
        for quantity in dict.fromkeys([*AMOUNTS, *(item.quantity for item in observed)]):
            own = [rows for rows, item in zip(frames, observed, strict=True) if item.quantity == quantity]
            self.values[quantity] = pd.concat(own, ignore_index=True) if own else empty

    def keep(self, values: dict[str, pd.DataFrame], reason: str) -> None:
        """Narrow the values down, and set aside the rows that no longer give any."""
        before, self.values = self.values, self.values | values
        if all(len(rows) == len(before[name]) for name, rows in values.items()):
            return
        old, new = (
            np.concatenate(
                [[rows[key].to_numpy() for key in ("table", "row", "item")] for rows in own.values()], 1
            )
            for own in (before, self.values)
        )
        self.lost |= dict.fromkeys(np.setdiff1d(old[2], new[2]).tolist(), reason)
        for number, table in enumerate(self.tables):
            gone = np.zeros(len(table) + 1, bool)
            gone[old[1, old[0] == number]] = True
            gone[new[1, new[0] == number]] = False
            table.set_aside(gone[:-1], reason)

    def title(self, rows: pd.DataFrame) -> str:
        """The header or series that the first of these rows came from."""
        return self.observed[int(rows["item"].iloc[0])].title

    def levels(self, quantity: str, kind: str) -> set[int]:
        return set(self.values[quantity][kind].unique().tolist())

    def place(self, row: pd.Series) -> tuple[str, int | None]:
        """The file and line that a value came from."""
        table = self.tables[int(row["table"])]
        return table.name, table.line(int(row["row"])) if row["row"] >= 0 else None

    def file(self, quantity: str) -> str:
        return self.tables[next(iter(self.values[quantity]["table"]), 0)].name


def codes_of(frames: Sequence[pd.DataFrame], keys: Sequence[str]) -> np.ndarray:
    """For the rows of the frames in turn, numbers from 0 that are equal where their keys are."""
    codes = np.zeros(sum(map(len, frames)), int)
    for key in keys:
        own, distinct = pd.factorize(np.concatenate([rows[key].to_numpy() for rows in frames]))
        if len(distinct) > 1:
            codes = pd.factorize(codes * len(distinct) + own)[0]
    return codes


def among(rows: pd.DataFrame, others: pd.DataFrame, keys: Sequence[str]) -> np.ndarray:
    """Which rows have the same keys as one of the others."""
    codes = codes_of([rows, others], keys)
    return np.isin(codes[: len(rows)], codes[len(rows) :])
