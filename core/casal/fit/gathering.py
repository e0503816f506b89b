"""Command-line paths to sources, so that a saved run holds every file that it needs."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

from core.base.errors import InputError
from core.base.source import Source
from core.casal.fit.stock.published import read_published
from core.casal.formats.csl2.includes import (
    MAX_INCLUDES_IN_ALL,
    SourceLine,
    candidates,
    folders_above,
    is_model_file,
    lines_of,
    outside,
)
from core.casal.formats.ices.configuration import read_configuration
from core.casal.formats.ices.lowestoft import MAX_FILE_BYTES
from core.casal.formats.ices.roles import is_tow_table, role_by_name, role_of
from core.inputs.archive import MAX_FILES

MOST_FOLDERS = 500


def collect(paths: Sequence[Path]) -> list[Source]:
    """A model's file brings its includes, and a lone cn.dat its folder.

    Includes stay inside the folder given. For a file that is its own folder, or that of another model file
    given with it, if that lies above.

    An unrelated file in a folder is passed on empty: it is named in the result, and never stored.
    """
    try:
        if len(paths) == 1 and paths[0].is_file() and role_by_name(paths[0].name) == "cn":
            paths = [paths[0].parent]
        sources: list[Source] = []
        reached: set[Path] = set()
        for path in sorted(paths, key=lambda path: len(path.resolve().parts)):
            if path.is_dir():
                sources += _folder(path)
            elif path.resolve() not in reached:
                folder = _outermost(path, paths)
                name = (path.parent.resolve() / path.name).relative_to(folder).as_posix()
                found = _with_includes([Source.from_path(path, name)], folder)
                reached |= {(folder / source.name).resolve() for source in found}
                sources += found
        return sources
    except (OSError, RuntimeError) as error:  # Python 3.11 raises RuntimeError for a loop of links.
        raise InputError(f"A file can't be opened: {getattr(error, 'strerror', None) or error}.") from None


def _outermost(file: Path, given: Sequence[Path]) -> Path:
    own = file.parent.resolve()
    others = [
        path.parent.resolve() for path in given if path.suffix.lower() == file.suffix.lower() == ".csl2"
    ]
    return min(
        (folder for folder in [own, *others] if own.is_relative_to(folder)), key=lambda f: len(f.parts)
    )


def _models_below(folder: Path) -> Iterator[Source]:
    """The model files of its subfolders. One that is a link or can't be read matters only if included."""
    for parent, folders, names in islice(os.walk(folder), MOST_FOLDERS):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for path in (Path(parent, name) for name in sorted(names) if Path(parent) != folder):
            if path.suffix.lower() == ".csl2" and path.is_file() and _inside(path, folder):
                with suppress(InputError):
                    lines_of(source := Source.from_path(path, path.relative_to(folder).as_posix()))
                    yield source


def _folder(folder: Path) -> list[Source]:
    files = sorted(path for path in folder.iterdir() if path.is_file() and not path.name.startswith("."))
    wrong_count = InputError(
        f"The folder must hold from 1 to {MAX_FILES} files, not {len(files):,}.", str(folder)
    )
    if len(files) > MAX_FILES:
        raise wrong_count
    models = [path for path in files if path.suffix.lower() == ".csl2"]
    wanted = models or [path for path in files if _belongs_to_stock(path, folder)]
    for path in wanted:
        if not _inside(path, folder):
            raise InputError("This is a link to a file outside the folder. Copy the file in.", path.name)
    sources = _with_includes([Source.from_path(path) for path in wanted], folder)
    if models or not wanted:
        below = (source for source in _models_below(folder) if all(source.name != s.name for s in sources))
        sources = _with_includes(
            [*sources, *islice(below, max(MAX_FILES - len(files) - len(sources), 0))], folder
        )
    if not (files or sources):
        raise wrong_count
    names = {source.name for source in sources}
    return sources + [Source(path.name, b"") for path in files if path.name not in names]


def _belongs_to_stock(path: Path, folder: Path) -> bool:
    if role_by_name(path.name):
        return True
    if not _inside(path, folder) or path.stat().st_size > MAX_FILE_BYTES:
        return False
    source = Source.from_path(path)
    return bool(
        role_of(source)
        or read_configuration([source]).files
        or is_tow_table(source)
        or read_published(source)
    )


def _inside(path: Path, folder: Path) -> bool:
    return path.resolve().is_relative_to(folder.resolve())


def _with_includes(given: Sequence[Source], folder: Path) -> list[Source]:
    found = {source.name: source for source in given}
    waiting = [source for source in given if is_model_file(source)]
    seen = 0
    while waiting:
        for line in {
            line.include: line for line in reversed(lines_of(waiting.pop())) if line.include
        }.values():
            if (seen := seen + 1) > MAX_INCLUDES_IN_ALL:
                raise line.place.error(
                    f"The model files may have at most {MAX_INCLUDES_IN_ALL:,} includes in all."
                )
            for name in _existing(line, folder):
                if name not in found:
                    if len(found) > MAX_FILES:
                        raise line.place.error(f"A model may have at most {MAX_FILES} files.")
                    found[name] = Source.from_path(folder / name, name)
                    waiting.append(found[name])
    return list(found.values())


def _existing(line: SourceLine, folder: Path) -> Iterator[str]:
    """The relative names of the files that an include may mean. The model's reader reports a missing one."""
    names = candidates(line, folders_above(line.place.file))
    if not names and "/" not in line.place.file:  # The reader could mistake a file of the same name for it.
        raise outside(line)
    for name in names:
        if len(name) < 1000 and max(map(len, name.split("/"))) < 200 and (path := _in_any_case(folder, name)):
            if not _inside(path, folder):
                raise line.place.error(
                    f"The included file {line.include} is a link to outside the model's folder. Copy it in."
                )
            yield path.relative_to(folder).as_posix()


def _in_any_case(folder: Path, name: str) -> Path | None:
    path = folder
    for part in name.split("/"):
        if not path.is_dir():
            return None
        alike = [other.name for other in path.iterdir() if other.name.lower() == part.lower()]
        path /= alike[0] if len(alike) == 1 else part
    return path if path.is_file() else None
