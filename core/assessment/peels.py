"""The ordinary fit, again on the data as they stood in earlier years."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Generic, Protocol, Self, TypeVar

from core.base.errors import InputError
from core.base.parallel import map_tasks
from core.base.progress import Progress, silent


class History(Protocol):
    """A model's data."""

    @property
    def last_year(self) -> int: ...

    def until(self, year: int) -> Self: ...


Data = TypeVar("Data", bound=History)
Fit = TypeVar("Fit")


@dataclass(frozen=True, eq=False)
class Peel(Generic[Fit]):
    """`fit` is None where it failed. Failures are kept, so that they can be counted."""

    last_year: int
    fit: Fit | None


def peel(
    data: Data,
    fit: Callable[[Data], Fit | None],
    count: int,
    *,
    workers: int | None = 1,
    progress: Progress = silent,
) -> list[Peel[Fit]]:
    """Fits without the last 1 to `count` years. One fails by giving None or raising InputError."""
    years = [data.last_year - dropped for dropped in range(1, count + 1)]
    step = "Refitting without the latest years"
    return map_tasks(partial(_refit, data, fit), years, workers=workers, progress=progress, step=step)


def _refit(data: Data, fit: Callable[[Data], Fit | None], year: int) -> Peel[Fit]:
    try:
        return Peel(year, fit(data.until(year)))
    except InputError:
        return Peel(year, None)
