"""Command-line paths to sources, so that a saved run holds every file that it needs."""

from collections.abc import Sequence
from pathlib import Path

from core.base.errors import InputError
from core.base.source import Source
from core.casal.fit.archive import MAX_FILES
from core.casal.fit.stock.published import read_published
from core.casal.formats.csl2.includes import Line, candidates, is_model_file, lines_of
from core.casal.formats.ices.lowestoft import MAX_FILE_BYTES
from core.casal.formats.ices.roles import role_by_content, role_by_name


def collect(paths: Sequence[Path]) -> list[Source]:
    """A model's file brings its includes, and a lone cn.dat its folder.

    An unrelated file in a folder is passed on empty: it is named in the result, and never stored.
    """
    try:
        if len(paths) == 1 and paths[0].is_file() and role_by_name(paths[0].name) == "cn":
            paths = [paths[0].parent]
        sources: list[Source] = []
        reached: set[Path] = set()
        for path in sorted(paths, key=lambda path: len(path.absolute().parts)):
            if path.is_dir():
                sources += _folder(path)
            elif path.resolve() not in reached:
                found = _with_includes([Source.from_path(path)], path.parent)
                reached |= {(path.parent / source.name).resolve() for source in found}
                sources += found
        return sources
    except (OSError, RuntimeError) as error:  # Python 3.11 raises RuntimeError for a loop of links.
        raise InputError(f"A file can't be opened: {getattr(error, 'strerror', None) or error}.") from None


def _folder(folder: Path) -> list[Source]:
    files = sorted(path for path in folder.iterdir() if path.is_file() and not path.name.startswith("."))
    if not 0 < len(files) <= MAX_FILES:
        raise InputError(
            f"The folder must hold from 1 to {MAX_FILES} files, not {len(files):,}.", str(folder)
        )
    models = [path for path in files if path.suffix.lower() == ".csl2"]
    wanted = models or [path for path in files if _belongs_to_stock(path, folder)]
    for path in wanted:
        if not _inside(path, folder):
            raise InputError("This is a link to a file outside the folder. Copy the file in.", path.name)
    sources = _with_includes([Source.from_path(path) for path in wanted], folder)
    names = {source.name for source in sources}
    return sources + [Source(path.name, b"") for path in files if path.name not in names]


def _belongs_to_stock(path: Path, folder: Path) -> bool:
    if role_by_name(path.name):
        return True
    if not _inside(path, folder) or path.stat().st_size > MAX_FILE_BYTES:
        return False
    source = Source.from_path(path)
    return bool(role_by_content(source) or read_published(source))


def _inside(path: Path, folder: Path) -> bool:
    return path.resolve().is_relative_to(folder.resolve())


def _with_includes(given: Sequence[Source], folder: Path) -> list[Source]:
    found = {source.name: source for source in given}
    waiting = [source for source in given if is_model_file(source)]
    while waiting:
        for line in {
            line.include: line for line in reversed(lines_of(waiting.pop())) if line.include
        }.values():
            name = _existing(line, folder)
            if name and name not in found:
                if len(found) > MAX_FILES:
                    raise line.place.error(f"A model may have at most {MAX_FILES} files.")
                found[name] = Source.from_path(folder / name, name)
                waiting.append(found[name])
    return list(found.values())


def _existing(line: Line, folder: Path) -> str | None:
    """The relative name of an included file. The model's reader reports one that is missing."""
    for name in candidates(line, ""):
        path = folder / name
        if len(name) < 1000 and max(map(len, path.parts)) < 200 and path.is_file():
            if not _inside(path, folder):
                raise line.place.error(
                    f"The included file {line.include} is a link to outside the model's folder. Copy it in."
                )
            return name
    return None
