"""Sample several programs at once, and give any that has not converged a longer, more careful run."""

import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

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
    """

    name: str
    program: str
    data: StanValues
    start: Callable[[np.random.Generator], StanValues | None] = lambda rng: None
    variances: np.ndarray | None = None
    efforts: Sequence[Effort] = EFFORTS
    unwatched: Sequence[str] = ()
    chains: int = CHAINS

    def tasks(self, seed: int, attempt: int) -> list[ChainTask]:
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
        self, jobs: Sequence[StanJob], progress: Progress = silent, step: str = "Fitting the model"
    ) -> list[Draws]:
        if self.random_starts:
            jobs = [replace(job, start=lambda rng: None) for job in jobs]
        found: dict[StanJob, Draws] = {}
        waiting, engine, attempt = list(jobs), self.engine, 0
        while waiting:
            try:
                chains = map_tasks(
                    engine.sample,
                    [task for job in waiting for task in job.tasks(self.seed, attempt)],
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
                found[job] = _combine(job, [chains.pop(0) for _ in range(job.chains)], attempt, engine)
            waiting = [job for job in waiting if _worth_another(job, found[job].convergence)]
        return [found[job] for job in jobs]


def _worth_another(job: StanJob, convergence: Convergence) -> bool:
    hopeful = convergence.attempts == 1 or convergence.r_hat < HOPELESS_R_HAT
    return not convergence.reached and hopeful and convergence.attempts < len(job.efforts)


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
