"""What a study shows of a result. Pages and reports lay these out and compute nothing.

All text is plain, never Markdown or HTML, so that names from a file appear as typed.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from core.base.result import Result


@dataclass(frozen=True, kw_only=True, eq=False)
class Item:
    """A Table, a Note or a chart's Figure. Where items have a `group`, a page shows one group at a time.

    A briefing has room for one item on the `state` of the stock, and one on the `options`. Where no item of
    the answer has that `role`, it takes the first figure, and the first table. It also shows any `plan`.
    """

    title: str
    group: str = ""
    role: Literal["", "state", "options", "plan"] = ""


@dataclass(frozen=True, kw_only=True, eq=False)
class Table(Item):
    """A table for readers: headers in words, cells already rounded to text."""

    frame: pd.DataFrame
    note: str = ""


@dataclass(frozen=True, kw_only=True)
class Note(Item):
    text: str


@dataclass(frozen=True)
class KeyNumber:
    """A headline figure, such as ("Females protected", "68%", "90% interval 57% to 78%")."""

    label: str
    value: str
    detail: str = ""


@dataclass(frozen=True)
class Section:
    """One tab of a result. `build` must also work on `Result.for_visitors()`, and may return nothing."""

    title: str
    build: Callable[[Result], Sequence[Item]]


@dataclass(frozen=True, kw_only=True)
class Slider:
    """A what-if control whose value is a float. A `share` is shown as a percentage."""

    key: str
    label: str
    default: float
    low: float
    high: float
    step: float
    kind: Literal["amount", "share", "year"] = "amount"


@dataclass(frozen=True, kw_only=True)
class DayPicker:
    """A what-if control whose value is a day of the year, as MM-DD.

    `default_by` is the key of an earlier Choice, and this control's default under each of its options.
    """

    key: str
    label: str
    default: str
    default_by: tuple[str, Mapping[str, str]] | None = None


@dataclass(frozen=True, kw_only=True)
class Choice:
    """A what-if control whose value is one of `options`; the first is the default."""

    key: str
    label: str
    options: Sequence[str]

    @property
    def default(self) -> str:
        return self.options[0]


Control = Slider | DayPicker | Choice


@dataclass(frozen=True)
class Reply:
    sentence: str
    items: Sequence[Item] = ()


@dataclass(frozen=True, kw_only=True)
class WhatIf:
    """A question answered at once from a stored result. `answer` takes each control's value by its key."""

    title: str
    controls: Sequence[Control]
    answer: Callable[[Mapping[str, Any]], Reply]
    group: str = ""


@dataclass(frozen=True)
class Download:
    """A file made on demand. `name` is chosen by the product, never by an uploaded file."""

    name: str
    label: str
    content: Callable[[], bytes]
