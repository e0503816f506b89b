"""A file as the user gave it."""

from dataclasses import dataclass, field
from pathlib import Path

from core.base.errors import InputError

MAX_BYTES = 500 * 2**20


@dataclass(frozen=True)
class Source:
    """`name` is a label for messages and includes. It is never used as a path."""

    name: str
    content: bytes = field(repr=False)

    @classmethod
    def from_path(cls, path: Path, name: str | None = None) -> "Source":
        name = name or path.name
        try:
            with path.open("rb") as file:
                too_large = path.stat().st_size > MAX_BYTES
                content = b"" if too_large else file.read(MAX_BYTES + 1)
        except OSError as error:
            raise InputError(f"The file can't be opened: {error.strerror}.", str(path)) from None
        if too_large or len(content) > MAX_BYTES:
            raise InputError(f"The file is larger than the limit of {MAX_BYTES // 2**20} MB.", name)
        return cls(name, content)
