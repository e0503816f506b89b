"""Turn a fresh result into a run, with its provenance."""

import platform
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from importlib import metadata

from core.base.result import Result
from core.base.settings import Settings
from core.base.source import Source
from core.runs import disk, storage
from core.runs.run import Run

NUMERICAL_PACKAGES = (
    "fishadvice",
    "numpy",
    "scipy",
    "pandas",
    "scikit-learn",
    "casadi",
    "stanli",
    "cmdstanpy",
    "arviz-stats",
)


def record(result: Result, sources: Sequence[Source], settings: Settings, *, simulated: bool = False) -> Run:
    return Run(
        id=disk.new_id(),
        created=disk.now(),
        result=replace(result, simulated=result.simulated or simulated),
        settings=settings.model_dump(mode="json"),
        inputs=tuple(storage.describe(source) for source in sources),
        versions=installed_versions(),
    )


def installed_versions() -> dict[str, str]:
    versions = {}
    for package in NUMERICAL_PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return versions | {"python": platform.python_version()}
