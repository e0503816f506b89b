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

    Row -1 marks a value worked out from many.
    """

    def __init__(self, tables: Sequence[Table], observed: Sequence[Observed], names: Names) -> None:
        self.tables, self.observed, self.names = tables, observed, names
        self.checks: list[Check] = []
        frames = [item.rows.assign(item=at) for at, item in enumerate(observed)]
        self.values: dict[str, pd.DataFrame] = {}
        for quantity in dict.fromkeys([*AMOUNTS, *(item.quantity for item in observed)]):
            own = [rows for rows, item in zip(frames, observed, strict=True) if item.quantity == quantity]
            self.values[quantity] = pd.concat(own or [frames[0][:0]], ignore_index=True)

    def keep(self, values: dict[str, pd.DataFrame], reason: str) -> None:
        """Narrow the values down, and set aside the rows that no longer give any."""
        kept = self.values | values
        for number, table in enumerate(self.tables):
            before, after = np.zeros((2, len(table) + 1), bool)
            for marks, frames in ((before, self.values), (after, kept)):
                for rows in frames.values():
                    marks[rows["row"].to_numpy()[rows["table"].to_numpy() == number]] = True
            table.set_aside((before & ~after)[:-1], reason)
        self.values = kept

    def levels(self, quantity: str, kind: str) -> set[int]:
        return set(self.values[quantity][kind].unique().tolist())

    def place(self, row: pd.Series) -> tuple[str, int | None]:
        """The file and line that a value came from."""
        table = self.tables[int(row["table"])]
        return table.name, table.line(int(row["row"])) if row["row"] >= 0 else None

    def file(self, quantity: str) -> str:
        return self.tables[next(iter(self.values[quantity]["table"]), 0)].name


def among(rows: pd.DataFrame, others: pd.DataFrame, keys: Sequence[str]) -> np.ndarray:
    """Which rows have the same keys as one of the others."""
    return pd.MultiIndex.from_frame(rows[list(keys)]).isin(pd.MultiIndex.from_frame(others[list(keys)]))
