"""Everything that one person may reach. Pages hold a Desk, and never the library or the jobs themselves."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from core.base.errors import InputError
from core.runs.examples import EXAMPLE_IDS
from core.runs.jobs import Jobs
from core.runs.library import Library
from core.runs.run import Run, RunSummary

# One message for a draft and for no run at all, so that a visitor can't tell which drafts exist.
NOT_PUBLISHED = (
    "There is no published result at this link. If it is a draft, sign in as a scientist to see it."
)
SCIENTISTS_ONLY = "Only a scientist who has signed in may do this."


class Desk:
    """`is_scientist` is asked at every use, so signing out also disarms pages that are still open."""

    def __init__(self, home: Path, is_scientist: Callable[[], bool]) -> None:
        self._home = home
        self._is_scientist = is_scientist

    @property
    def scientist(self) -> bool:
        return self._is_scientist()

    @property
    def library(self) -> Library:
        self._require_scientist()
        return Library(self._home)

    @property
    def jobs(self) -> Jobs:
        self._require_scientist()
        return Jobs(self._home)

    def runs(self) -> list[RunSummary]:
        """Newest first; a visitor's are the published ones."""
        scientist = self.scientist
        return [run for run in Library(self._home).shelf().runs if scientist or run.publication]

    def load(self, run_id: str) -> Run:
        """A visitor's copy holds no uploaded row."""
        scientist = self.scientist
        try:
            publication = Library(self._home).summary(run_id).publication
            if scientist or publication or run_id in EXAMPLE_IDS:
                run = replace(_loaded(self._home, run_id), publication=publication)
                return run if scientist else run.for_visitors()
        except InputError:
            if scientist:
                raise
        raise InputError(NOT_PUBLISHED)

    def _require_scientist(self) -> None:
        if not self.scientist:
            raise InputError(SCIENTISTS_ONLY)


def current_advice(runs: Sequence[RunSummary]) -> list[RunSummary]:
    """The latest published run of each analysis of each stock, newest first."""
    published = sorted(
        ((run.publication.published, run.id, run) for run in runs if run.publication), reverse=True
    )
    latest: dict[tuple[str, ...], RunSummary] = {}
    for _, _, run in published:
        # Two unnamed stocks can share a default name, and one's advice must not hide the other's.
        latest.setdefault((run.analysis, run.stock, "" if run.named else run.title), run)
    return list(latest.values())


@lru_cache(maxsize=16)
def _loaded(home: Path, run_id: str) -> Run:
    """A saved run never changes, but for its publication."""
    return Library(home).load(run_id)
