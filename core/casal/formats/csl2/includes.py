"""A model's files as one stream of lines, with comments removed and includes pasted in."""

import posixpath
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from core.base.errors import InputError, Question
from core.base.source import Source
from core.base.words import listing
from core.inputs import decode

MAX_FILE_BYTES = 20 * 2**20
MAX_LINES = 200_000
MAX_CHARACTERS = 20_000_000
MAX_LINE_LENGTH = 100_000
MAX_INCLUDES = 1_000
MAX_INCLUDES_IN_ALL = 2_000  # a folder may hold several models
MAX_DEPTH = 30

_COMMENT = re.compile(r"#[^\n]*|/\*.*?(\*/|\Z)", re.DOTALL)
_INCLUDE = re.compile(r"!include\b\s*(.*)", re.IGNORECASE)
_OPENING = re.compile(rb"^(\xef\xbb\xbf)?[ \t]*(@model|!include)\s", re.IGNORECASE | re.MULTILINE)
_QUOTES = dict.fromkeys(map(ord, '"“”'))


@dataclass(frozen=True)
class SourcePlace:
    file: str
    line: int

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.file, self.line)


@dataclass(frozen=True)
class SourceLine:
    place: SourcePlace
    text: str

    @property
    def include(self) -> str | None:
        """The file that this line includes, if it is an include."""
        found = _INCLUDE.match(self.text)
        return found and found[1].strip().strip("'").replace("\\", "/")


def lines_of(source: Source) -> tuple[SourceLine, ...]:
    """The lines that say something, numbered as in the file."""
    if len(source.content) > MAX_FILE_BYTES:
        raise InputError(f"A model file may hold at most {MAX_FILE_BYTES // 2**20} MB.", source.name)
    if not source.content.strip():
        return ()
    text = re.sub(r"\r+\n?", "\n", decode(source)).rstrip("\x1a")
    if text.count("\n") > MAX_LINES:
        raise InputError(f"A model may have at most {MAX_LINES:,} lines.", source.name)

    def blank(comment: re.Match[str]) -> str:
        if comment[1] == "":
            line = text.count("\n", 0, comment.start()) + 1
            raise InputError("This /* comment is never closed with */.", source.name, line)
        return " " + "\n" * comment[0].count("\n")

    rows = _COMMENT.sub(blank, text).translate(_QUOTES).split("\n")
    includes = [n for n, row in enumerate(rows, 1) if "!" in row and _INCLUDE.match(row.strip())]
    if len(includes) > MAX_INCLUDES:
        raise _too_many_includes(SourcePlace(source.name, includes[MAX_INCLUDES]))
    return tuple(
        SourceLine(SourcePlace(source.name, n), row.strip()) for n, row in enumerate(rows, 1) if row.strip()
    )


def _too_many_includes(place: SourcePlace) -> InputError:
    return place.error(f"A model may have {MAX_INCLUDES:,} includes, {MAX_DEPTH} deep.")


def is_model_file(source: Source) -> bool:
    """A .csl2 file, or any other text with a line that opens a model or includes a file."""
    named = source.name.lower().endswith(".csl2")
    return named or (not source.content.startswith(b"PK") and bool(_OPENING.search(source.content[:100_000])))


def candidates(line: SourceLine, bases: Sequence[str]) -> list[str]:
    """Where an include may be, among the files given: from one of `bases`, or beside the including file."""
    name = line.include
    if not name or "\0" in name:
        raise line.place.error("!include needs the name of a file.")
    folders = [*(bases if "/" in name else []), posixpath.dirname(line.place.file)]
    paths = (posixpath.normpath(posixpath.join(folder, name)) for folder in folders)
    absolute = re.match(r"/|[A-Za-z]:", name)
    return list(dict.fromkeys(path for path in paths if not absolute and ".." not in path.split("/")))


def outside(line: SourceLine) -> InputError:
    return line.place.error(
        f"The included file {line.include} is outside the model's folder. Give the folder or zip that "
        "holds all the model's files, and name its main file with --config if there are several. "
        "An include must be a relative name."
    )


def folders_above(file: str) -> list[str]:
    """Any of them could be the main file's folder."""
    parts = file.split("/")[:-1]
    return ["/".join(parts[:depth]) for depth in range(len(parts) + 1)]


