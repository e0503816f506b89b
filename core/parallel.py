"""Run independent tasks on all cores, or on a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TypeVar

from joblib import Parallel, cpu_count, delayed
from threadpoolctl import threadpool_limits

from core.errors import InputError
from core.progress import Progress, silent

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

CONNECT_SECONDS = 10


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

    A task carries its own seed, so the outcomes don't depend on the number of workers.
    """
    job = partial(_on_one_thread, work)
    running = _on_cluster(job, tasks, scheduler) if scheduler else _on_cores(job, tasks, workers)
    outcomes = []
    progress(0.0, step)
    for outcome in running:
        outcomes.append(outcome)
        progress(len(outcomes) / len(tasks), step)
    return outcomes


def _on_one_thread(work: Callable[[Task], Outcome], task: Task) -> Outcome:
    # Threaded BLAS is slower on matrices this small, and rounds differently for each thread count.
    with threadpool_limits(1):
        return work(task)


def _on_cores(
    job: Callable[[Task], Outcome], tasks: Sequence[Task], workers: int | None
) -> Iterator[Outcome]:
    count = max(1, min(workers or cpu_count(), len(tasks)))
    yield from Parallel(n_jobs=count, return_as="generator")(delayed(job)(task) for task in tasks)


def _on_cluster(job: Callable[[Task], Outcome], tasks: Sequence[Task], address: str) -> Iterator[Outcome]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "Running on a Dask cluster needs the cluster extra: in the checkout, pip install '.[cluster]'."
        ) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answered at {address}: {error}") from None
    with client:
        for future in client.map(job, tasks, pure=False):
            yield future.result()
