"""A result together with all that is needed to rebuild it."""

import hashlib
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

from core.base.checks import Check
from core.base.result import Result
from core.base.words import printable
from core.runs.glance import Glance

# Where a run was computed says nothing of its numbers, and a cluster's address is not for visitors.
PLACEMENT_SETTINGS = ("workers", "scheduler")
PACKED = "run "  # and its id: the name of a run that is the input of another
Totals = Literal["public", "withheld"]


@dataclass(frozen=True)
class InputFile:
    name: str
    sha256: str
    size: int


@dataclass(frozen=True)
class Publication:
    """`overridden` records that the scientist published despite a failed check.

    `stock` is empty where the run's own name stands. `totals` is None where nobody chose: public. `chosen`
    is when they were chosen, in nanoseconds. `first_title` keeps an unnamed stock's identity when its title
    is edited. `analysis` places a run whose manifest is damaged.
    """

    title: str
    note: str
    published: str
    overridden: bool = False
    stock: str = ""
    totals: Totals | None = None
    edited: str = ""
    chosen: int = 0
    first_title: str = ""
    analysis: str = ""


def runs_among(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(name.removeprefix(PACKED) for name in names if name.startswith(PACKED))


def legible(text: str) -> str:
    """A terminal that is not set to UTF-8 hands over Latin-1 bytes, which Python carries as surrogates."""
    return printable(re.sub("[\udca0-\udcff]", lambda byte: chr(ord(byte[0]) - 0xDC00), text)).strip()


def one_line(text: str) -> str:
    return " ".join(re.sub("[\x80-\x9f]", " ", legible(text)).split())


def stock_key(name: str) -> str:
    """Case and spacing don't make another stock."""
    return " ".join(name.casefold().split())


@dataclass(frozen=True)
class RunSummary:
    """What a list shows of a run, read without opening its tables.

    `named`: the user named the stock. `inputs` are the hashes of its files. `label` names a variant. `glance`
    is absent from a run of an earlier version, so ask the library or the desk for it. `made_from` are the
    runs among its inputs. `known_key` is the stock's key, in a visitor's copy that lacks the hashes.
    """

    id: str
    created: str
    analysis: str
    stock: str
    headline: str
    checks: tuple[Check, ...]
    last_data_year: int | None
    simulated: bool
    publication: Publication | None
    named: bool
    inputs: tuple[str, ...] = ()
    label: str = ""
    glance: Glance | None = field(default=None, compare=False)
    made_from: tuple[str, ...] = ()
    known_key: str = ""

    @property
    def data(self) -> set[str]:
        """Two runs that have any of these in common hold the same totals."""
        return {self.id, *self.inputs, *self.made_from}

    @property
    def title(self) -> str:
        return self.publication.title if self.publication else self.stock

    @property
    def labelled(self) -> str:
        return f"{self.title}: {self.label}" if self.label else self.title

    @property
    def published(self) -> str:
        """When; empty for a draft."""
        return self.publication.published if self.publication else ""

    @property
    def given_name(self) -> str:
        return (self.publication.stock if self.publication else "") or (self.stock if self.named else "")

    @property
    def stock_name(self) -> str:
        return self.given_name or self.title

    @cached_property
    def stock_key(self) -> str:
        """Unnamed runs are one stock's only if they share a title of the user's, or else their files."""
        if self.given_name or self.known_key:
            return stock_key(self.given_name) or self.known_key
        title = (self.publication.first_title if self.publication else "") or self.title
        marks = (self.analysis, self.stock, title, *(sorted(self.inputs) if title == self.stock else ()))
        return f"unnamed-{hashlib.sha256(repr(marks).encode()).hexdigest()[:12]}"

    @property
    def withholds_totals(self) -> bool:
        return bool(self.publication and self.publication.totals == "withheld")

    @property
    def totals_unchosen(self) -> bool:
        holds_totals = self.glance.holds_totals if self.glance else self.inputs
        return bool(self.publication and self.publication.totals is None and holds_totals)


@dataclass(frozen=True)
class Damaged:
    """A run that can't be opened, with whatever can still be told of it."""

    id: str
    problem: str
    analysis: str = ""
    published: str = ""
    stock_key: str = ""
    stock_name: str = ""


@dataclass(frozen=True, eq=False)
class Run:
    """Times are ISO 8601 text, in UTC. A `withheld` run is a visitor's copy without its yearly totals."""

    id: str
    created: str
    result: Result
    settings: Mapping[str, Any]
    inputs: tuple[InputFile, ...]
    versions: Mapping[str, str]
    publication: Publication | None = None
    withheld: bool = False
    known_key: str = ""

    @property
    def title(self) -> str:
        return self.publication.title if self.publication else self.result.stock

    @property
    def method_settings(self) -> dict[str, Any]:
        """The settings that decide the numbers."""
        return {name: value for name, value in self.settings.items() if name not in PLACEMENT_SETTINGS}

    def summary(self) -> RunSummary:
        result = self.result
        return RunSummary(
            self.id,
            self.created,
            result.analysis,
            result.stock,
            result.headline,
            result.checks,
            result.last_data_year,
            result.simulated,
            self.publication,
            named=bool(self.settings.get("stock")),
            inputs=tuple(file.sha256 for file in self.inputs),
            label=self.settings.get("label", ""),
            made_from=runs_among(file.name for file in self.inputs),
            known_key=self.known_key,
        )

    def for_visitors(self) -> "Run":
        return replace(self, result=self.result.for_visitors(), settings=self.method_settings)
