"""One run as a folder of open formats: JSON, Parquet and NumPy arrays. docs/runs.md describes it."""

import hashlib
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, StringConstraints, TypeAdapter

from core.base.checks import Check
from core.base.errors import InputError
from core.base.packing import FORMAT, array_bytes, read_array, read_table, table_bytes
from core.base.result import Result
from core.base.source import Source
from core.base.strict_json import plain
from core.registry import MODULES, analysis_named
from core.runs import disk
from core.runs.glance import Glance, glance_of, this_version
from core.runs.run import Damaged, InputFile, Publication, Run, RunSummary, legible, runs_among, stock_key

MANIFEST = "run.json"
PUBLICATION = "publication.json"
WITHDRAWN = "withdrawn.json"

_Name = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9_]+$")]
_Digest = Annotated[str, StringConstraints(pattern=r"^[0-9a-f]{64}$")]
_PUBLICATION = TypeAdapter(Publication)


class _Part(BaseModel):
    sha256: _Digest
    size: int


class _Input(_Part):
    name: str


class _Manifest(BaseModel):
    format: int
    created: str
    analysis: str
    stock: str
    headline: str
    checks: tuple[Check, ...]
    last_data_year: int | None
    simulated: bool
    facts: dict[str, Any]
    confidential: list[str]
    tables: dict[_Name, _Part]
    arrays: dict[_Name, _Part]
    inputs: list[_Input]
    settings: dict[str, Any]
    versions: dict[str, str]
    glance: Glance | None = None

    def parts(self) -> dict[str, _Part]:
        return {
            **{_table_path(name): part for name, part in self.tables.items()},
            **{_array_path(name): part for name, part in self.arrays.items()},
            **{_input_path(part.sha256): part for part in self.inputs},
        }


def describe(source: Source) -> InputFile:
    return InputFile(source.name, hashlib.sha256(source.content).hexdigest(), len(source.content))


def write_run(folder: Path, run: Run, sources: Sequence[Source]) -> None:
    """Write into an empty folder. Inputs are stored under their hashes, so no file's name becomes a path."""
    result = run.result
    contents = {
        _input_path(file.sha256): source.content for file, source in zip(run.inputs, sources, strict=True)
    }
    tables = {name: table_bytes(table) for name, table in result.tables.items()}
    arrays = {name: array_bytes(array) for name, array in result.arrays.items()}
    manifest = _Manifest(
        format=FORMAT,
        created=run.created,
        analysis=result.analysis,
        stock=result.stock,
        headline=result.headline,
        checks=result.checks,
        last_data_year=plain(result.last_data_year),
        simulated=result.simulated,
        facts=plain(result.facts),
        confidential=sorted(result.confidential),
        tables={name: _part(content) for name, content in tables.items()},
        arrays={name: _part(content) for name, content in arrays.items()},
        inputs=[_Input(**asdict(file)) for file in run.inputs],
        settings=dict(run.settings),
        versions=dict(run.versions),
        glance=glance_of(result, bool(run.inputs)),
    )
    contents |= {_table_path(name): content for name, content in tables.items()}
    contents |= {_array_path(name): content for name, content in arrays.items()}
    for relative, content in contents.items():
        (folder / relative).parent.mkdir(exist_ok=True)
        disk.write_bytes(folder / relative, content)
    for parent in {(folder / relative).parent for relative in contents}:
        disk.sync_folder(parent)
    disk.replace_json(folder / MANIFEST, manifest.model_dump(mode="json"))


def publication_bytes(publication: Publication) -> bytes:
    return json.dumps(asdict(publication), indent=1).encode()


def read_publication(folder: Path, record: str = PUBLICATION) -> Publication | None:
    try:
        stored = json.loads((folder / record).read_bytes())
        if not set(stored) <= {*Publication.__annotations__, "public_headline"}:  # which format 2 had
            raise ValueError("a damaged key would pass for an absent one")
        publication = _PUBLICATION.validate_python(
            {name: legible(value) if isinstance(value, str) else value for name, value in stored.items()}
        )
        datetime.fromisoformat(publication.published)
    except FileNotFoundError:
        return None
    except (ValueError, TypeError, AttributeError):
        raise ValueError(f"{record} is not readable") from None
    return publication


def read_withdrawn(folder: Path) -> Publication | None:
    with suppress(OSError, ValueError):
        return read_publication(folder, WITHDRAWN)
    return None


def read_loosely(folder: Path, publication: Publication | None) -> RunSummary | None:
    """From the manifest alone, whatever else is damaged."""
    with suppress(OSError, ValueError, InputError):
        return _summary(folder, _read_manifest(folder), publication)
    return None


