"""Runs a command in this checkout and in a release, so that a ratio is measured in one run."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path

FIRST_RELEASE, LAST_RELEASE = "918f6fd", "4e1b721"
CHECKOUT = Path(__file__).resolve().parents[1]
SHARED = CHECKOUT.parent / "shared"


@dataclass(frozen=True)
class Cost:
    """`cpu` includes worker processes; `megabytes` is the peak of the largest one."""

    wall: float
    cpu: float
    megabytes: float
    output: str


@cache
def released(commit: str = FIRST_RELEASE) -> Path:
    """A release's source. The first also needs a library that this checkout does not."""
    folder = Path(tempfile.gettempdir()) / f"fishadvice-{commit}"
    if not (folder / "core").exists():
        archive = subprocess.run(["git", "archive", commit], cwd=CHECKOUT, check=True, capture_output=True)
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
    if commit == FIRST_RELEASE and not (folder / "arviz").exists():
        extras = ["arviz==0.23.4", "xarray", "xarray-einstats", "h5netcdf", "h5py"]
        install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", str(folder)]
        subprocess.run([*install, *extras], check=True)
    return folder


def python(tree: Path, *arguments: str | Path, home: Path | None = None) -> Cost:
    """Python, with `tree` as the source of `core`, and by default an empty library of runs."""
    with tempfile.TemporaryDirectory() as empty, tempfile.TemporaryFile("w+") as output:
        environment = os.environ | {"PYTHONPATH": str(tree), "FISHADVICE_HOME": str(home or empty)}
        started = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, *arguments], cwd=tree, env=environment, stdout=output, stderr=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(process.pid, 0)
        wall, process.returncode = time.perf_counter() - started, os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, process.args)
        output.seek(0)
        return Cost(wall, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, output.read())


def command(tree: Path, *arguments: str | Path, home: Path | None = None) -> Cost:
    """`fishadvice ARGUMENTS`, start-up included."""
    return python(tree, "-m", "core.cli", *arguments, home=home)
