"""A change to the library that happens whole, with its line in the journal, or not at all.

All that needs room on the disk is written first: a plan, drafts of the new files, and the journal's line.
Only renames remain, and the first of them decides. Whoever next holds the lock finishes a change that got
that far, and takes back one that did not.
"""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from pydantic import BaseModel

from core.runs import disk, journal

PLAN = "pending.json"


class _Plan(BaseModel):
    """Paths are from the library's folder. `line` goes into the journal at `offset`."""

    moves: list[tuple[str, str]]
    drafts: list[str]
    removals: list[str]
    offset: int
    line: str


def commit(
    home: Path,
    event: journal.Event,
    *,
    moves: Sequence[tuple[Path, Path]] = (),
    writes: Mapping[Path, bytes],
    removals: Sequence[Path] = (),
) -> None:
    """Under the library's lock: the moves, the writes, then the removals. After an error, none happened."""

    def named(path: Path) -> str:
        return path.relative_to(home).as_posix()

    drafts, earlier = {path: path.with_name(f".{path.name}.new") for path in writes}, journal.content(home)
    steps = [*moves, *((draft, path) for path, draft in drafts.items())]
    plan = _Plan(
        moves=[(named(source), named(target)) for source, target in steps],
        drafts=list(map(named, drafts.values())),
        removals=list(map(named, removals)),
        offset=len(earlier),
        line=journal.line_after(earlier, event),
    )
    recorded = False
    try:
        disk.write_bytes(home / PLAN, plan.model_dump_json().encode())
        disk.sync_folder(home)
        for _, target in steps:
            disk.make_folder(target.parent)
        for path, draft in drafts.items():
            disk.write_bytes(draft, writes[path])
            disk.sync_folder(draft.parent)
        with (home / journal.JOURNAL).open("ab") as file:
            file.write(plan.line.encode())
            file.flush()
            os.fsync(file.fileno())
        recorded = True
        disk.move(*steps[0])
    except OSError:
        if not recorded or steps[0][0].exists():
            with suppress(OSError):
                _take_back(home, plan)
            raise
    with suppress(OSError):  # it has happened, and the next reader finishes it
        _finish(home, plan)


def settle(home: Path) -> None:
    """Under the library's lock: finish or take back a change that was interrupted."""
    try:
        plan = _Plan.model_validate_json((home / PLAN).read_bytes())
    except FileNotFoundError:
        return
    except ValueError:  # it was torn, so nothing came after it
        (home / PLAN).unlink()
        return
    recorded = journal.content(home)[plan.offset :].startswith(plan.line.encode())
    if recorded and not (home / plan.moves[0][0]).exists():
        _finish(home, plan)
    else:
        _take_back(home, plan)


def _finish(home: Path, plan: _Plan) -> None:
    for source, target in plan.moves[1:]:
        if (home / source).exists():
            disk.move(home / source, home / target)
    for name in (*plan.removals, PLAN):
        (home / name).unlink(missing_ok=True)


def _take_back(home: Path, plan: _Plan) -> None:
    """The line goes first: with its drafts gone, the change would pass for one that had happened."""
    added = journal.content(home)[plan.offset :]
    if added and plan.line.encode().startswith(added):
        os.truncate(home / journal.JOURNAL, plan.offset)
    for name in (*plan.drafts, PLAN):
        (home / name).unlink(missing_ok=True)