class ModelFolder:
    """The files given for one model, by relative name."""

    def __init__(self, sources: Sequence[Source]) -> None:
        self.sources = {source.name: source for source in sources}
        self.used: dict[str, None] = {}
        self._flat = not any("/" in name for name in self.sources)  # A browser drops the folders of uploads.
        self.remarks: list[str] = []
        self._includes = 0
        self._parsed: dict[str, tuple[SourceLine, ...]] = {}

    def root(self, choice: str | None = None) -> str:
        """The file that no other includes and that leads to @model."""
        if choice:
            named = [name for name in self.sources if name == choice or name.endswith(f"/{choice}")]
            if choice not in self.sources and len(named) != 1:
                raise InputError(f"Setting config: {choice} is not one of {listing(self.sources)}.")
            return choice if choice in self.sources else named[0]
        configs = [name for name, source in self.sources.items() if is_model_file(source)] or [*self.sources]
        lines = {name: self._lines(name) for name in configs}
        includes = {
            (line.place.file, line.include) for rows in lines.values() for line in rows if line.include
        }
        if len(includes) > MAX_INCLUDES_IN_ALL:
            raise InputError(f"The model files may have at most {MAX_INCLUDES_IN_ALL:,} includes in all.")
        included = {path for file, name in includes for path in self._meanings(file, name)}
        # Where every file is included there is a cycle, which reading from any of them reports.
        tops = [name for name in configs if name.lower() not in included] or configs[:1]
        roots = [name for name in tops if any(_leads_on(line) for line in lines[name])] or tops[:1]
        roots = [name for name in roots if "/" not in name] or roots
        roots = [name for name in roots if posixpath.basename(name).lower() == "config.csl2"] or roots
        if len(roots) == 1:
            return roots[0]
        raise InputError(
            f"Any of {listing(roots)} could be the model's main file. Name one with --config.",
            question=Question("config", "Which is the model's main file?", tuple((n, n) for n in roots)),
        )

    def left_out(self) -> list[str]:
        """The files that were not read, apart from those in a folder that holds another model."""
        own = set(map(posixpath.dirname, self.used))
        others = {
            posixpath.dirname(n) for n, source in self.sources.items() if _OPENING.search(source.content)
        } - own
        return [n for n in self.sources if n not in self.used and posixpath.dirname(n) not in others]

    def _lines(self, name: str) -> tuple[SourceLine, ...]:
        if name not in self._parsed:
            self._parsed[name] = lines_of(self.sources[name])
            if sum(map(len, self._parsed.values())) > MAX_LINES:
                raise InputError(f"The model files may have at most {MAX_LINES:,} lines in all.", name)
        return self._parsed[name]

    def _meanings(self, file: str, name: str) -> list[str]:
        """What an include could name, before the model's folder is known."""
        folders = folders_above(file) if "/" in name else [posixpath.dirname(file)]
        paths = [posixpath.normpath(posixpath.join(folder, name)).lower() for folder in folders]
        return [*paths, posixpath.basename(name).lower()] if self._flat else paths

    def read(self, root: str) -> list[SourceLine]:
        lines: list[SourceLine] = []
        characters = 0
        for line in self._pasted([root]):
            lines.append(line)
            characters += len(line.text)
            if len(line.text) > MAX_LINE_LENGTH:
                raise line.place.error(f"A line may have at most {MAX_LINE_LENGTH:,} characters.")
            if len(lines) > MAX_LINES or characters > MAX_CHARACTERS:
                raise line.place.error(f"With its includes the model is over {MAX_LINES:,} lines or 20 MB.")
        return lines

    def _pasted(self, chain: list[str]) -> Iterator[SourceLine]:
        self.used[chain[-1]] = None
        for line in self._lines(chain[-1]):
            if line.include is None:
                yield line
                continue
            name = self._find(line, chain[0])
            if name in chain:
                raise line.place.error(f"The includes form a cycle: {' -> '.join([*chain, name])}.")
            self._includes += 1
            if self._includes > MAX_INCLUDES or len(chain) > MAX_DEPTH:
                raise _too_many_includes(line.place)
            yield from self._pasted([*chain, name])

    def _find(self, line: SourceLine, root: str) -> str:
        paths, name = candidates(line, [posixpath.dirname(root)]), line.include or ""
        by_name = [posixpath.basename(name)] if self._flat and not re.match(r"/|[A-Za-z]:", name) else []
        for path in paths + by_name:
            # Casal2 mostly runs on Windows, where a name's case doesn't count.
            found = [path] if path in self.sources else [n for n in self.sources if n.lower() == path.lower()]
            if len(found) == 1:
                if not paths:
                    self.remarks.append(
                        f"The files came without their folders, so {found[0]} is taken for {name}."
                    )
                return found[0]
        if not paths:
            raise outside(line)
        raise line.place.error(f"The included file {name} is missing. Give it with the model.")


def _leads_on(line: SourceLine) -> bool:
    return line.include is not None or line.text.lower().split()[0] == "@model"
