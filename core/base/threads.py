"""The one place that limits BLAS threads.

Threaded BLAS is slower on matrices this small, stalls on a busy machine, and rounds differently for each
thread count.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from threadpoolctl import threadpool_limits


def before_libraries_load() -> None:
    """For a process of our own. Idle threads and pools reserve address space, which may be limited."""
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "ARROW_IO_THREADS"):
        os.environ.setdefault(name, "1")
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")


@contextmanager
def one_thread() -> Iterator[None]:
    with _limit():
        yield


def limit_for_good() -> None:
    _limit()


def _limit() -> threadpool_limits:
    # A limit reaches only the libraries already loaded, and SciPy brings a BLAS of its own.
    import scipy.linalg  # noqa: F401

    return threadpool_limits(1)
