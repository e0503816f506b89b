"""Fits in processes of their own, which outlive a page, a browser and the server itself.

A job is a folder, so every process sees the same queue. `worker` is the other half.
"""

import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import psutil
from filelock import FileLock

from core.base.errors import InputError
from core.base.settings import Settings
from core.base.source import Source
from core.registry import MODULES
from core.runs import disk

State = Literal["queued", "running", "done", "failed", "cancelled"]

REQUEST, PROCESS, PROGRESS, OUTCOME, CANCELLED, LOG = (
    "request.json",
    "process.json",
    "progress.json",
    "outcome.json",
    "cancelled",
    "log.txt",
)
BRIDGE = "bridge between"
START_UP_SECONDS = 10
KEEP_DONE_SECONDS = 24 * 3600
# Below this share of the work, a projection of the time left is noise.
LEAST_FRACTION = 0.03


@dataclass(frozen=True)
class Job:
    id: str
    analysis: str
    files: tuple[str, ...]
    submitted: float
    state: State
    fraction: float = 0.0
    step: str = ""
    seconds_left: float | None = None
    run: str | None = None
    reason: str = ""
    between: tuple[str, ...] = ()
    label: str = ""

    @property
    def active(self) -> bool:
        return self.state in ("queued", "running")


class Jobs:
    """At most `slots` jobs run at once, in the order given; the default is the number of cores."""

    def __init__(self, home: Path, slots: int | None = None) -> None:
        self.home = home
        self._folder = home / "jobs"
        self._slots = slots

    def submit(self, analysis: str, sources: Sequence[Source], settings: Settings) -> str:
        return self._start(analysis, sources, settings.model_dump(mode="json"))

    def submit_bridge(self, analysis: str, first: str, second: str) -> str:
        """Work out why the advice changed between two runs."""
        return self._start(analysis, [], {BRIDGE: [first, second]})

    def all(self) -> list[Job]:
        """Oldest first."""
        jobs = [job for folder in disk.folders_with_ids(self._folder) if (job := _read_job(folder))]
        return sorted(jobs, key=lambda job: job.submitted)

    def get(self, job_id: str) -> Job:
        job = _read_job(self._folder / job_id) if disk.ID_PATTERN.fullmatch(job_id) else None
        if job is None:
            raise InputError(f"There is no job {job_id!r}.")
        return job

    def cancel(self, job_id: str) -> None:
        if self.get(job_id).active:
            folder = self._folder / job_id
            with disk.explaining_disk_errors("The job could not be cancelled", self.home):
                (folder / CANCELLED).touch()
            if process := _process_of(folder):
                _kill_with_children(process)

    def retry(self, job_id: str) -> str:
        job = self.get(job_id)
        if job.state not in ("failed", "cancelled"):
            raise InputError(f"Job {job_id} is {job.state}, so there is nothing to retry.")
        again = self._start(*self.request(job_id))
        self.dismiss(job_id)
        return again

    def request(self, job_id: str) -> tuple[str, list[Source], dict[str, Any]]:
        """The analysis, files and settings that a job was given."""
        with disk.explaining_disk_errors("The job's files could not be read", self.home):
            return read_request(self._folder / self.get(job_id).id)

    def dismiss(self, job_id: str) -> None:
        """Forget a job that has ended, with its copy of the uploads."""
        if not self.get(job_id).active:
            shutil.rmtree(self._folder / job_id, ignore_errors=True)

    def _start(self, analysis: str, sources: Sequence[Source], settings: dict[str, Any]) -> str:
        from joblib import cpu_count  # honours a container's limit

        folder = self._folder / disk.new_id()
        request = {"analysis": analysis, "files": [source.name for source in sources], "settings": settings}
        with disk.explaining_disk_errors("The job could not be started", self.home):
            disk.make_folder(self._folder)
            try:
                disk.make_folder(folder / "inputs")
                for position, source in enumerate(sources):
                    disk.write_bytes(folder / "inputs" / str(position), source.content)
                for note in (PROGRESS, OUTCOME):
                    disk.reserve(folder / note)
                with FileLock(self._folder / "queue.lock"):  # jobs appear in the order of their times
                    disk.replace_json(folder / REQUEST, request | {"submitted": time.time()})
                _spawn(folder, self._slots or cpu_count())
            except OSError:
                shutil.rmtree(folder, ignore_errors=True)
                raise
        for job in self.all():
            if job.state == "done" and time.time() - job.submitted > KEEP_DONE_SECONDS:
                self.dismiss(job.id)
        return folder.name


