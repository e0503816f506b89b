"""The saved runs in one folder: saving, listing, publishing, deleting and rerunning."""

import shutil
import time
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from core.base.analysis import Analysis
from core.base.errors import InputError
from core.base.packing import Packed, pack
from core.base.progress import Progress, silent
from core.base.settings import Settings
from core.base.source import Source
from core.base.words import listing
from core.registry import analysis_named
from core.runs import disk, examples, storage
from core.runs.record import record
from core.runs.run import Publication, Run, RunSummary

ABANDONED_SECONDS = 24 * 3600
MAX_TITLE = 160
MAX_NOTE = 2000


@dataclass(frozen=True)
class Shelf:
    """Runs, newest first, and what is wrong with each one that can't be opened, by its id."""

    runs: tuple[RunSummary, ...]
    unreadable: dict[str, str]


class Library:
    def __init__(self, home: Path | None = None) -> None:
        self.home = home or disk.default_home()
        self._runs = self.home / "runs"
        self._trash = self.home / "trash"
        self._staging = self.home / "staging"

    def execute(
        self, analysis: str, sources: Sequence[Source], settings: Settings, progress: Progress = silent
    ) -> Run:
        """Run an analysis and save it as a draft."""
        with self._saving():  # learn of an unusable folder before the fit, not after it
            disk.make_folder(self._staging)
        chosen = analysis_named(analysis)
        result = chosen.execute(sources, settings, progress)
        run = record(result, sources, settings, simulated=_are_our_own(chosen, sources))
        self.save(run, sources)
        return run

    def save(self, run: Run, sources: Sequence[Source]) -> None:
        """The run is written aside and appears by one rename, so no half-run is ever listed."""
        staged = self._staging / run.id
        with self._saving():
            disk.make_folder(self._staging)
            self._sweep_staging()
            try:
                storage.write_run(disk.make_folder(staged), run, sources)
                disk.move(staged, disk.make_folder(self._runs) / run.id)
            finally:
                shutil.rmtree(staged, ignore_errors=True)

    def shelf(self) -> Shelf:
        return _shelf(self._runs)

    def deleted(self) -> Shelf:
        return _shelf(self._trash)

    def summary(self, run_id: str) -> RunSummary:
        return storage.read_summary(self._folder(run_id))

    def load(self, run_id: str) -> Run:
        return storage.read_run(self._folder(run_id))

    def sources(self, run_id: str) -> list[Source]:
        return storage.read_sources(self._folder(run_id))

    def packed(self, run_id: str) -> Source:
        """The whole run as the input of another, which then outlives it."""
        run = self.load(run_id)
        return pack(Packed(run.result, run.method_settings, self.sources(run_id)), f"run {run_id}")

    def gather(
        self,
        analysis: Analysis[Any, Any],
        arguments: Sequence[str | PathLike[str]],
        values: Mapping[str, Any],
    ) -> tuple[list[Source], Settings]:
        """A command's sources and settings. Its arguments are files, or the id of a run."""
        if analysis.files != "run":
            return analysis.gather([Path(argument) for argument in arguments], values)
        _, settings = analysis.gather([], values)
        return [self.packed(str(run_id)) for run_id in arguments], settings

    def recipe(self, run_id: str) -> tuple[str, list[Source], Settings]:
        """The analysis, inputs and settings that rebuild a run."""
        run = self.load(run_id)
        settings = analysis_named(run.result.analysis).settings.checked(**run.method_settings)
        return run.result.analysis, self.sources(run_id), settings

    def publish(self, run_id: str, title: str = "", note: str = "", *, override: bool = False) -> Publication:
        folder = self._own_folder(run_id)
        result = storage.read_run(folder).result
        failed = result.checks_at("fail")
        if failed and not override:
            raise InputError(
                f"Run {run_id} has a failed check ({listing(check.name for check in failed)}). "
                "To publish it all the same, override the check (--override); it stays beside the headline."
            )
        if len(title) > MAX_TITLE or len(note) > MAX_NOTE:
            raise InputError(f"A title may have {MAX_TITLE} characters at most, and a note {MAX_NOTE:,}.")
        publication = Publication(title.strip() or result.stock, note.strip(), disk.now(), bool(failed))
        with self._saving():
            storage.write_publication(folder, publication)
        return publication

    def unpublish(self, run_id: str) -> None:
        with self._saving():
            storage.write_publication(self._own_folder(run_id), None)

    def delete(self, run_id: str) -> None:
        """Move a run, damaged or not, to the trash, from which `restore` brings it back."""
        with self._saving():
            disk.move(self._own_folder(run_id), disk.make_folder(self._trash) / run_id)

    def restore(self, run_id: str) -> None:
        with self._saving():
            disk.move(self._deleted_folder(run_id), disk.make_folder(self._runs) / run_id)

    def purge(self, run_id: str) -> None:
        """Erase a deleted run for good."""
        doomed = self._staging / run_id
        with self._saving():
            disk.make_folder(self._staging)
            disk.move(self._deleted_folder(run_id), doomed)
            shutil.rmtree(doomed)

    def _folder(self, run_id: str) -> Path:
        return examples.FOLDER / run_id if run_id in examples.EXAMPLE_IDS else self._own_folder(run_id)

    def _own_folder(self, run_id: str) -> Path:
        if run_id in examples.EXAMPLE_IDS:
            raise InputError("The examples can't be changed. Rerun one to get a copy of your own.")
        if not _holds(self._runs, run_id):
            hint = "It is in the trash: restore it first." if _holds(self._trash, run_id) else ""
            raise InputError(
                f"There is no run {run_id!r}. {hint or '`fishadvice runs list` shows them all.'}"
            )
        return self._runs / run_id

    def _deleted_folder(self, run_id: str) -> Path:
        if not _holds(self._trash, run_id):
            raise InputError(f"There is no deleted run {run_id!r}.")
        return self._trash / run_id

    def _saving(self) -> AbstractContextManager[None]:
        return disk.explaining_disk_errors("Nothing could be saved", self.home)

    def _sweep_staging(self) -> None:
        for folder in disk.folders_with_ids(self._staging):
            with suppress(OSError):
                if time.time() - folder.stat().st_mtime > ABANDONED_SECONDS:
                    shutil.rmtree(folder)


def _holds(parent: Path, run_id: str) -> bool:
    return bool(disk.ID_PATTERN.fullmatch(run_id)) and (parent / run_id).is_dir()


def _shelf(parent: Path) -> Shelf:
    runs, unreadable = [], {}
    for folder in disk.folders_with_ids(parent):
        try:
            runs.append(storage.read_summary(folder))
        except InputError as error:
            unreadable[folder.name] = str(error)
    return Shelf(tuple(sorted(runs, key=lambda run: run.created, reverse=True)), unreadable)


def _are_our_own(analysis: Analysis[Any, Any], sources: Sequence[Source]) -> bool:
    """A run on a template or on an example's data is simulated, and must say so."""
    examples_inputs = {path.name for path in examples.FOLDER.glob("*/inputs/*")}
    templates = [template.content() for template in analysis.templates] if sources else []
    return any(
        source.content in templates or storage.describe(source).sha256 in examples_inputs
        for source in sources
    )
