"""The one place that limits BLAS threads.

Threaded BLAS is slower on matrices this small, stalls on a busy machine, and rounds differently for each
thread count.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from threadpoolctl import threadpool_limits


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