def read_summary(folder: Path) -> RunSummary:
    with _explaining_damage(folder):
        manifest = _read_manifest(folder)
        for relative, part in manifest.parts().items():
            if os.stat(f"{folder}/{relative}").st_size != part.size:  # noqa: PTH116, as every page does this
                raise ValueError(f"{relative} has changed in size")
        return _summary(folder, manifest, read_publication(folder))


def _summary(folder: Path, manifest: _Manifest, publication: Publication | None) -> RunSummary:
    return RunSummary(
        folder.name,
        manifest.created,
        manifest.analysis,
        manifest.stock,
        manifest.headline,
        manifest.checks,
        manifest.last_data_year,
        manifest.simulated,
        publication,
        named=bool(manifest.settings.get("stock")),
        inputs=tuple(part.sha256 for part in manifest.inputs),
        label=str(manifest.settings.get("label", "")),
        glance=manifest.glance if manifest.versions.get("fishadvice", "") == this_version() else None,
        made_from=runs_among(part.name for part in manifest.inputs),
    )


def read_remains(folder: Path, problem: str) -> Damaged:
    """A publication that can't be read is taken to be the latest: older advice must not pass for current."""
    publication, published = None, ""
    try:
        publication = read_publication(folder)
        published = publication.published if publication else ""
    except (OSError, ValueError):
        published = disk.now()
    if (run := read_loosely(folder, publication)) is None:
        name = publication.stock if publication else ""
        return Damaged(
            folder.name,
            problem,
            publication.analysis if publication else "",
            published,
            stock_key(name),
            name,
        )
    placed = run.named or publication is not None or not published
    return Damaged(
        folder.name, problem, run.analysis, published, run.stock_key if placed else "", run.stock_name
    )


def read_run(folder: Path) -> Run:
    with _explaining_damage(folder):
        manifest = _read_manifest(folder)
        result = Result(
            analysis=manifest.analysis,
            headline=manifest.headline,
            checks=manifest.checks,
            tables={
                name: read_table(_verified(folder, _table_path(name), part))
                for name, part in manifest.tables.items()
            },
            stock=manifest.stock,
            last_data_year=manifest.last_data_year,
            simulated=manifest.simulated,
            arrays={
                name: read_array(_verified(folder, _array_path(name), part))
                for name, part in manifest.arrays.items()
            },
            facts=manifest.facts,
            confidential=frozenset(manifest.confidential),
        )
        inputs = tuple(InputFile(part.name, part.sha256, part.size) for part in manifest.inputs)
        publication = read_publication(folder)
        settings: Mapping[str, Any] = manifest.settings
        if manifest.format < FORMAT:
            result, settings = analysis_named(result.analysis).upgrade(result, settings, manifest.format)
        return Run(folder.name, manifest.created, result, settings, inputs, manifest.versions, publication)


def read_sources(folder: Path) -> list[Source]:
    with _explaining_damage(folder):
        parts = _read_manifest(folder).inputs
        return [Source(part.name, _verified(folder, _input_path(part.sha256), part)) for part in parts]


def _table_path(name: str) -> str:
    return f"tables/{name}.parquet"


def _array_path(name: str) -> str:
    return f"arrays/{name}.npy"


def _input_path(sha256: str) -> str:
    return f"inputs/{sha256}"


def _part(content: bytes) -> _Part:
    return _Part(sha256=hashlib.sha256(content).hexdigest(), size=len(content))


def _verified(folder: Path, relative: str, part: _Part) -> bytes:
    content = (folder / relative).read_bytes()
    if hashlib.sha256(content).hexdigest() != part.sha256:
        raise ValueError(f"{relative} no longer matches its hash")
    return content


def _read_manifest(folder: Path) -> _Manifest:
    try:
        stored = json.loads((folder / MANIFEST).read_bytes())
        if stored["format"] > FORMAT:
            raise InputError(
                f"Run {folder.name} was saved by a newer fishadvice (format {stored['format']}; "
                f"this one reads up to {FORMAT}). Upgrade fishadvice to open it."
            )
        if stored["analysis"] not in MODULES:
            raise InputError(
                f"Run {folder.name} is of an analysis that this fishadvice doesn't have "
                f"({stored['analysis']!r:.60}). "
                "Upgrade fishadvice, or restore the run from a backup."
            )
        return _Manifest.model_validate(stored)
    except (ValueError, KeyError, TypeError):
        raise ValueError(f"{MANIFEST} is not readable") from None


@contextmanager
def _explaining_damage(folder: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError, KeyError) as error:
        if isinstance(error, OSError) and error.filename:
            cause = f"{Path(error.filename).name}: {error.strerror}"
        else:
            cause = str(error)
        raise InputError(f"Run {folder.name} is damaged ({cause}). Restore it from a backup.") from None
