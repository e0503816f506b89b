"""The record of who published, withdrew or deleted what. Each line is sealed to the one before it."""

import getpass
import hashlib
import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from core.runs import disk
from core.runs.run import stock_key

JOURNAL = "journal.jsonl"
FIELDS = ("time", "who", "action", "run", "title")
Event = dict[str, Any]


def this_account() -> str:
    try:
        return f"{getpass.getuser()}, on this machine"
    except (OSError, KeyError):
        return "an unnamed account on this machine"


def content(home: Path) -> bytes:
    with suppress(FileNotFoundError), (home / JOURNAL).open("rb") as file:
        return file.read(os.fstat(file.fileno()).st_size)
    return b""


def line_after(earlier: bytes, event: Event) -> str:
    """What to append. A last line that was torn is first ended."""
    lines = earlier.splitlines()
    line = json.dumps({**event, "seal": _seal(lines[-1] if lines else b"", event)}) + "\n"
    return "\n" + line if earlier and not earlier.endswith(b"\n") else line


def entries(home: Path) -> list[Event]:
    """Those that can be read, oldest first."""
    return read(home)[0]


def read(home: Path) -> tuple[list[Event], list[int]]:
    """The entries, and the numbers of the lines that are damaged, altered, or follow one that was removed."""
    with disk.explaining_unreadable(home / JOURNAL):
        lines = content(home).splitlines()
    found, damaged, sealed = [], [], False
    for at, line in enumerate(lines):
        try:
            event = json.loads(line)
            if not all(isinstance(event[name], str) for name in FIELDS):
                raise ValueError(line)
        except (ValueError, TypeError, KeyError):
            damaged.append(at + 1)
            continue
        seal = event.pop("seal", None)
        sealed = sealed or seal is not None  # earlier releases sealed nothing
        if sealed and seal != _seal(lines[at - 1] if at else b"", event):
            damaged.append(at + 1)
        found.append(event)
    return found, damaged


def places(home: Path) -> dict[str, tuple[str, str]]:
    """The key and name of the stock for which each run was last published."""
    found = {}
    for event in entries(home):
        name = str(event.get("stock", ""))
        if key := str(event.get("key") or stock_key(name)):
            for run_id in (event["run"], *event.get("renamed", ())):
                found[run_id] = key, name or event["title"]
    return found


def _seal(previous: bytes, event: Event) -> str:
    return hashlib.sha256(previous + json.dumps(event).encode()).hexdigest()[:16]
