"""The runs in a folder, read without opening their tables."""

import os
from dataclasses import dataclass
from pathlib import Path

from core.base.errors import InputError
from core.runs import disk, storage
from core.runs.run import Damaged, RunSummary

_Signature = tuple[disk.Marks | None, ...]
_remembered: dict[str, dict[str, tuple[_Signature, RunSummary]]] = {}


@dataclass(frozen=True)
class Shelf:
    """Runs, newest first, and those that can't be opened."""

    runs: tuple[RunSummary, ...]
    damaged: tuple[Damaged, ...] = ()

    @property
    def unreadable(self) -> dict[str, str]:
        return {run.id: run.problem for run in self.damaged}


def read_shelf(parent: Path, *, remembering: bool = False) -> Shelf:
    """When `remembering`, a run whose manifest and publication are untouched is not read again."""
    known = _remembered.get(str(parent), {}) if remembering else {}
    found, damaged = {}, []
    for name in disk.ids_in(parent):
        signature = _signature(f"{parent}{os.sep}{name}{os.sep}")
        if name in known and known[name][0] == signature:
            found[name] = known[name]
            continue
        try:
            found[name] = signature, storage.read_summary(parent / name)
        except InputError as error:
            damaged.append(storage.read_remains(parent / name, str(error)))
    _remembered[str(parent)] = found
    runs = sorted((run for _, run in found.values()), key=lambda run: run.created, reverse=True)
    return Shelf(tuple(runs), tuple(damaged))


def forget(parent: Path, run_id: str) -> None:
    _remembered.get(str(parent), {}).pop(run_id, None)


def _signature(folder: str) -> _Signature:
    return disk.marks_of(folder + storage.MANIFEST), disk.marks_of(folder + storage.PUBLICATION)
