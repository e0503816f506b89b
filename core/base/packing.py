"""A result's tables and arrays as bytes, and a whole run as one file that another analysis can read."""

import io
import json
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from core.base.checks import Check
from core.base.errors import InputError
from core.base.result import Result
from core.base.source import Source
from core.base.strict_json import plain

# Of a saved run, and of one packed inside another.
FORMAT = 3


def table_bytes(table: pd.DataFrame) -> bytes:
    return table.to_parquet(index=False, compression="zstd")


def read_table(content: bytes) -> pd.DataFrame:
    return pd.read_parquet(io.BytesIO(content), use_threads=False)


def array_bytes(array: np.ndarray) -> bytes:
    buffer = io.BytesIO()
    np.save(buffer, array, allow_pickle=False)
    return buffer.getvalue()


def read_array(content: bytes) -> np.ndarray:
    return np.load(io.BytesIO(content), allow_pickle=False)


@dataclass(frozen=True, eq=False)
class Packed:
    result: Result
    settings: Mapping[str, Any]
    sources: Sequence[Source]
    format: int = FORMAT


def pack(run: Packed, name: str) -> Source:
    result = run.result
    about = {
        "format": run.format,
        "result": asdict(replace(result, tables={}, arrays={}))
        | {"confidential": sorted(result.confidential)},
        "settings": run.settings,
        "inputs": [source.name for source in run.sources],
    }
    parts = {
        "run.json": json.dumps(plain(about)).encode(),
        **{f"tables/{key}": table_bytes(table) for key, table in result.tables.items()},
        **{f"arrays/{key}": array_bytes(array) for key, array in result.arrays.items()},
        **{f"inputs/{at}": source.content for at, source in enumerate(run.sources)},
    }
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        for path, content in parts.items():
            archive.writestr(zipfile.ZipInfo(path), content)  # undated, so that a run always packs alike
    return Source(name, output.getvalue())


def unpack(source: Source) -> Packed:
    try:
        with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
            parts = {path: archive.read(path) for path in archive.namelist()}
        about = json.loads(parts["run.json"])
        stored_format = int(about["format"])
    except (zipfile.BadZipFile, KeyError, ValueError, TypeError):
        raise InputError("This is not a saved run.", source.name) from None
    if stored_format > FORMAT:
        raise InputError("This run was saved by a later fishadvice. Upgrade to use it.", source.name)

    def under(folder: str) -> dict[str, bytes]:
        return {
            path.removeprefix(folder): content for path, content in parts.items() if path.startswith(folder)
        }

    result = Result(
        **about["result"]
        | {
            "checks": tuple(Check(**check) for check in about["result"]["checks"]),
            "confidential": frozenset(about["result"]["confidential"]),
            "tables": {key: read_table(content) for key, content in under("tables/").items()},
            "arrays": {key: read_array(content) for key, content in under("arrays/").items()},
        }
    )
    sources = [Source(name, parts[f"inputs/{at}"]) for at, name in enumerate(about["inputs"])]
    return Packed(result, about["settings"], sources, stored_format)
