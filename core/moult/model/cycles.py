"""Fit the cycles that a plan allows to each set of animals, and weigh them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from core.base.parallel import map_tasks
from core.base.progress import Progress, part_of, silent
from core.inference.stan.programs import Effort
from core.inference.stan.sampling import Sampler
from core.moult.model.animals import Animals
from core.moult.model.choice import LEAST_WEIGHT, Shortlist, predictive_scores, shortlist, weight_of
from core.moult.model.fitting import BRIEF, FitJob, MoultFit, fit_all
from core.moult.model.form import Catchability, ModelForm


@dataclass(frozen=True)
class FitPlan:
    """`cycle` is auto, seasonal or continuous. Without `weigh`, only the better mode is sampled."""

    form: ModelForm = ModelForm()  # noqa: RUF009 (frozen)
    cycle: str = "continuous"
    weigh: bool = True
    efforts: tuple[Effort, ...] | None = None
    minutes: float | None = None
    catchability: tuple[Catchability, ...] = ()


@dataclass(frozen=True, eq=False)
class CycleFits:
    """The fit of each cycle, the weightiest first, with its total predictive score where there are two."""

    fits: Sequence[MoultFit]
    weights: Sequence[float] = (1.0,)
    scores: Sequence[float] = (float("nan"),)
    small_moults: bool = False

    @property
    def weighed(self) -> list[tuple[MoultFit, float]]:
        """The fits that have a say in the answer."""
        return [(fit, weight) for fit, weight in zip(self.fits, self.weights, strict=True) if weight]


def fit_cycles(
    sampler: Sampler, plan: FitPlan, named: Sequence[tuple[str, Animals]], progress: Progress = silent
) -> list[CycleFits]:
    shortlists = map_tasks(
        partial(shortlist, plan.form, plan.cycle, patterns=plan.catchability),
        [animals for _, animals in named],
        workers=sampler.workers,
        scheduler=sampler.scheduler,
        progress=part_of(progress, 0, 0.1),
        step="Trying the moult cycles",
    )
    jobs = [_jobs(plan, *some, found) for some, found in zip(named, shortlists, strict=True)]

    def weighed(fits: list[MoultFit]) -> list[CycleFits]:
        rest = iter(fits)
        return [
            _weighed([next(rest) for _ in own], found) for own, found in zip(jobs, shortlists, strict=True)
        ]

    def have_a_say(fits: list[MoultFit]) -> list[bool]:
        weighty = {fit for cycles in weighed(fits) for fit, _ in cycles.weighed}
        return [fit in weighty for fit in fits]

    return weighed(
        fit_all(sampler, [job for own in jobs for job in own], part_of(progress, 0.1, 1), have_a_say)
    )


def _jobs(plan: FitPlan, name: str, animals: Animals, found: Shortlist) -> list[FitJob]:
    """A cycle that is out of the running is sampled only enough to describe it."""
    best = found.candidates[0]
    return [
        FitJob(
            name,
            animals,
            candidate.form,
            (BRIEF,) if candidate.far_behind(best) else plan.efforts,
            candidate.mode,
            plan.minutes,
        )
        for candidate in (found.candidates if plan.weigh else [best])
    ]


def _weighed(fits: list[MoultFit], found: Shortlist) -> CycleFits:
    if len(fits) == 1:
        return CycleFits(fits)
    scores = [predictive_scores(fit.posterior, fit.job.animals) for fit in fits]
    first = weight_of(scores[0] - scores[1])
    if fits[1].job.efforts == (BRIEF,):
        first = 1.0
    elif found.small_moults:  # a third model fits best of all, so neither has won outright
        first = 1 - LEAST_WEIGHT
    weights = [first, 1 - first]
    order = slice(None, None, 1 if weights[0] >= weights[1] else -1)
    return CycleFits(
        fits[order], weights[order], [float(score.sum()) for score in scores][order], found.small_moults
    )
