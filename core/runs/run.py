"""A result together with all that is needed to rebuild it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from core.base.checks import Check
from core.base.result import Result

# Where a run was computed says nothing of its numbers, and a cluster's address is not for visitors.
PLACEMENT_SETTINGS = ("workers", "scheduler")


@dataclass(frozen=True)
class InputFile:
    name: str
    sha256: str
    size: int


@dataclass(frozen=True)
class Publication:
    """`overridden` records that the scientist published despite a failed check."""

    title: str
    note: str
    published: str
    overridden: bool = False


@dataclass(frozen=True)
class RunSummary:
    """What a list shows of a run, read without opening its tables. `named`: the user named the stock."""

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

    @property
    def title(self) -> str:
        return self.publication.title if self.publication else self.stock


@dataclass(frozen=True, eq=False)
class Run:
    """Times are ISO 8601 text, in UTC."""

    id: str
    created: str
    result: Result
    settings: Mapping[str, Any]
    inputs: tuple[InputFile, ...]
    versions: Mapping[str, str]
    publication: Publication | None = None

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
        )

    def for_visitors(self) -> "Run":
        return replace(self, result=self.result.for_visitors(), settings=self.method_settings)
