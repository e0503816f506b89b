"""The process behind one job: wait for a free core, fit, save, and leave the outcome."""

import shutil
import sys
import time
import traceback
from contextlib import suppress
from pathlib import Path

import psutil

from core.base.errors import InputError
from core.base.shortage import as_refusal
from core.base.threads import before_libraries_load
from core.runs import disk, jobs

POLL_SECONDS = 0.5
NICENESS = 5


class ProgressFile:
    def __init__(self, folder: Path) -> None:
        self._path = folder / jobs.PROGRESS
        self._started = time.time()
        self._written = (0.0, "")

    def __call__(self, fraction: float, step: str) -> None:
        when, last_step = self._written
        if step == last_step and time.time() - when < POLL_SECONDS:
            return
        self._written = (time.time(), step)
        state = {"started": self._started, "fraction": min(max(float(fraction), 0.0), 1.0), "step": step}
        with suppress(OSError):  # a lost progress report is no reason to lose the fit
            disk.put_json(self._path, state)


def wait_for_turn(folder: Path, slots: int) -> bool:
    """False if the job was cancelled or removed while it waited."""
    queue = jobs.Jobs(folder.parents[1])
    while folder.name in (active := [job.id for job in queue.all() if job.active]):
        if active.index(folder.name) < slots:
            return True
        time.sleep(POLL_SECONDS)
    return False


def fit(folder: Path) -> str:
    progress = ProgressFile(folder)
    progress(0.0, "Starting")
    # Imported late, so that a job that only waits stays small.
    from core.registry import analysis_named
    from core.runs.bridge import bridge
    from core.runs.library import Library

    analysis, sources, values = jobs.read_request(folder)
    if jobs.BRIDGE in values:
        first, second = values[jobs.BRIDGE]
        bridge(Library(folder.parents[1]), first, second, progress)
        return str(second)
    settings = analysis_named(analysis).settings.checked(**values)
    return Library(folder.parents[1]).execute(analysis, sources, settings, progress).id


def give_way() -> None:
    """Readers of the dashboard come first. Worker processes inherit the priority."""
    with suppress(psutil.Error, OSError):
        process = psutil.Process()
        process.nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", None) or process.nice() + NICENESS)


def reason_for(error: Exception, job_id: str) -> str:
    if refusal := error if isinstance(error, InputError) else as_refusal(error):
        return str(refusal)
    with suppress(OSError):
        traceback.print_exception(error)
    return (
        f"A fault in fishadvice stopped the run ({type(error).__name__}: {error}). "
        f"The details are in jobs/{job_id}/{jobs.LOG}, in the folder of saved runs."
    )


def work(folder: Path, slots: int) -> None:
    give_way()
    before_libraries_load()
    if not wait_for_turn(folder, slots):
        return
    try:
        outcome = {"run": fit(folder)}
    except Exception as error:
        outcome = {"reason": reason_for(error, folder.name)}
    disk.put_json(folder / jobs.OUTCOME, outcome)
    if "run" in outcome:
        shutil.rmtree(folder / "inputs", ignore_errors=True)


if __name__ == "__main__":
    work(Path(sys.argv[1]), int(sys.argv[2]))
