"""What an analysis lets visitors see when a stock's yearly totals are withheld. All else is kept back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from core.base.result import Result


@dataclass(frozen=True)
class Shown:
    """Some columns and rows of the table of this name."""

    table: str
    title: str
    columns: str
    rows: Callable[[pd.DataFrame], pd.DataFrame] = lambda table: table


@dataclass(frozen=True, kw_only=True)
class Disclosure:
    """`holds_totals` tells whether a result has anything to withhold; by default, any that read a file has.

    `words` is how much of the answer is safe: all of it, only its verdict and advice, or none.
    """

    tables: Sequence[Shown] = ()
    holds_totals: Callable[[Result], bool] | None = None
    words: Literal["all", "advice", "none"] = "advice"
