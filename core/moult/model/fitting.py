"""Sample several models at once, and give any that has not converged a longer, more careful run."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.base.parallel import map_tasks
from core.base.progress import Progress, part_of, silent
from core.inference.diagnostics import effective_size, r_hat
from core.moult.model.animals import Animals
from core.moult.model.engines import Engine
from core.moult.model.posterior import Posterior
from core.moult.model.programs import Chain, ChainTask, Effort, StanValues
from core.moult.model.stan_data import Variant, stan_data
from core.moult.model.starts import starting_values, starting_variances

CHAINS = 4
EFFORTS = (
    Effort(),
    Effort(warmup=800, draws=1500, acceptance=0.95, depth=8),
    Effort(warmup=1000, draws=2500, acceptance=0.99, depth=9),
)
PROGRESS_MARKS = (0.0, 0.85, 0.95, 1.0)
LARGEST_R_HAT = 1.01
FEWEST_EFFECTIVE = 400
# Chains this far apart sit in different modes, which no longer run would join.
HOPELESS_R_HAT = 1.3


@dataclass(frozen=True, eq=False)
class Job:
    """`name` seeds the chains, so that a fit does not change when others are added."""

    name: str
    animals: Animals
    variant: Variant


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
        return (
            self.r_hat < LARGEST_R_HAT and self.effective_draws >= FEWEST_EFFECTIVE and not self.divergences
        )


@dataclass(frozen=True, eq=False)
class Fit:
    job: Job
    posterior: Posterior
    convergence: Convergence


@dataclass(frozen=True, kw_only=True)
class Sampler:
    engine: Engine = Engine()  # noqa: RUF009 (frozen)
    seed: int = 1
    workers: int | None = None
    scheduler: str | None = None
    efforts: tuple[Effort, ...] = EFFORTS
    random_starts: bool = False

    def fit(self, jobs: Sequence[Job], progress: Progress = silent) -> list[Fit]:
        fits: dict[Job, Fit] = {}
        waiting = list(jobs)
        for attempt in range(len(self.efforts)):
            chains = map_tasks(
                self.engine.sample,
                [task for job in waiting for task in self.tasks(job, attempt)],
                workers=self.workers,
                scheduler=self.scheduler,
                progress=part_of(progress, *PROGRESS_MARKS[attempt : attempt + 2]),
                step="Sampling for longer, to be sure" if attempt else "Fitting the moult model",
            )
            for index, job in enumerate(waiting):
                fits[job] = _combine(job, chains[index * CHAINS : (index + 1) * CHAINS], attempt + 1)
            waiting = [job for job in waiting if _worth_another(fits[job].convergence)]
            if not waiting:
                break
        return [fits[job] for job in jobs]

    def tasks(self, job: Job, attempt: int) -> list[ChainTask]:
        rng = np.random.default_rng([self.seed, zlib.crc32(job.name.encode()), attempt])
        data = stan_data(job.animals, job.variant)
        starts = [starting_values(job.animals, job.variant, rng) for _ in range(CHAINS)]
        return [
            ChainTask(
                program=job.variant.program,
                data=data,
                start=None if self.random_starts else start,
                variances=starting_variances(start, len(job.animals)),
                seed=int(rng.integers(1, 2**31)),
                effort=_suited(self.efforts[attempt], start),
            )
            for start in starts
        ]


def _suited(effort: Effort, start: StanValues) -> Effort:
    """Warm-up is too short to learn a dense metric for pooled locations, which also mix more slowly."""
    if not np.size(start.get("departure", ())):
        return effort
    acceptance = max(effort.acceptance, 0.92)
    return replace(
        effort, metric="diag_e", draws=2 * effort.draws, depth=effort.depth + 1, acceptance=acceptance
    )


def _worth_another(convergence: Convergence) -> bool:
    return not convergence.reached and (convergence.attempts == 1 or convergence.r_hat < HOPELESS_R_HAT)


def _combine(job: Job, chains: Sequence[Chain], attempts: int) -> Fit:
    variables = {name: np.stack([chain.variables[name] for chain in chains]) for name in chains[0].variables}
    # These two are monotone in other variables, so their ranks add nothing.
    columns = np.concatenate(
        [draws for name, draws in variables.items() if name not in ("p", "average")], axis=2
    )
    convergence = Convergence(
        r_hat=float(np.nan_to_num(r_hat(columns), nan=99, posinf=99).max()),
        effective_draws=float(np.nan_to_num(effective_size(columns)).min()),
        divergences=sum(chain.divergences for chain in chains),
        draws=columns.shape[0] * columns.shape[1],
        attempts=attempts,
    )
    merged = {name: np.concatenate(draws) for name, draws in variables.items()}
    return Fit(
        job, Posterior.from_stan(merged, len(job.animals.periods), job.variant.most_moults), convergence
    )
