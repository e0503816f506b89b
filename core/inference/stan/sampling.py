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
from core.base.seeds import sampler_rng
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
# Chains this near to converging need only as many draws again.
NEAR_R_HAT, NEAR_DRAWS = 1.025, 200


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
    minutes: float | None = None
    too_slow: str = "The sampler ran out of time."

    def tasks(self, seed: int, attempt: int, effort: Effort, spent: float = 0) -> list[ChainTask]:
        rng = sampler_rng(seed, zlib.crc32(self.name.encode()), attempt)
        starts = [self.start(rng) for _ in range(CHAINS)]
        return [
            ChainTask(
                program=self.program,
                data=self.data,
                start=start,
                variances=self.variances,
                seed=int(rng.integers(1, 2**31)),
                effort=effort,
                seconds=self.minutes and max(60 * self.minutes - spent, 1e-3) / CHAINS,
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

    @property
    def nearly_reached(self) -> bool:
        return self.r_hat < NEAR_R_HAT and self.effective_draws > NEAR_DRAWS and not self.divergences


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
        runs = [_Run(job) for job in jobs]
        waiting, engine, attempt = runs, self.engine, 0
        while waiting:
            try:
                chains = map_tasks(
                    partial(_timed, engine),
                    [task for run in waiting for task in run.tasks(self.seed, attempt)],
                    workers=self.workers,
                    scheduler=self.scheduler,
                    progress=part_of(progress, *PROGRESS_MARKS[min(attempt, len(PROGRESS_MARKS) - 2) :][:2]),
                    step="Sampling for longer, to be sure" if attempt else step,
                )
            except UnusableError as error:
                engine = engine.after(error)
                continue
            attempt += 1
            for run in waiting:
                run.record([chains.pop(0) for _ in range(CHAINS)], attempt, engine)
            waiting = [run for run in waiting if run.worth_another]
            if waiting and needed and attempt == 1:
                flags = dict(zip(runs, needed([run.draws for run in runs]), strict=True))
                waiting = [run for run in waiting if flags[run]]
        return [run.draws for run in runs]


class _Run:
    """A job's attempts so far. A first that was only a little short is kept, and topped up by a second."""

    draws: Draws

    def __init__(self, job: StanJob) -> None:
        self.job, self._efforts = job, list(job.efforts)
        self._kept: Sequence[Chain] = ()
        self._seconds = 0.0

    def tasks(self, seed: int, attempt: int) -> list[ChainTask]:
        return self.job.tasks(seed, attempt, self._efforts[0], self._seconds)

    def record(self, outcomes: Sequence[tuple[Chain | None, float]], attempts: int, engine: Engine) -> None:
        self._seconds += sum(seconds for _, seconds in outcomes)
        chains = [chain for chain, _ in outcomes if chain]
        if len(chains) < len(outcomes):
            if attempts == 1:
                raise InputError(self.job.too_slow)
            self.draws = replace(self.draws, convergence=replace(self.draws.convergence, out_of_time=True))
            return
        if self._kept:
            # R-hat splits each chain in half, so it still compares the two attempts.
            chains = [first.followed_by(second) for first, second in zip(self._kept, chains, strict=True)]
        self.draws = _combine(self.job, chains, attempts, engine)
        top_up = attempts == 1 and len(self._efforts) > 1 and self.draws.convergence.nearly_reached
        self._kept, self._efforts = (chains, self._efforts) if top_up else ((), self._efforts[1:])

    @property
    def worth_another(self) -> bool:
        convergence = self.draws.convergence
        hopeful = convergence.attempts == 1 or convergence.r_hat < HOPELESS_R_HAT
        return bool(self._efforts) and hopeful and not (convergence.reached or convergence.out_of_time)


def _timed(engine: Engine, task: ChainTask) -> tuple[Chain | None, float]:
    started = time.monotonic()
    try:
        chain = engine.sample(task)
    except TimeoutError:
        chain = None
    return chain, time.monotonic() - started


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
