"""Runs by stock. Each stock has one current advice of each kind, and a history."""

from dataclasses import dataclass
from functools import cached_property
from typing import get_args

from core.base.analysis import Kind
from core.registry import MODULES, analysis_named
from core.runs.run import Damaged, RunSummary, stock_key
from core.runs.shelf import Shelf

Entry = RunSummary | Damaged


def kind_of(analysis: str) -> str:
    """Runs of one kind replace one another. Each line of research is a kind of its own."""
    kind = analysis_named(analysis).kind if analysis in MODULES else "research"
    return analysis if kind == "research" else kind


@dataclass(frozen=True)
class StockRuns:
    """`entries` are its runs, drafts included. One that is damaged keeps its place."""

    key: str
    entries: tuple[Entry, ...]

    @cached_property
    def published(self) -> list[Entry]:
        """The latest first."""
        return sorted(
            (run for run in self.entries if run.published),
            key=lambda run: (run.published, run.id),
            reverse=True,
        )

    @property
    def name(self) -> str:
        return (self.published or self.entries)[0].stock_name

    @property
    def current(self) -> list[Entry]:
        """The latest of each kind, led by the one that advises."""
        latest: dict[str, Entry] = {}
        for run in self.published:
            latest.setdefault(kind_of(run.analysis), run)
        return [latest.pop(kind) for kind in get_args(Kind) if kind in latest] + list(latest.values())

    def before(self, run: RunSummary) -> Entry | None:
        """The advice that this run replaced, or would replace."""
        earlier = (
            other
            for other in self.published
            if other.id != run.id
            and kind_of(other.analysis) == kind_of(run.analysis)
            and (not run.published or other.published < run.published)
        )
        return next(earlier, None)


def stocks_of(shelf: Shelf) -> dict[str, StockRuns]:
    """By key, the most recently published first."""
    entries: dict[str, list[Entry]] = {}
    every: list[Entry] = [*shelf.runs, *shelf.damaged]
    for run in every:
        if run.stock_key:
            entries.setdefault(run.stock_key, []).append(run)
    order = sorted(entries, key=lambda key: max(run.published for run in entries[key]), reverse=True)
    return {key: StockRuns(key, tuple(entries[key])) for key in order}


def replaced_by(shelf: Shelf, run: RunSummary, name: str = "") -> Entry | None:
    """What publishing the run for the stock of this name, or for its own, replaces."""
    stock = stocks_of(shelf).get(stock_key(name) or run.stock_key)
    return stock.before(run) if stock else None


def unplaced(shelf: Shelf) -> list[Damaged]:
    """Published runs so damaged that their stock is unknown. Any stock's advice may then be out of date."""
    return [run for run in shelf.damaged if run.published and not (run.stock_key and run.analysis)]
