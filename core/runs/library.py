"""The saved runs in one folder: saving, listing, publishing, deleting and rerunning."""

import errno
import os
import shutil
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import replace
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout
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
from core.runs import disk, examples, journal, storage, transaction
from core.runs.confidentiality import FOLDER as CHOICES
from core.runs.confidentiality import Confidentiality
from core.runs.glance import UNREAD, Glance, glance_of, this_version
from core.runs.publishing import Proposal, propose
from core.runs.record import record
from core.runs.run import PACKED, Damaged, Publication, Run, RunSummary, Totals, stock_key
from core.runs.shelf import Shelf, forget, read_shelf

ABANDONED_SECONDS = 24 * 3600
LEAST_FREE_BYTES = 5 * 2**20
FINISHED = "finished"
LOCK_SECONDS = 120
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
        self._erasing = self.home / "erasing"
        self._choices: tuple[object, Confidentiality] | None = None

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
        self.settle()
        for folder in disk.folders_with_ids(self._staging):
            with suppress(OSError):
                abandoned = time.time() - folder.stat().st_mtime > ABANDONED_SECONDS
                if (folder / storage.MANIFEST).exists() and (abandoned or (folder / FINISHED).exists()):
                    disk.move(folder, disk.make_folder(self._runs) / folder.name)
                    (self._runs / folder.name / FINISHED).unlink(missing_ok=True)
                elif abandoned:
                    shutil.rmtree(folder)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """One action at a time, across processes. Whatever the last one left undone is settled first."""
        with disk.explaining_disk_errors("Nothing was changed", self.home):
            lock = FileLock(disk.make_folder(self.home) / "library.lock", is_singleton=True)
            try:
                lock.acquire(timeout=LOCK_SECONDS)
            except Timeout:
                raise InputError("Nothing was changed, as another action has not ended. Try again.") from None
            try:
                transaction.settle(self.home)
                with suppress(OSError):  # doctor names what is left
                    self._erase()
                self._choices = None
                yield
            finally:
                with suppress(OSError):
                    lock.release()

    def unsettled(self) -> list[Path]:
        return [path for path in (self.home / transaction.PLAN, self._erasing) if disk.marks_of(str(path))]

    def settle(self) -> None:
        """So that a reader sees no action half done. A library may be read-only."""
        if self.unsettled():
            with suppress(InputError), self.locked():
                pass

    def confidentiality(self, *, anew: bool = False) -> Confidentiality:
        """Unless `anew`, it is read again only after an action, or when a run has come or gone."""
        self.settle()
        marks = [disk.marks_of(f"{self.home}/{name}") for name in (journal.JOURNAL, CHOICES, "runs")]
        held = self._choices
        if anew or held is None or held[0] != marks:
            held = self._choices = marks, Confidentiality(self.home)
        return held[1]

    def shelf(self, *, remembering: bool = False) -> Shelf:
        """Here, as in `summary` and `load`, a publication's `totals` are those that its stock has now."""
        self.settle()
        shelf, choices = read_shelf(self._runs, remembering=remembering), self.confidentiality(anew=True)
        return Shelf(tuple(_in_force(run, choices) for run in shelf.runs), self._placed(shelf.damaged))

    def _placed(self, damaged: tuple[Damaged, ...]) -> tuple[Damaged, ...]:
        """The journal knows the stock of a publication that can't be read."""
        places = {}
        with suppress(InputError):
            places = journal.places(self.home) if damaged else {}
        return tuple(
            replace(run, stock_key=places[run.id][0], stock_name=places[run.id][1])
            if run.published and run.id in places
            else run
            for run in damaged
        )

    def deleted(self) -> Shelf:
        self.settle()
        return read_shelf(self._trash)

    def folders(self) -> list[Path]:
        """Of every run, deleted or not."""
        return disk.folders_with_ids(self._runs) + disk.folders_with_ids(self._trash)

    def summary(self, run_id: str) -> RunSummary:
        try:
            self.settle()
            run = storage.read_summary(self._folder(run_id))
        except InputError:
            forget(self._runs, run_id)
            raise
        return _in_force(run, self.confidentiality()) if run.publication else run

    def load(self, run_id: str) -> Run:
        self.settle()
        run = storage.read_run(self._folder(run_id))
        if run.publication:
            return replace(run, publication=_in_force(run.summary(), self.confidentiality()).publication)
        return run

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
            glance = glance_of(storage.read_run(folder).result, bool(run.inputs))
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
        analysis, sources = analysis_named(run.result.analysis), self.sources(run_id)
        return analysis.name, sources, analysis.stored_settings(sources, run.method_settings)

    def last_publication(self, run_id: str) -> Publication | None:
        """The one in force, or else the one that was withdrawn."""
        return self.summary(run_id).publication or storage.read_withdrawn(self._folder(run_id))

    def propose(
        self,
        run_id: str,
        title: str | None = None,
        note: str | None = None,
        *,
        stock: str | None = None,
        totals: Totals | None = None,
    ) -> Proposal:
        """What publishing would do. What is None stays as it was, or as it is for the stock."""
        folder, shelf = self._own_folder(run_id), self.shelf(remembering=True)
        run, withdrawn = storage.read_summary(folder), storage.read_withdrawn(folder)
        return propose(run, withdrawn, shelf, self.confidentiality(), title, note, stock, totals)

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
        """Publish a draft, or edit a publication. `totals` are chosen for the whole stock."""
        with self.locked():
            folder = self._own_folder(run_id)
            storage.read_run(folder)  # checks every hash
            proposal = self.propose(run_id, title, note, stock=stock, totals=totals)
            if not override:
                proposal.require_passed_checks()
            publication, renamed = proposal.publication, self._renamed(proposal)
            records = {folder / storage.PUBLICATION: publication} | renamed
            self._commit(
                "edited" if proposal.before.publication else "published",
                folder,
                writes={path: storage.publication_bytes(record) for path, record in records.items()}
                | self.confidentiality().markers(proposal.choice, [proposal.after]),
                removals=[folder / storage.WITHDRAWN],
                key=proposal.after.stock_key,
                renamed=[path.parent.name for path in renamed],
                **{name: getattr(publication, name) for name in ("title", "stock", "totals", "overridden")},
            )
            return publication

    def _renamed(self, proposal: Proposal) -> dict[Path, Publication]:
        """The records of the stock's other runs, withdrawn and deleted ones too, under its new name."""
        records, old, given, new = {}, proposal.before, proposal.publication, proposal.publication.stock
        for folder in self.folders() if proposal.renames else ():
            for name in (storage.PUBLICATION, storage.WITHDRAWN):
                with suppress(ValueError):
                    if folder.name != old.id and (record := storage.read_publication(folder, name)):
                        run = storage.read_loosely(folder, record)
                        if (run.stock_key if run else stock_key(record.stock)) == old.stock_key:
                            title = new if record.title == record.stock else record.title
                            records[folder / name] = replace(
                                record, stock=new, title=title, totals=given.totals, chosen=given.chosen
                            )
        return records

    def unpublish(self, run_id: str) -> None:
        """The title and note are kept, for when it is published again."""
        with self.locked():
            folder = self._own_folder(run_id)
            if moves := _withdrawal(folder):
                self._commit("withdrawn", folder, moves=moves)

    def delete(self, run_id: str) -> bool:
        """Move a run, damaged or not, to the trash. Says whether it was published."""
        with self.locked():
            folder, published = self._own_folder(run_id), self.is_published(run_id)
            self._commit("deleted", folder, moves=[(folder, self._trash / run_id)], published=published)
            return published

    def is_published(self, run_id: str) -> bool:
        return (self._own_folder(run_id) / storage.PUBLICATION).exists()

    def restore(self, run_id: str) -> None:
        """It comes back as a draft, so that nothing becomes public by accident."""
        with self.locked():
            folder = self._deleted_folder(run_id)
            for source, target in _withdrawal(folder):  # in the trash, this changes nothing for anyone
                disk.move(source, target)
            self._commit("restored", folder, moves=[(folder, self._runs / run_id)])

    def purge(self, run_id: str) -> None:
        """Erase a deleted run for good."""
        with self.locked():
            folder = self._deleted_folder(run_id)
            self._commit("erased", folder, moves=[(folder, self._erasing / run_id)])
            try:
                self._erase()
            except OSError as error:
                if (self._erasing / run_id).exists():
                    raise InputError(
                        f"Run {run_id} has left the trash for good, but some of its files are still here "
                        f"({error.strerror}). The next action, or `fishadvice doctor`, erases them.",
                        str(self._erasing),
                    ) from None

    def _erase(self) -> None:
        for run_id in disk.ids_in(self._erasing):
            for derived in (*self.bridges.glob(f"*{run_id}*"), *self._glances.glob(f"*{run_id}-*")):
                derived.unlink(missing_ok=True)
            shutil.rmtree(self._erasing / run_id)
        if self._erasing.exists() and not (self.home / transaction.PLAN).exists():
            self._erasing.rmdir()

    def _commit(
        self,
        action: str,
        folder: Path,
        *,
        moves: Sequence[tuple[Path, Path]] = (),
        writes: Mapping[Path, bytes] | None = None,
        removals: Sequence[Path] = (),
        **details: Any,
    ) -> None:
        """Every action also keeps the choices on totals that so far stand only in runs' own records."""
        who = self._who or journal.this_account()
        event = {"time": disk.now(), "who": who, "action": action, "run": folder.name}
        event |= {"title": self._title(folder), **details}
        writes = writes or self.confidentiality().markers()
        transaction.commit(self.home, event, moves=moves, writes=writes, removals=removals)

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


def _in_force(run: RunSummary, choices: Confidentiality) -> RunSummary:
    if run.publication and (choice := choices.of(run)) and choice.totals != run.publication.totals:
        return replace(run, publication=replace(run.publication, totals=choice.totals))
    return run


def _withdrawal(folder: Path) -> list[tuple[Path, Path]]:
    record = folder / storage.PUBLICATION
    return [(record, folder / storage.WITHDRAWN)] if record.exists() else []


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
