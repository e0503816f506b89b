"""The one shape that every study returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from core.base.checks import Check, Level


@dataclass(frozen=True, eq=False)
class Result:
    """A headline in plain words, its checks and its tidy tables. Intervals are 90%.

    `tables` hold text, numbers and booleans only (dates as ISO text), under identifier-like names.
    `arrays` are numeric draws that answer what-if questions without a refit.
    `facts` are small JSON values that figures need, written and read through a `Facts` class.
    `confidential` names the tables and arrays that hold uploaded rows.
    """

    analysis: str
    headline: str
    checks: tuple[Check, ...]
    tables: Mapping[str, pd.DataFrame]
    stock: str = ""
    last_data_year: int | None = None
    simulated: bool = False
    arrays: Mapping[str, np.ndarray] = field(default_factory=dict)
    facts: Mapping[str, Any] = field(default_factory=dict)
    confidential: frozenset[str] = frozenset()

    @property
    def study(self) -> str:
        return self.analysis.split()[0]

    def checks_at(self, level: Level) -> tuple[Check, ...]:
        return tuple(check for check in self.checks if check.level == level)

    def for_visitors(self) -> "Result":
        """This result without anything that holds an uploaded row."""
        return replace(
            self,
            tables={name: table for name, table in self.tables.items() if name not in self.confidential},
            arrays={name: array for name, array in self.arrays.items() if name not in self.confidential},
        )