def read_request(folder: Path) -> tuple[str, list[Source], dict[str, Any]]:
    request = json.loads((folder / REQUEST).read_bytes())
    sources = [
        Source(name, (folder / "inputs" / str(position)).read_bytes())
        for position, name in enumerate(request["files"])
    ]
    return request["analysis"], sources, request["settings"]


def _spawn(folder: Path, slots: int) -> None:
    # -P keeps a stray `core` in the working folder from shadowing ours.
    command = [sys.executable, "-P", "-m", "core.runs.worker", str(folder), str(slots)]
    with (folder / LOG).open("wb") as log:
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
    threading.Thread(target=_note_a_crash, args=(process, folder), daemon=True).start()
    disk.replace_json(folder / PROCESS, {"pid": process.pid})


def _note_a_crash(process: "subprocess.Popen[bytes]", folder: Path) -> None:
    status = process.wait()
    if status == 0:
        return
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)  # the workers that it left behind
    if status < 0:
        hint = " The machine may have run out of memory." if status == -9 else ""
        reason = f"The process was ended by the system ({signal.strsignal(-status)}).{hint}"
    else:
        reason = f"The process stopped with exit status {status}."
    with suppress(OSError):
        if not _read_json(folder / OUTCOME):
            disk.put_json(folder / OUTCOME, {"reason": reason})


def _kill_with_children(process: psutil.Process) -> None:
    with suppress(psutil.Error):
        process.suspend()  # so that it starts no child between the listing and the kill
        for member in [*process.children(recursive=True), process]:
            with suppress(psutil.Error):
                member.kill()


def _process_of(folder: Path) -> psutil.Process | None:
    """The job's live process. The command line guards against a process id that has been reused."""
    with suppress(psutil.Error, KeyError):
        process = psutil.Process(_read_json(folder / PROCESS)["pid"])
        if any(folder.name in argument for argument in process.cmdline()):
            return process
    return None


def _read_job(folder: Path) -> Job | None:
    request = _read_json(folder / REQUEST)
    if not {"files", "settings", "submitted"} <= request.keys() or request.get("analysis") not in MODULES:
        return None
    settings = request["settings"]
    between, label = tuple(settings.get(BRIDGE, ())), settings.get("label") or ""
    return replace(_state_of(folder, request), between=between, label=label)


def _state_of(folder: Path, request: dict[str, Any]) -> Job:
    identity = (folder.name, request["analysis"], tuple(request["files"]), request["submitted"])
    outcome = _read_json(folder / OUTCOME)
    alive = not outcome and (_process_of(folder) or time.time() - request["submitted"] < START_UP_SECONDS)
    outcome = outcome or _read_json(folder / OUTCOME)  # a process that has just ended has left its outcome
    if "run" in outcome:
        return Job(*identity, "done", fraction=1.0, run=outcome["run"])
    if (folder / CANCELLED).exists():
        return Job(*identity, "cancelled")
    if outcome or not alive:
        unknown = "The process stopped without a result; the machine may have restarted."
        return Job(*identity, "failed", reason=outcome.get("reason", unknown))
    progress = _read_json(folder / PROGRESS)
    if not progress:
        return Job(*identity, "queued")
    fraction, elapsed = progress["fraction"], time.time() - progress["started"]
    left = elapsed * (1 - fraction) / fraction if fraction >= LEAST_FRACTION else None
    return Job(*identity, "running", fraction=fraction, step=progress["step"], seconds_left=left)


def _read_json(path: Path) -> dict[str, Any]:
    try:
        stored = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return stored if isinstance(stored, dict) else {}
