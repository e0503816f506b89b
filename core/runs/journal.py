"""The record of who published, withdrew or deleted what. Lines are only ever added."""

import getpass
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from core.runs import disk

JOURNAL = "journal.jsonl"


def this_account() -> str:
    try:
        return f"{getpass.getuser()}, on this machine"
    except (OSError, KeyError):
        return "an unnamed account on this machine"


@contextmanager
def recording(home: Path, who: str, action: str, run_id: str, **details: Any) -> Iterator[None]:
    """Adds a line once the block has succeeded. A journal that can't be opened stops the action."""
    with (home / JOURNAL).open("a+b") as file:
        yield
        file.seek(max(file.seek(0, os.SEEK_END) - 1, 0))
        torn = file.read(1) not in (b"", b"\n")  # by a full disk
        entry = {"time": disk.now(), "who": who, "action": action, "run": run_id, **details}
        file.write(b"\n" * torn + json.dumps(entry).encode() + b"\n")
        file.flush()
        os.fsync(file.fileno())


def entries(home: Path) -> list[dict[str, Any]]:
    """Oldest first."""
    found = []
    with disk.explaining_unreadable(home / JOURNAL), suppress(FileNotFoundError):
        for line in (home / JOURNAL).read_bytes().splitlines():
            with suppress(ValueError):
                found.append(json.loads(line))
    return found
