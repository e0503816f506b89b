"""Sample several programs at once, and give any that has not converged a longer, more careful run."""

import time
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from core.base.errors import InputError
from core.base.parallel import map_tasks
from core.base.progress import Progress, part_of, silent
from core.inference.diagnostics import Mixing
from core.inference.stan.engines import Engine
from core.inference.stan.programs import Chain, ChainTask, Effort, StanValues, UnusableError

CHAINS = 4
EFFORTS = (
    Effort(),
    Effort(warmup=800, draws=1500, acceptance=0.95, depth=8),
    Effort(warmup=1000, draws=2500, acceptance=0.99, depth=9),
)
PROGRESS_MARKS = (0.0, 0.85, 0.95, 1.0)
# Chains this far apart sit in different modes, which no longer run would join.
HOPELESS_R_HAT = 1.3
WORST_R_HAT = 99.0


@dataclass(frozen=True, kw_only=True, eq=False)
class StanJob:
    """`name` seeds the chains, so that a fit does not change when others are added.

    `start` gives a chain's scattered first point, and `variances` a first guess at the posterior's, on the
    unconstrained scale. `efforts` are tried in turn. Variables in `unwatched` have no say in convergence.
    With `minutes`, the chains of all efforts share that much time, and `too_slow` is the refusal if not even
    the first effort ends in it.
    """

    name: str
    program: str
    data: StanValues
    start: Callable[[np.random.Generator], StanValues | None] = lambda rng: None
    variances: np.ndarray | None = None
    efforts: Sequence[Effort] = EFFORTS
    unwatched: Sequence[str] = ()
    chains: int = CHAINS
    minutes: float | None = None
    too_slow: str = "The sampler ran out of time."

    def tasks(self, seed: int, attempt: int, spent: float = 0) -> list[ChainTask]:
        rng = np.random.default_rng([seed, zlib.crc32(self.name.encode()), attempt])
        starts = [self.start(rng) for _ in range(self.chains)]
        return [
            ChainTask(
                program=self.program,
                data=self.data,
                start=start,
                variances=self.variances,
                seed=int(rng.integers(1, 2**31)),
                effort=self.efforts[attempt],
                seconds=self.minutes and max(60 * self.minutes - spent, 1e-3) / self.chains,
            )
            for start in starts
        ]


@dataclass(frozen=True)
class Convergence:
    """The worst values over all parameters."""

    r_hat: float
    effective_draws: float
    divergences: int
    draws: int
    attempts: int
    out_of_time: bool = False

    @property
    def reached(self) -> bool:
        return Mixing(self.r_hat, self.effective_draws).converged and not self.divergences


@dataclass(frozen=True, eq=False)
class Draws:
    """Each variable as draws by elements, chain after chain. `engine` is the one that really ran."""

    variables: Mapping[str, np.ndarray]
    convergence: Convergence
    engine: Engine


@dataclass(frozen=True, kw_only=True)
class Sampler:
    engine: Engine = Engine()  # noqa: RUF009 (frozen)
    seed: int = 1
    workers: int | None = None
    scheduler: str | None = None
    random_starts: bool = False  # Stan's own, in place of the jobs'

    def sample(
        self,
        jobs: Sequence[StanJob],
        progress: Progress = silent,
        step: str = "Fitting the model",
        needed: Callable[[Sequence[Draws]], Sequence[bool]] | None = None,
    ) -> list[Draws]:
        """From the first draws of all jobs, `needed` flags those that are worth a longer run."""
        if self.random_starts:
            jobs = [replace(job, start=lambda rng: None) for job in jobs]
        found: dict[StanJob, Draws] = {}
        spent = dict.fromkeys(jobs, 0.0)
        waiting, engine, attempt = list(jobs), self.engine, 0
        while waiting:
            try:
                chains = map_tasks(
                    partial(_timed, engine),
                    [task for job in waiting for task in job.tasks(self.seed, attempt, spent[job])],
                    workers=self.workers,
                    scheduler=self.scheduler,
                    progress=part_of(progress, *PROGRESS_MARKS[min(attempt, 2) :][:2]),
                    step="Sampling for longer, to be sure" if attempt else step,
                )
            except UnusableError as error:
                engine = engine.after(error)
                continue
            attempt += 1
            for job in waiting:
                own, seconds = zip(*(chains.pop(0) for _ in range(job.chains)), strict=True)
                spent[job] += sum(seconds)
                if all(own):
                    found[job] = _combine(job, own, attempt, engine)
                elif job in found:
                    found[job] = replace(
                        found[job], convergence=replace(found[job].convergence, out_of_time=True)
                    )
                else:
                    raise InputError(job.too_slow)
            waiting = [job for job in waiting if _worth_another(job, found[job].convergence)]
            if waiting and needed and attempt == 1:
                flags = dict(zip(jobs, needed([found[job] for job in jobs]), strict=True))
                waiting = [job for job in waiting if flags[job]]
        return [found[job] for job in jobs]


def _timed(engine: Engine, task: ChainTask) -> tuple[Chain | None, float]:
    started = time.monotonic()
    try:
        chain = engine.sample(task)
    except TimeoutError:
        chain = None
    return chain, time.monotonic() - started


def _worth_another(job: StanJob, convergence: Convergence) -> bool:
    hopeful = convergence.attempts == 1 or convergence.r_hat < HOPELESS_R_HAT
    possible = convergence.attempts < len(job.efforts) and not convergence.out_of_time
    return not convergence.reached and hopeful and possible


def _combine(job: StanJob, chains: Sequence[Chain], attempts: int, engine: Engine) -> Draws:
    variables = {name: np.stack([chain.variables[name] for chain in chains]) for name in chains[0].variables}
    watched = np.concatenate([draws for name, draws in variables.items() if name not in job.unwatched], 2)
    mixing = Mixing.of(watched)
    convergence = Convergence(
        r_hat=float(np.nan_to_num(mixing.r_hat, nan=WORST_R_HAT, posinf=WORST_R_HAT)),
        effective_draws=float(np.nan_to_num(mixing.effective_draws)),
        divergences=sum(chain.divergences for chain in chains),
        draws=watched.shape[0] * watched.shape[1],
        attempts=attempts,
    )
    return Draws({name: np.concatenate(draws) for name, draws in variables.items()}, convergence, engine)
