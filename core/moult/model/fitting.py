"""A moult model and its animals, as a job for the sampler and back."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from core.base.progress import Progress, silent
from core.inference.stan.engines import Engine
from core.inference.stan.programs import Effort
from core.inference.stan.sampling import EFFORTS, Convergence, Sampler, StanJob
from core.moult.model.animals import Animals
from core.moult.model.posterior import Posterior
from core.moult.model.stan_data import Variant, stan_data
from core.moult.model.starts import starting_values, starting_variances


@dataclass(frozen=True, eq=False)
class Job:
    name: str
    animals: Animals
    variant: Variant
    efforts: tuple[Effort, ...] = EFFORTS

    def for_stan(self) -> StanJob:
        start = partial(starting_values, self.animals, self.variant)
        pooled = self.animals.locations > 1
        return StanJob(
            name=self.name,
            program=self.variant.program,
            data=stan_data(self.animals, self.variant),
            start=start,
            variances=starting_variances(start(np.random.default_rng(0)), len(self.animals)),
            efforts=[_for_pooling(effort) if pooled else effort for effort in self.efforts],
            unwatched=("p", "average"),  # monotone in other variables, so their ranks add nothing
        )


@dataclass(frozen=True, eq=False)
class Fit:
    job: Job
    posterior: Posterior
    convergence: Convergence
    engine: Engine


def fit_all(sampler: Sampler, jobs: Sequence[Job], progress: Progress = silent) -> list[Fit]:
    found = sampler.sample([job.for_stan() for job in jobs], progress, "Fitting the moult model")
    return [
        Fit(
            job,
            Posterior.from_stan(draws.variables, len(job.animals.periods), job.variant.most_moults),
            draws.convergence,
            draws.engine,
        )
        for job, draws in zip(jobs, found, strict=True)
    ]


def engine_of(fits: Sequence[Fit]) -> Engine:
    """The engine that ran, or that took over part of the way."""
    return max((fit.engine for fit in fits), key=lambda engine: engine.note)


def _for_pooling(effort: Effort) -> Effort:
    """Warm-up is too short to learn a dense metric for pooled locations, which also mix more slowly."""
    acceptance = max(effort.acceptance, 0.92)
    return replace(
        effort, metric="diag_e", draws=2 * effort.draws, depth=effort.depth + 1, acceptance=acceptance
    )
