"""What became of every row that was read."""

from dataclasses import dataclass, field
from typing import Generic, TypeVar

import pandas as pd

from core.base.checks import Check

Data = TypeVar("Data")


@dataclass(frozen=True, eq=False)
class Account:
    """Rows read are rows used plus rows set aside.

    `set_aside` has a row for each, with file, line, reason and the row's text.
    `columns` has file, role and header: the mapping in force.
    `checks` hold what the user should know of the reading, such as a column left unused.
    `pairs`, for tag records, has outcome (found, used or set aside), reason and pairs.
    """

    rows_read: int
    set_aside: pd.DataFrame = field(
        default_factory=lambda: pd.DataFrame(columns=["file", "line", "reason", "row"])
    )
    columns: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=["file", "role", "header"]))
    checks: tuple[Check, ...] = ()
    pairs: pd.DataFrame | None = None

    @property
    def rows_used(self) -> int:
        return self.rows_read - len(self.set_aside)

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables that join the result. Of these, only `set_aside` is confidential."""
        counts = [("read", "", self.rows_read), ("used", "", self.rows_used)]
        counts += [("set aside", str(why), n) for why, n in self.set_aside["reason"].value_counts().items()]
        summary = pd.DataFrame(counts, columns=["outcome", "reason", "rows"])
        tables = {"account": summary, "set_aside": self.set_aside, "columns": self.columns}
        return tables if self.pairs is None else {**tables, "pair_account": self.pairs}


@dataclass(frozen=True)
class Reading(Generic[Data]):
    """A study's data, with the account of the files it came from, if any."""

    data: Data
    account: Account | None = None
