"""The CmdStan engine, through cmdstanpy. Programs are compiled once, into a cache."""

import hashlib
import os
import shutil
import tempfile
from pathlib import Path

import cmdstanpy
from filelock import FileLock
from platformdirs import user_cache_path

from core.base.progress import Progress, silent
from core.inference.stan.programs import (
    Chain,
    ChainTask,
    UnusableError,
    program_file,
    program_names,
    programs_folder,
)

OLDEST = (2, 37)
SUFFIX = ".exe" if os.name == "nt" else ""


def is_present() -> bool:
    return bool(os.environ.get("CMDSTAN")) or any((Path.home() / ".cmdstan").glob("cmdstan-*"))


def executable(program: str, progress: Progress = silent) -> Path:
    """The compiled program, which is built first if the cache holds none that runs."""
    try:
        with cmdstanpy.disable_logging():
            target = cached_path(program)
            if not _runs(target):
                progress(0.0, "Compiling the model for CmdStan. This takes a few minutes, and happens once")
                _compile(program, target)
    except (OSError, ValueError, RuntimeError) as error:
        raise UnusableError(_last_words(error)) from error
    return target


def cached_path(program: str) -> Path:
    cmdstanpy.cmdstan_path()
    version = cmdstanpy.cmdstan_version()
    if version is None or version < OLDEST:
        found = f"version {version[0]}.{version[1]}" if version else "of an unknown version"
        raise UnusableError(f"it is {found}, and {OLDEST[0]}.{OLDEST[1]} or later is needed")
    digest = hashlib.sha256(repr(version).encode())
    for file in _sources(program):
        digest.update(file.read_bytes())
    cache = os.environ.get("FISHADVICE_STAN_CACHE") or user_cache_path("fishadvice") / "stan"
    return Path(cache) / digest.hexdigest()[:16] / f"{program}{SUFFIX}"


def sample(task: ChainTask) -> Chain:
    try:
        return sample_executable(executable(task.program), task)
    except TimeoutError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        raise UnusableError("it failed while sampling") from error


def sample_executable(path: Path, task: ChainTask) -> Chain:
    with cmdstanpy.disable_logging(), tempfile.TemporaryDirectory() as folder:
        fit = cmdstanpy.CmdStanModel(exe_file=path).sample(
            data=task.data,
            chains=1,
            seed=task.seed,
            iter_warmup=task.effort.warmup,
            iter_sampling=task.effort.draws,
            adapt_delta=task.effort.acceptance,
            max_treedepth=task.effort.depth,
            metric=task.effort.metric,
            inv_metric=task.inverse_metric,
            inits=task.start,
            output_dir=folder,
            timeout=task.seconds,
            sig_figs=12,
            show_progress=False,
        )
        divergences = int(fit.method_variables()["divergent__"].sum())
        return Chain.from_columns(fit.column_names, fit.draws()[:, 0], divergences)


def _sources(program: str) -> list[Path]:
    """The program, and the files that it may include."""
    others = {program_file(name) for name in program_names() if name != program}
    return sorted(set(programs_folder().glob("*.stan*")) - others)


def _runs(path: Path) -> bool:
    try:
        return bool(cmdstanpy.CmdStanModel(exe_file=path).exe_info())
    except (OSError, ValueError, RuntimeError):
        return False


def _compile(program: str, target: Path) -> None:
    # CmdStan builds beside the source, and the installed source may be read-only.
    target.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(target.parent / "compiling.lock"):
        if _runs(target):
            return
        for file in _sources(program):
            shutil.copyfile(file, target.parent / file.name)
        cmdstanpy.compile_stan_file(target.parent / program_file(program).name, force=True)
    if not _runs(target):
        raise UnusableError(f"the compiled {program} program does not start")


def _last_words(error: Exception) -> str:
    """The gist of an error, without the server's paths: visitors see it."""
    if isinstance(error, OSError):
        return f"a file could not be used: {error.strerror}"
    if "Failed to compile" in str(error):
        return "it failed to compile the model; python -m core.moult.precompile shows why"
    return "its folder is missing or incomplete"
