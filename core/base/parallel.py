"""Run independent tasks on all cores, or on a Dask cluster."""

import os
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import closing, suppress
from functools import partial
from typing import Any, TypeVar

import psutil

from core.base.errors import InputError
from core.base.memory import free_megabytes
from core.base.progress import Progress, silent
from core.base.threads import limit_for_good, one_thread
from core.base.words import listing

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

CONNECT_SECONDS = 10
NO_WORKER_SECONDS = 60
POLL_SECONDS = 1.0
MOST_LOSSES = 2
WORKER_MEGABYTES = 500
TASKS_AHEAD = 2000  # outcomes wait on the cluster until collected, so this bounds what it holds


def map_tasks(
    work: Callable[[Task], Outcome],
    tasks: Sequence[Task],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
    step: str = "Working",
) -> list[Outcome]:
    """`work` applied to each task, in order.

    A task carries its own seed, so the outcomes don't depend on the number of workers. The tasks of a
    lost worker are run again.
    """
    outcomes: list[Outcome] = []

    def report() -> None:
        progress(len(outcomes) / max(len(tasks), 1), step)

    report()
    if not tasks:
        return outcomes
    running = _on_cluster(work, tasks, scheduler, report) if scheduler else _on_cores(work, tasks, workers)
    with closing(running):
        for outcome in running:
            outcomes.append(outcome)
            report()
    return outcomes


def _on_one_thread(work: Callable[[Task], Outcome], task: Task) -> Outcome:
    with one_thread():
        return work(task)


def _on_cores(
    work: Callable[[Task], Outcome], tasks: Sequence[Task], workers: int | None
) -> Generator[Outcome, None, None]:
    from joblib import Parallel, delayed  # slow to import, and most commands start no worker

    job, done, losses = partial(_on_one_thread, work), 0, 0
    if (count := _worker_count(workers, len(tasks))) == 1:
        yield from map(job, tasks)
        return
    while done < len(tasks):
        # Without max_nbytes=None, large arrays would reach a worker as read-only files.
        pool = Parallel(
            count, return_as="generator", max_nbytes=None, initializer=_end_with, initargs=(os.getpid(),)
        )
        try:
            for outcome in pool(map(delayed(job), tasks[done:])):
                done += 1
                yield outcome
        except BrokenExecutor:
            if (losses := losses + 1) > MOST_LOSSES:
                raise InputError(
                    "Worker processes keep being killed, most likely for lack of memory. Run again with "
                    "fewer workers."
                ) from None


def _worker_count(wanted: int | None, tasks: int) -> int:
    """More than there are cores gain nothing, and each costs memory."""
    from joblib import cpu_count

    return max(1, min(wanted or tasks, tasks, cpu_count(), int(free_megabytes() // WORKER_MEGABYTES)))


def _end_with(parent_id: int) -> None:
    """In a worker: a fit that is killed can't stop its workers, so each watches for that itself."""
    parent = psutil.Process(parent_id)

    def watch() -> None:
        with suppress(psutil.Error):
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(POLL_SECONDS)
        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                child.kill()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _on_cluster(
    work: Callable[[Task], Outcome], tasks: Sequence[Task], address: str, report: Callable[[], None]
) -> Generator[Outcome, None, None]:
    client = _connect(address)
    from distributed import KilledWorker
    from distributed.comm import CommClosedError

    job, waiting = partial(_in_cluster_thread, work), deque[Any]()
    try:
        _require_same_version(client, report)
        for first in range(0, len(tasks), TASKS_AHEAD):
            # Dask would look inside a task that is a dataclass or a list; a partial passes through whole.
            jobs = [partial(job, task) for task in tasks[first : first + TASKS_AHEAD]]
            waiting.extend(client.map(_call, jobs, pure=False))
            while waiting:
                yield _result(client, waiting.popleft(), report)
    except KilledWorker:
        raise InputError(
            "One task killed several Dask workers in turn. Give the workers more memory."
        ) from None
    except (CancelledError, CommClosedError):
        raise InputError(f"The Dask scheduler at {address} went away during the run.") from None
    except (ModuleNotFoundError, RuntimeError) as error:
        # A scheduler that can't import a task wraps the error; a worker doesn't.
        missing = error.__cause__ or error
        if not isinstance(missing, ModuleNotFoundError):
            raise
        raise InputError(f"Install fishadvice on the Dask scheduler and every worker: {missing}.") from None
    finally:
        with suppress(Exception):
            client.close(timeout=CONNECT_SECONDS)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "Running on a Dask cluster needs the cluster extra: in the checkout, pip install '.[cluster]'."
        ) from None
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, OverflowError) as error:
        raise InputError(
            f"No Dask scheduler answered at {address} ({error}). An address looks like tcp://HOST:8786."
        ) from None


def _require_same_version(client: Any, report: Callable[[], None]) -> None:
    """Another version would give other numbers under this one's name. Builds count, not only releases."""

    def fingerprint() -> str:
        # Being local, this travels whole, so it also runs on a version that lacks it.
        import hashlib
        import importlib
        from pathlib import Path

        folder, digest = Path(importlib.import_module("core.base").__path__[0]).parent, hashlib.sha256()
        for name in sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*.py")):
            digest.update((folder / name).read_bytes().replace(b"\r\n", b"\n"))
        return digest.hexdigest()

    _result(client, client.submit(int, pure=False), report)  # waits for a first worker
    ours = fingerprint()
    if others := [worker for worker, theirs in client.run(fingerprint).items() if theirs != ours]:
        raise InputError(
            f"Another version of fishadvice runs on the Dask cluster, at {listing(others, 3)}. Install the "
            "same one as here on every worker, and restart them."
        )


def _result(client: Any, future: Any, report: Callable[[], None]) -> Any:
    """Waits for a task, but not for ever on a cluster that has no workers left."""
    staffed = time.monotonic()
    while not future.done():
        with suppress(TimeoutError):
            future.exception(timeout=POLL_SECONDS)
        if future.done():
            break
        report()
        if client.status != "running":
            raise CancelledError
        try:
            workers = client.nthreads()
        except OSError:  # the scheduler is gone, and the client has yet to notice
            raise CancelledError from None
        if workers:
            staffed = time.monotonic()
        elif time.monotonic() - staffed > NO_WORKER_SECONDS:
            raise InputError(
                f"The Dask cluster has had no workers for {NO_WORKER_SECONDS:g} seconds. Start some."
            )
    return future.result()


def _call(job: Callable[[], Outcome]) -> Outcome:
    return job()


def _in_cluster_thread(work: Callable[[Task], Outcome], task: Task) -> Outcome:
    # A Dask worker runs tasks side by side in one process, so restoring the limit would lift it for the rest.
    limit_for_good()
    return work(task)
