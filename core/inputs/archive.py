"""Zip files, unpacked in memory within limits."""

import io
import posixpath
import stat
import zipfile
import zlib
from collections.abc import Callable, Sequence

from core.base.errors import InputError
from core.base.source import Source

MAX_FILES = 500
MAX_UNPACKED_BYTES = 100 * 2**20
MAX_FOLDERS_DEEP = 30
MAX_NAME_LENGTH = 1000
_ENTRY_MARK = b"PK\x01\x02"


def unpack(
    sources: Sequence[Source], wanted: Callable[[str], bool] = bool, most_bytes: int | None = None
) -> list[Source]:
    """The sources, with each zip replaced by those of its files whose names are `wanted`.

    A file given twice counts once.
    """
    files: dict[str, Source] = {}
    for source in sources:
        room = (most_bytes or MAX_UNPACKED_BYTES) - sum(len(file.content) for file in files.values())
        zipped = source.name.lower().endswith(".zip") and source.content
        for file in _members(source, room, wanted) if zipped else [source]:
            if files.setdefault(file.name, file) != file:
                raise InputError("Two different files have this name. Zip the folder instead.", file.name)
        if len(files) > MAX_FILES:
            raise InputError(f"Give at most {MAX_FILES} files.", source.name)
    return list(files.values())


def _members(source: Source, room: int, wanted: Callable[[str], bool]) -> list[Source]:
    too_many = InputError(f"The zip holds more than {MAX_FILES} files.", source.name)
    if source.content.count(_ENTRY_MARK) > 20 * MAX_FILES:  # Before zipfile lists them all.
        raise too_many
    try:
        with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
            entries = [entry for entry in archive.infolist() if not entry.is_dir() and not _is_litter(entry)]
            if len(entries) > MAX_FILES:
                raise too_many
            chosen = [entry for entry in entries if wanted(entry.filename)]
            if sum(entry.file_size for entry in chosen) > room:
                raise InputError(f"The zip unpacks to over {max(room, 0) // 2**20} MB.", source.name)
            if not entries:
                raise InputError("The zip holds no files.", source.name)
            if all(entry.filename.lower().endswith(".zip") for entry in entries):
                raise InputError(
                    "The zip holds only other zips, which aren't opened. Give one of those.", source.name
                )
            return [_member(archive, entry, source.name) for entry in chosen]
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, OverflowError, RuntimeError):
        raise InputError("The zip is damaged, or is not a zip. Make it again.", source.name) from None


def _is_litter(entry: zipfile.ZipInfo) -> bool:
    parts = entry.filename.replace("\\", "/").split("/")
    return any(part == "__MACOSX" or (part.startswith(".") and part.strip(".")) for part in parts)


def _member(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, zip_name: str) -> Source:
    name = posixpath.normpath(entry.filename.replace("\\", "/"))
    if name.startswith("/") or ".." in name.split("/") or stat.S_ISLNK(entry.external_attr >> 16):
        raise InputError(f"{entry.filename[:200]} is a link, or points outside the zip.", zip_name)
    if name.count("/") > MAX_FOLDERS_DEEP or len(name) > MAX_NAME_LENGTH:
        raise InputError(
            f"A file in the zip lies over {MAX_FOLDERS_DEEP} folders deep, or its name has over "
            f"{MAX_NAME_LENGTH:,} characters.",
            zip_name,
        )
    # Other methods can unpack without limit in a single read.
    if entry.flag_bits & 1 or entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError("Make the zip with no password and the usual (deflate) compression.", zip_name)
    with archive.open(entry) as file:
        return Source(name, file.read(entry.file_size + 1))
