"""Everything that one person may reach. Pages hold a Desk, and never the library or the jobs themselves."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import pandas as pd

from core.base.errors import InputError
from core.runs.bridge import main_cause, stored_bridge
from core.runs.examples import EXAMPLE_IDS
from core.runs.glance import Glance
from core.runs.jobs import Jobs
from core.runs.library import Library
from core.runs.run import Damaged, Run, RunSummary
from core.runs.shelf import Shelf
from core.runs.stocks import Entry, StockRuns, replaced_by, stocks_of
from core.runs.withholding import has_totals, quiet, shown_settings, without_totals

# One message for a draft and for no run at all, so that a visitor can't tell which drafts exist.
NOT_PUBLISHED = (
    "There is no published result at this link. It may have been withdrawn. If it is a draft, sign in as a "
    "scientist to see it."
)
SCIENTISTS_ONLY = "Only a scientist who has signed in may do this."
UNREADABLE = "It can't be read. Ask the scientist who published it."


@dataclass(frozen=True, eq=False)
class Edition:
    """A run with the advice that it replaced, and the bridge between them if that has been worked out.

    `lost` says that there was earlier advice, but it can't be read. Where totals are withheld, the
    change's main `cause` is all that is left of the bridge.
    """

    run: Run
    earlier: Run | None = None
    bridge: pd.DataFrame | None = None
    lost: bool = False
    cause: str = ""


class Desk:
    """`is_scientist` is asked at every use, so signing out also disarms pages that are still open."""

    def __init__(self, home: Path, is_scientist: Callable[[], bool], who: str = "") -> None:
        self._library = Library(home, who)
        self._is_scientist = is_scientist

    @property
    def scientist(self) -> bool:
        return self._is_scientist()

    @property
    def library(self) -> Library:
        self._require_scientist()
        return self._library

    @property
    def jobs(self) -> Jobs:
        self._require_scientist()
        return Jobs(self._library.home)

    def shelf(self) -> Shelf:
        """A visitor's holds what is published."""
        shelf = self._library.shelf(remembering=True)
        if self.scientist:
            return shelf
        damaged = tuple(replace(run, problem=UNREADABLE) for run in shelf.damaged if run.published)
        return Shelf(tuple(self._for_visitors(run) for run in shelf.runs if run.published), damaged)

    def runs(self) -> list[RunSummary]:
        return list(self.shelf().runs)

    def stocks(self) -> dict[str, StockRuns]:
        return stocks_of(self.shelf())

    def checked(self, entry: Entry) -> Entry:
        """An entry of the shelf, with its files looked at anew."""
        try:
            return entry if isinstance(entry, Damaged) else self.summary(entry.id)
        except InputError as error:
            problem = str(error) if self.scientist else UNREADABLE
            return Damaged(
                entry.id, problem, entry.analysis, entry.published, entry.stock_key, entry.stock_name
            )

    def summary(self, run_id: str) -> RunSummary:
        scientist = self.scientist
        try:
            run = self._library.summary(run_id)
            if scientist or run.publication or run_id in EXAMPLE_IDS:
                return run if scientist else self._for_visitors(run)
        except InputError:
            if scientist:
                raise
        raise InputError(NOT_PUBLISHED)

    def glance(self, run: RunSummary) -> Glance:
        """Of a run that this desk gave. Where totals are withheld, a visitor gets no ratio and no trend."""
        glance = self._library.glance(run)
        return glance if self.scientist or not run.withholds_totals else glance.without_totals()

    def load(self, run_id: str) -> Run:
        """A visitor's copy holds no uploaded row, and no yearly total that is withheld."""
        return self._copy(run_id, public=not self.scientist)

    def public(self, run_id: str, *, withheld: bool | None = None) -> Run:
        """What a visitor sees, or would see of a draft. A scientist may try either choice on the totals."""
        return self._copy(run_id, public=True, withheld=withheld if self.scientist else None)

    def editions(self, run_ids: Sequence[str], *, public: bool = False) -> list[Edition]:
        load, shelf, editions = self.public if public else self.load, self.shelf(), []
        for run in map(load, dict.fromkeys(run_ids)):
            before = replaced_by(shelf, run.summary())
            try:
                earlier = load(before.id) if before else None
            except InputError:
                earlier = None
            bridge = self.bridge(earlier, run) if earlier else None
            cause = self.cause(earlier, run) if earlier else ""
            editions.append(Edition(run, earlier, bridge, bool(before and not earlier), cause))
        return editions

    def bridge(self, first: Run, second: Run) -> pd.DataFrame | None:
        return (
            None
            if first.withheld or second.withheld
            else stored_bridge(self._library.home, first.id, second.id)
        )

    def cause(self, first: Run, second: Run) -> str:
        return main_cause(stored_bridge(self._library.home, first.id, second.id))

    def _for_visitors(self, run: RunSummary) -> RunSummary:
        if not run.withholds_totals or not (glance := self._library.glance(run)).holds_totals:
            return run
        glance = glance.without_totals()
        return replace(
            run,
            headline=glance.answer.headline,
            checks=quiet(run.checks),
            glance=glance,
            inputs=(),
            label="",
            known_key=run.stock_key,
        )

    def _copy(self, run_id: str, *, public: bool, withheld: bool | None = None) -> Run:
        summary = self.summary(run_id)
        publication = summary.publication
        if withheld is None and publication:
            withheld = summary.withholds_totals
        elif withheld is None:  # a draft that is handed out follows its stock
            last = self._library.last_publication(run_id) if public and run_id not in EXAMPLE_IDS else None
            withheld = (
                public
                and run_id not in EXAMPLE_IDS
                and self._library.confidentiality().withholds(replace(summary, publication=last))
            )
        try:
            run = _loaded(self._library.home, run_id, public, public and withheld)
        except InputError:
            if self.scientist:
                raise
            raise InputError(f"This result is damaged. {UNREADABLE}") from None
        return replace(run, publication=publication, known_key=summary.stock_key)

    def _require_scientist(self) -> None:
        if not self.scientist:
            raise InputError(SCIENTISTS_ONLY)


@lru_cache(maxsize=48)
def _loaded(home: Path, run_id: str, public: bool, withheld: bool) -> Run:
    """A saved run never changes, but for its publication. Everyone with the same rights shares one result."""
    if not public:
        return Library(home).load(run_id)
    run = _loaded(home, run_id, False, False)
    if not (withheld and has_totals(run.result, bool(run.inputs))):
        return run.for_visitors()
    # Not even the files' hashes, which would confirm a guess at one new year's row.
    settings = shown_settings(run.result, run.settings)
    return replace(run, result=without_totals(run.result), settings=settings, inputs=(), withheld=True)
