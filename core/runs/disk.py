"""Writes that are whole or absent, whenever the process dies."""

import json
import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from platformdirs import user_data_path

from core.base.errors import InputError

ID_PATTERN = re.compile(r"[0-9]{8}-[0-9]{6}-[0-9a-f]{6}")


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


def folders_with_ids(parent: Path) -> list[Path]:
    return [folder for folder in parent.glob("*") if ID_PATTERN.fullmatch(folder.name)]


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


def move(source: Path, target: Path) -> None:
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
