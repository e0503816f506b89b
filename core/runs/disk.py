"""Writes that are whole or absent, whenever the process dies."""

import json
import os
import re
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from platformdirs import user_data_path

from core.base.errors import InputError

ID_PATTERN = re.compile(r"[0-9]{8}-[0-9]{6}-[0-9a-f]{6}")
RENAME_PAUSES = (0.05, 0.1, 0.2, 0.5, 1.0, 2.0)
RESERVED_BYTES = 4096


def default_home() -> Path:
    named = os.environ.get("FISHADVICE_HOME")
    return Path(named).expanduser().absolute() if named else user_data_path("fishadvice", appauthor=False)


def make_folder(folder: Path) -> Path:
    """Uploads are confidential, so other accounts on the machine are kept out."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="microseconds")


def new_id() -> str:
    return f"{datetime.now(UTC):%Y%m%d-%H%M%S}-{secrets.token_hex(3)}"


def ids_in(parent: Path) -> list[str]:
    """A folder that isn't there has none. One that can't be read is an error, and never an empty list."""
    with explaining_unreadable(parent), suppress(FileNotFoundError):
        return [name for name in os.listdir(parent) if ID_PATTERN.fullmatch(name)]  # noqa: PTH208
    return []


def folders_with_ids(parent: Path) -> list[Path]:
    return [parent / name for name in ids_in(parent)]


class Marks(NamedTuple):
    """What tells that a file has been touched. Times are in nanoseconds."""

    inode: int
    touched: int
    changed: int
    size: int


def marks_of(path: str) -> Marks | None:
    try:
        stat = os.stat(path)  # noqa: PTH116, since pathlib would triple the time of a large library
    except OSError:
        return None
    return Marks(stat.st_ino, stat.st_ctime_ns, stat.st_mtime_ns, stat.st_size)


def write_bytes(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def replace_bytes(path: Path, content: bytes) -> None:
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}")
    try:
        write_bytes(draft, content)
        move(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def replace_json(path: Path, value: Any) -> None:
    replace_bytes(path, json.dumps(value, allow_nan=False, indent=1).encode())


def reserve(path: Path) -> None:
    """Take the room for a small note now, so that `put_json` can write it when the disk is full."""
    write_bytes(path, b" " * RESERVED_BYTES)


def put_json(path: Path, value: Any) -> None:
    content = json.dumps(value).encode().ljust(RESERVED_BYTES)
    try:
        replace_bytes(path, content)
    except OSError:
        with path.open("r+b") as file:
            file.write(content)


def move(source: Path, target: Path) -> None:
    """On Windows a virus scanner or an indexer may hold a new file for a moment."""
    for pause in RENAME_PAUSES:
        try:
            source.replace(target)
            break
        except PermissionError:
            time.sleep(pause)
    else:
        source.replace(target)
    sync_folder(target.parent)


def sync_folder(folder: Path) -> None:
    """Make the folder's entries survive a power cut. Windows has no such call."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def explaining_disk_errors(what: str, folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{what}: {error.strerror or error}. Earlier runs are unharmed. "
            "Free some space, or set FISHADVICE_HOME to a folder that you can write to.",
            str(folder),
        ) from None


@contextmanager
def explaining_unreadable(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"It can't be read: {error.strerror or error}.", str(path)) from None
