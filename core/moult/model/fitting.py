"""A moult model and its animals, as a job for the sampler and back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import cycle

import numpy as np

from core.base.progress import Progress, silent
from core.base.words import count, number
from core.inference.stan.engines import Engine
from core.inference.stan.programs import Effort, Mode, StanValues
from core.inference.stan.sampling import EFFORTS, Convergence, Draws, Sampler, StanJob
from core.moult.model.animals import Animals
from core.moult.model.form import ModelForm
from core.moult.model.posterior import MoultPosterior
from core.moult.model.stan_data import stan_data, starting_values, starting_variances

# A warm-up under 150 keeps the metric that it is given, which from a mode is better than it could learn.
# Where that fails the posterior is far from normal, so later attempts learn their own.
FROM_MODE = Effort(warmup=100, draws=800, acceptance=0.9)
AFTER_MODE = (
    Effort(warmup=500, draws=1200, acceptance=0.97, depth=7),
    Effort(warmup=600, draws=2000, acceptance=0.99, depth=8),
)
BRIEF = Effort(warmup=60, draws=100, depth=5)
LIGHT = Effort(warmup=100, draws=200, acceptance=0.9)
PAIRS_A_LIMIT = 5000


@dataclass(frozen=True, eq=False)
class FitJob:
    """With a `mode`, chains start around it. `minutes` is for each 5,000 pairs, or fewer."""

    name: str
    animals: Animals
    form: ModelForm
    efforts: tuple[Effort, ...] | None = None
    mode: Mode | None = None
    minutes: float | None = None

    @property
    def at_mode(self) -> MoultPosterior | None:
        return MoultPosterior.from_stan(self.mode.variables, self.animals, self.form) if self.mode else None

    def for_stan(self) -> StanJob:
        start: Callable[[np.random.Generator], StanValues] = partial(starting_values, self.animals, self.form)
        variances = starting_variances(start(np.random.default_rng(0)), len(self.animals))
        efforts = [_for_pooling(effort) if self.animals.locations > 1 else effort for effort in EFFORTS]
        if mode := self.mode:
            starts, variances, efforts = cycle(mode.starts), mode.covariance, [FROM_MODE, *AFTER_MODE]
            start = lambda rng: next(starts)  # noqa: E731
        minutes = self.minutes and self.minutes * max(1, len(self.animals) / PAIRS_A_LIMIT)
        return StanJob(
            name=self.name,
            program=self.form.program,
            data=stan_data(self.animals, self.form),
            start=start,
            variances=variances,
            efforts=self.efforts or efforts,
            unwatched=("p", "average", "share"),  # they follow from other variables
            minutes=minutes,
            too_slow=f"The fit of {count(len(self.animals), 'pair')} ({self.form.label}) was stopped at "
            f"its limit of {number(minutes, 2)} minutes. The sampler slows down when the data can't settle "
            "so many quantities. Pool months with --periods, drop --pool-locations or --repeated-moults, or "
            "raise --max-minutes.",
        )


@dataclass(frozen=True, eq=False)
class MoultFit:
    job: FitJob
    posterior: MoultPosterior
    convergence: Convergence
    engine: Engine


def fit_all(
    sampler: Sampler,
    jobs: Sequence[FitJob],
    progress: Progress = silent,
    needed: Callable[[list[MoultFit]], Sequence[bool]] | None = None,
) -> list[MoultFit]:
    """From the first fits, `needed` picks those that are worth a longer run if they have not converged."""

    def fits(found: Sequence[Draws]) -> list[MoultFit]:
        return [
            MoultFit(
                job,
                MoultPosterior.from_stan(draws.variables, job.animals, job.form),
                draws.convergence,
                draws.engine,
            )
            for job, draws in zip(jobs, found, strict=True)
        ]

    pick = (lambda found: needed(fits(found))) if needed else None
    return fits(sampler.sample([job.for_stan() for job in jobs], progress, "Fitting the moult model", pick))


def engine_of(fits: Sequence[MoultFit]) -> Engine:
    """The engine that ran, or that took over part of the way."""
    return max((fit.engine for fit in fits), key=lambda engine: engine.note)


def _for_pooling(effort: Effort) -> Effort:
    """Warm-up is too short to learn a dense metric for pooled locations, which also mix more slowly."""
    acceptance = max(effort.acceptance, 0.92)
    return replace(
        effort, metric="diag_e", draws=2 * effort.draws, depth=effort.depth + 1, acceptance=acceptance
    )
