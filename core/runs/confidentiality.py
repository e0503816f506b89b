"""Whose yearly totals are withheld. The latest choice for a stock holds for all its runs.

A choice is in the publication that made it. So that it outlives that run, it is also the name of an empty
file in `totals`, which has no content to damage. A record that can't be read counts as a choice to withhold.
"""

import hashlib
import re
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from core.base.errors import InputError
from core.runs import disk, journal, storage
from core.runs.run import RunSummary, Totals, stock_key

FOLDER = "totals"
MARKER = re.compile(r"([0-9a-f]{24})\.([0-9]+)\.(public|withheld)")


class Choice(NamedTuple):
    """`when` is in nanoseconds, and 0 from earlier releases. The greater holds, so a tie is withheld."""

    when: int
    totals: Totals


class Confidentiality:
    """As the library stood when this was made."""

    def __init__(self, home: Path) -> None:
        self._folder = home / FOLDER
        self._latest: dict[str, Choice] = {}
        self._unplaced: list[Choice] = []
        with disk.explaining_unreadable(self._folder), suppress(FileNotFoundError):
            for match in filter(None, (MARKER.fullmatch(path.name) for path in self._folder.iterdir())):
                self._note(Choice(int(match[2]), "public" if match[3] == "public" else "withheld"), match[1])
        self._marked = dict(self._latest)
        for folder, record, marks in _records(home):
            try:
                choice, subjects = _chosen_in(folder, record, marks)
            except (OSError, ValueError):
                choice, subjects = self._doubt(home, folder, marks.changed)
            if choice:
                self._note(choice, *subjects)

    def of(self, run: RunSummary) -> Choice | None:
        """A stock with no name, or no choice of its own, is withheld with any run that shares its data."""
        own, *links = (self._latest.get(subject) for subject in _subjects(run))
        doubts = list(self._unplaced)
        if own is None or not run.given_name:
            doubts += [choice for choice in links if choice and choice.totals == "withheld"]
        return max([own, *doubts] if own else doubts, default=None)

    def withholds(self, run: RunSummary) -> bool:
        choice = self.of(run)
        return choice is not None and choice.totals == "withheld"

    def fresh(self, totals: Totals) -> Choice:
        """Later than every other, even if the clock has been put back."""
        latest = max((choice.when for choice in (*self._latest.values(), *self._unplaced)), default=0)
        return Choice(max(time.time_ns(), latest + 1), totals)

    def markers(self, choice: Choice | None = None, runs: Iterable[RunSummary] = ()) -> dict[Path, bytes]:
        """The files to write so that every choice is kept, with a new one for these runs."""
        latest = dict(self._latest)
        if choice:
            for subject in {subject for run in runs for subject in _subjects(run)}:
                latest[subject] = max(choice, latest.get(subject, choice))
        return {
            self._folder / f"{subject}.{held.when}.{held.totals}": b""
            for subject, held in latest.items()
            if held != self._marked.get(subject)
        }

    def _note(self, choice: Choice, *subjects: str) -> None:
        for subject in subjects:
            self._latest[subject] = max(choice, self._latest.get(subject, choice))

    def _doubt(self, home: Path, folder: Path, changed: int) -> tuple[Choice, list[str]]:
        """If neither the journal nor the run tells its stock, the doubt falls on every stock."""
        choice, run, key = Choice(changed, "withheld"), storage.read_loosely(folder, None), ""
        with suppress(InputError):
            key = journal.places(home).get(folder.name, ("", ""))[0]
        key = key or (run.stock_key if run and run.named else "")
        if not key:
            self._unplaced.append(choice)
        return choice, [_hashed("stock", key), *(_subjects(run)[1:] if run else ())]


def _records(home: Path) -> Iterator[tuple[Path, str, disk.Marks]]:
    """Of every run that is or was published, deleted or not."""
    for parent in (home / "runs", home / "trash"):
        for run_id in disk.ids_in(parent):
            for record in (storage.PUBLICATION, storage.WITHDRAWN):
                if marks := disk.marks_of(f"{parent}/{run_id}/{record}"):
                    yield parent / run_id, record, marks
                    break


@lru_cache(maxsize=20_000)
def _chosen_in(folder: Path, record: str, marks: disk.Marks) -> tuple[Choice | None, list[str]]:
    publication = storage.read_publication(folder, record)
    if publication is None or publication.totals is None:
        return None, []
    choice = Choice(publication.chosen, publication.totals)
    if run := storage.read_loosely(folder, publication):
        return choice, _subjects(run)
    return choice, [_hashed("stock", stock_key(publication.stock)), _hashed("data", folder.name)]


def _subjects(run: RunSummary) -> list[str]:
    """Its stock, and then what may tie it to another: the name that readers see, and its data."""
    return [
        _hashed("stock", run.stock_key),
        _hashed("name", stock_key(run.stock_name)),
        *(_hashed("data", each) for each in run.data),
    ]


@lru_cache(maxsize=50_000)
def _hashed(kind: str, name: str) -> str:
    return hashlib.sha256(ascii((kind, name)).encode()).hexdigest()[:24]
