"""The saved runs in one folder: saving, listing, publishing, deleting and rerunning."""

import errno
import os
import shutil
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from core.base.analysis import Analysis
from core.base.answer import Answer
from core.base.errors import InputError
from core.base.packing import Packed, pack
from core.base.progress import Progress, silent
from core.base.result import Result
from core.base.settings import Settings
from core.base.source import Source
from core.registry import analysis_named
from core.runs import disk, examples, journal, storage
from core.runs.glance import UNREAD, Glance, glance_of, this_version
from core.runs.publishing import publication_of
from core.runs.record import record
from core.runs.run import Publication, Run, RunSummary, Totals, stock_key
from core.runs.shelf import Shelf, forget, read_shelf
from core.runs.stocks import usual_totals

ABANDONED_SECONDS = 24 * 3600
LEAST_FREE_BYTES = 5 * 2**20
FINISHED = "finished"
PACKED = "run "
_GLANCE = TypeAdapter(Glance)


class Library:
    """`who` goes into the journal; by default it is this machine's account."""

    def __init__(self, home: Path | None = None, who: str = "") -> None:
        self.home = home or disk.default_home()
        self.bridges = self.home / "bridges"
        self._who = who
        self._runs = self.home / "runs"
        self._glances = self.home / "glances"
        self._trash = self.home / "trash"
        self._staging = self.home / "staging"

    def execute(
        self, analysis: str, sources: Sequence[Source], settings: Settings, progress: Progress = silent
    ) -> Run:
        """Run an analysis and save it as a draft."""
        self.require_writable()  # before the fit, not after it
        return self.keep(analysis_named(analysis).execute(sources, settings, progress), sources, settings)

    def keep(self, result: Result, sources: Sequence[Source], settings: Settings) -> Run:
        """Save a fresh result as a draft."""
        run = record(
            result, sources, settings, simulated=_are_our_own(analysis_named(result.analysis), sources)
        )
        self.save(run, sources)
        return run

    def require_writable(self) -> None:
        with self._saving():
            for folder in (self._staging, self._runs):
                disk.ids_in(disk.make_folder(folder))
                with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
                    probe.write(b"?")
            if shutil.disk_usage(self._runs).free < LEAST_FREE_BYTES:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def save(self, run: Run, sources: Sequence[Source]) -> None:
        """The run is written aside and appears by one rename, so no half-run is ever listed."""
        staged = self._staging / run.id
        with self._saving():
            disk.make_folder(self._staging)
            self.recover()
            try:
                storage.write_run(disk.make_folder(staged), run, sources)
            except BaseException:
                shutil.rmtree(staged, ignore_errors=True)
                raise
            try:
                disk.move(staged, disk.make_folder(self._runs) / run.id)
            except OSError as error:
                if not staged.exists():
                    raise
                with suppress(OSError):
                    (staged / FINISHED).touch()
                raise InputError(
                    f"The finished run could not be moved into the library ({error.strerror}). It is "
                    "kept here, "
                    "and joins the library when the next run is saved, or with `fishadvice doctor`.",
                    str(staged),
                ) from None

    def recover(self) -> None:
        """Shelve whole runs that were left in staging, and sweep up what a killed save left there."""
        for folder in disk.folders_with_ids(self._staging):
            with suppress(OSError):
                abandoned = time.time() - folder.stat().st_mtime > ABANDONED_SECONDS
                if (folder / storage.MANIFEST).exists() and (abandoned or (folder / FINISHED).exists()):
                    disk.move(folder, disk.make_folder(self._runs) / folder.name)
                    (self._runs / folder.name / FINISHED).unlink(missing_ok=True)
                elif abandoned:
                    shutil.rmtree(folder)

    def shelf(self, *, remembering: bool = False) -> Shelf:
        return read_shelf(self._runs, remembering=remembering)

    def deleted(self) -> Shelf:
        return read_shelf(self._trash)

    def folders(self) -> list[Path]:
        """Of every run, deleted or not."""
        return disk.folders_with_ids(self._runs) + disk.folders_with_ids(self._trash)

    def summary(self, run_id: str) -> RunSummary:
        try:
            return storage.read_summary(self._folder(run_id))
        except InputError:
            forget(self._runs, run_id)
            raise

    def load(self, run_id: str) -> Run:
        return storage.read_run(self._folder(run_id))

    def glance(self, run: RunSummary) -> Glance:
        """An older run's is worked out once, and kept apart from the run, whose folder never changes."""
        if run.id in examples.EXAMPLE_IDS:
            return _example_glance(run.id) or _unread(run)
        if run.glance:
            return run.glance
        kept = self._glances / f"{run.id}-{this_version()}.json"
        with suppress(OSError, ValueError):
            return _GLANCE.validate_json(kept.read_bytes())
        try:
            folder = self._trash / run.id if _holds(self._trash, run.id) else self._folder(run.id)
            glance = glance_of(storage.read_run(folder).result)
        except InputError:
            glance = None
        if glance:
            with suppress(OSError):  # a library may be read-only
                disk.make_folder(kept.parent)
                disk.replace_bytes(kept, _GLANCE.dump_json(glance))
        return glance or _unread(run)

    def sources(self, run_id: str) -> list[Source]:
        return storage.read_sources(self._folder(run_id))

    def packed(self, run_id: str) -> Source:
        """The whole run as the input of another, which then outlives it."""
        run = self.load(run_id)
        return pack(Packed(run.result, run.method_settings, self.sources(run_id)), f"{PACKED}{run_id}")

    def gather(
        self,
        analysis: Analysis[Any, Any],
        arguments: Sequence[str | PathLike[str]],
        values: Mapping[str, Any],
    ) -> tuple[list[Source], Settings]:
        """A command's sources and settings. Its arguments are files, or the id of a run."""
        if not analysis.takes_runs:
            return analysis.gather([Path(argument) for argument in arguments], values)
        named = {"stock": self.summary(str(arguments[0])).given_name if arguments else ""}
        _, settings = analysis.gather([], named | dict(values))
        return [self.packed(str(run_id)) for run_id in arguments], settings

    def recipe(self, run_id: str) -> tuple[str, list[Source], Settings]:
        """The analysis, inputs and settings that rebuild a run."""
        run = self.load(run_id)
        settings = analysis_named(run.result.analysis).settings.checked(**run.method_settings)
        return run.result.analysis, self.sources(run_id), settings

    def last_publication(self, run_id: str) -> Publication | None:
        """The one in force, or else the one that was withdrawn."""
        return self.summary(run_id).publication or storage.read_withdrawn(self._folder(run_id))

    def publish(
        self,
        run_id: str,
        title: str | None = None,
        note: str | None = None,
        *,
        override: bool = False,
        stock: str | None = None,
        totals: Totals | None = None,
    ) -> Publication:
        """Publish a draft, or edit a publication. By default the totals are as the stock's usually are."""
        folder = self._own_folder(run_id)
        run, earlier = storage.read_run(folder), self.last_publication(run_id)
        if totals is None and earlier is None:
            totals = usual_totals(
                self.shelf(remembering=True), stock_key(stock or "") or run.summary().stock_key
            )
        publication = publication_of(run, earlier, title, note, stock, totals, override)
        said = {name: getattr(publication, name) for name in ("title", "stock", "totals", "overridden")}
        with self._recording("edited" if run.publication else "published", run_id, **said):
            storage.write_publication(folder, publication)
        return publication

    def unpublish(self, run_id: str) -> None:
        folder = self._own_folder(run_id)
        if (folder / storage.PUBLICATION).exists():
            with self._recording("withdrawn", run_id, title=self._title(folder)):
                storage.withdraw(folder)

    def delete(self, run_id: str) -> None:
        """Move a run, damaged or not, to the trash, from which `restore` brings it back."""
        folder = self._own_folder(run_id)
        with self._recording(
            "deleted", run_id, title=self._title(folder), published=self.is_published(run_id)
        ):
            disk.move(folder, disk.make_folder(self._trash) / run_id)

    def is_published(self, run_id: str) -> bool:
        return (self._own_folder(run_id) / storage.PUBLICATION).exists()

    def restore(self, run_id: str) -> None:
        """It comes back as a draft, so that nothing becomes public by accident."""
        folder = self._deleted_folder(run_id)
        with self._recording("restored", run_id, title=self._title(folder)):
            storage.withdraw(folder)
            disk.move(folder, disk.make_folder(self._runs) / run_id)

    def purge(self, run_id: str) -> None:
        """Erase a deleted run for good."""
        folder, erasing = self._deleted_folder(run_id), self.home / "erasing"
        with self._recording("erased", run_id, title=self._title(folder)):
            disk.move(folder, disk.make_folder(erasing) / run_id)
            shutil.rmtree(erasing)
            for derived in (*self.bridges.glob(f"*{run_id}*"), *self._glances.glob(f"{run_id}-*")):
                derived.unlink()

    @contextmanager
    def _recording(self, action: str, run_id: str, **details: Any) -> Iterator[None]:
        with (
            self._saving(),
            journal.recording(self.home, self._who or journal.this_account(), action, run_id, **details),
        ):
            yield

    def _title(self, folder: Path) -> str:
        try:
            return storage.read_summary(folder).title
        except InputError:
            return "(damaged)"

    def _folder(self, run_id: str) -> Path:
        return examples.FOLDER / run_id if run_id in examples.EXAMPLE_IDS else self._own_folder(run_id)

    def _own_folder(self, run_id: str) -> Path:
        if run_id in examples.EXAMPLE_IDS:
            raise InputError("The examples can't be changed. Rerun one to get a copy of your own.")
        if not _holds(self._runs, run_id):
            hint = "It is in the trash: restore it first." if _holds(self._trash, run_id) else ""
            raise InputError(f"There is no run {run_id!r} in the library. {hint}".strip())
        return self._runs / run_id

    def _deleted_folder(self, run_id: str) -> Path:
        if not _holds(self._trash, run_id):
            raise InputError(f"There is no deleted run {run_id!r}.")
        return self._trash / run_id

    def _saving(self) -> AbstractContextManager[None]:
        return disk.explaining_disk_errors("Nothing could be saved", self.home)


def packed_id(source: Source) -> str:
    """Of the run that `Library.packed` made this from."""
    return source.name.removeprefix(PACKED)


@cache
def _example_glance(run_id: str) -> Glance | None:
    """Never the stored one, as an example outlives changes to its analysis's wording."""
    return glance_of(storage.read_run(examples.FOLDER / run_id).result)


def _unread(run: RunSummary) -> Glance:
    return Glance(Answer(verdict=UNREAD, sentence=run.headline))


def _holds(parent: Path, run_id: str) -> bool:
    with disk.explaining_unreadable(parent):
        return bool(disk.ID_PATTERN.fullmatch(run_id)) and (parent / run_id).is_dir()


def _are_our_own(analysis: Analysis[Any, Any], sources: Sequence[Source]) -> bool:
    """A run on a template or on an example's data is simulated, and must say so."""
    examples_inputs = {path.name for path in examples.FOLDER.glob("*/inputs/*")}
    templates = [template.content() for template in analysis.templates] if sources else []
    return any(
        source.content in templates or storage.describe(source).sha256 in examples_inputs
        for source in sources
    )
