"""The embedded engine, stanli, which needs no compiler. No other module imports it."""

import math
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import numpy as np
import stanli

from core.inference.stan.programs import Chain, ChainTask, Mode, StanValues, program_file

NUDGE = 1e-4
FLATTEST = 0.25
STARTS = 4

_this_thread = threading.local()


class _Watch(stanli._InterruptWatch):
    """stanli asks this after each transition whether to stop. Its own knows only of Ctrl-C.

    No signal reaches a Dask worker's threads, and there is no public hook. So stanli's version is pinned.
    """

    def __init__(self) -> None:
        super().__init__()
        deadline = getattr(_this_thread, "deadline", math.inf)
        self.poll = stanli._SamplePollCallback(lambda _: self.tripped or time.monotonic() > deadline)

    def raise_interrupt(self) -> None:
        if not self.tripped:
            raise TimeoutError
        super().raise_interrupt()


stanli._InterruptWatch = _Watch


@cache
def translated(file: Path) -> str:
    return stanli.stan_to_mir(file.read_text(encoding="utf-8"), include_paths=[str(file.parent)])


def load(file: Path, data: StanValues) -> stanli.Model:
    return stanli.Model(mir=translated(file), data=dict(data))


def sample(task: ChainTask) -> Chain:
    return sample_file(program_file(task.program), task)


def sample_file(file: Path, task: ChainTask) -> Chain:
    model = load(file, task.data)
    with _stopped_after(task.seconds):
        fit = model.sample(
            chains=1,
            seed=task.seed,
            warmup=task.effort.warmup,
            samples=task.effort.draws,
            delta=task.effort.acceptance,
            max_depth=task.effort.depth,
            metric=task.effort.metric,
            inv_metric=task.inverse_metric,
            inits=None if task.start is None else model.unconstrain(dict(task.start)),
            refresh=0,
        )
    return Chain.from_columns(fit.names, fit.draws()[0], int(fit.divergences.sum()))


@contextmanager
def _stopped_after(seconds: float | None) -> Iterator[None]:
    _this_thread.deadline = time.monotonic() + (seconds or math.inf)
    try:
        yield
    finally:
        del _this_thread.deadline


def find_mode(program: str, data: StanValues, start: StanValues, rng: np.random.Generator) -> Mode | None:
    """The posterior's peak nearest `start`, whatever engine will sample. None if the search fails."""
    model = load(program_file(program), data)
    try:
        best = model.optimize(init=model.unconstrain(dict(start)), iter=500)
        centre = best.unconstrained
        slopes = [model.log_prob_grad(centre + step)[1] for step in NUDGE * np.eye(len(centre))]
        hessian = (model.log_prob_grad(centre)[1] - np.array(slopes)) / NUDGE
        curvatures, directions = np.linalg.eigh((hessian + hessian.T) / 2)
        root = directions / np.sqrt(np.maximum(np.abs(curvatures), FLATTEST))
        near = [
            model.optimize(init=centre + root @ rng.normal(size=len(centre)), iter=1) for _ in range(STARTS)
        ]
    except (RuntimeError, np.linalg.LinAlgError):
        return None
    covariance = root @ root.T
    return Mode(as_draw(best), (covariance + covariance.T) / 2, [shaped_like(start, point) for point in near])


def as_draw(point: Mapping[str, float]) -> Mapping[str, np.ndarray]:
    return Chain.from_columns(list(point), np.array([list(point.values())]), 0).variables


def shaped_like(values: StanValues, point: Mapping[str, float]) -> StanValues:
    """An optimum's variables. Its own `point[name]` puts a matrix's elements in the wrong order."""
    flat = as_draw(point)
    return {
        name: flat.get(name, np.zeros(0)).reshape(np.shape(like), order="F") for name, like in values.items()
    }
