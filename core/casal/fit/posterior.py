"""A Casal2 model's posterior: exp(-objective) over its estimated parameters, as Casal2 defines it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from uuid import UUID, uuid4

import numpy as np
import pandas as pd

from core.base.checks import Check, Criterion, Limits, worst
from core.base.errors import InputError
from core.base.progress import Progress
from core.base.words import count, listing, percent
from core.casal.fit.settings import FitSettings
from core.casal.fit.tables import POSTERIOR
from core.casal.formats.csl2.model import Casal2Model
from core.casal.model.fitting.fit import Casal2Fit
from core.casal.model.fitting.surface import Surface, batches
from core.inference.diagnostics import FEWEST_EFFECTIVE_DRAWS, MOST_R_HAT, effective_size, r_hat
from core.inference.intervals import from_draws
from core.inference.laplace import approximate
from core.inference.mcmc import CHAINS, sample
from core.inference.optimise import minimise
from core.inference.problem import Problem
from core.population.age.arithmetic import Array
from core.population.age.description import Conditions

DRAWS = 500  # kept for advice
FIRMNESSES = (30, 100, 300, 1e3, 1e4, 1e5)
TRIALS = 100
FEWEST_KEPT = 0.35
_TRACED: dict[UUID, Surface] = {}  # so that a worker traces the model once, not in every round
MIXING = Criterion(
    "Sampling",
    "Raise --mcmc-draws, or fix parameters that the data don't determine.",
    Limits(warn_above=MOST_R_HAT, fail_above=1.1),
)
DIVERGENCES = Criterion(
    "Divergences",
    "Fix, or give a prior to, parameters that the data don't determine.",
    Limits(warn_above=0.01),
)


@dataclass(frozen=True, eq=False)
class PosteriorSample:
    table: pd.DataFrame
    points: Array
    diagnostics: Mapping[str, float]
    checks: Sequence[Check]


class PosteriorDensity:
    """The objective in search coordinates, with the Jacobian that keeps the priors as they are written.

    Catch penalties are no firmer than `firmness`. It travels to other processes as the model alone.
    """

    def __init__(self, surface: Surface, point: Array, firmness: float) -> None:
        surface.quicken()
        self.firmness, self._key = firmness, uuid4()
        self.model, self.point, self.free, self.surface = surface.model, point, ~surface.mcmc_fixed, surface

    def __getstate__(self) -> dict[str, Any]:
        return {"key": self._key, "model": self.model, "point": self.point, "firmness": self.firmness}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["key"] not in _TRACED:
            _TRACED.clear()
            _TRACED[state["key"]] = Surface(state["model"])
        vars(self).update(vars(PosteriorDensity(_TRACED[state["key"]], state["point"], state["firmness"])))

    @cached_property
    def _objective(self) -> Any:
        return self.surface.problem(self.firmness).objective

    def __call__(self, free: Array) -> tuple[float, Array]:
        z = self.point.copy()
        z[self.free] = free
        value, gradient = self._objective(z)
        gradient -= self.surface.log_slope_gradient(z)
        return value - self.surface.log_slope(z)[self.free].sum(), gradient[self.free]

    def whole(self, draws: Array) -> Array:
        points = np.tile(self.point, (len(draws), 1))
        points[:, self.free] = draws
        return points

    def excess(self, draws: Array) -> Array:
        """What the penalties, as written, add to this objective."""
        if all(penalty.firmness <= self.firmness for penalty in self.model.penalties):
            return np.zeros(len(draws))
        points = self.whole(draws)
        return self.surface.heights(points) - self.surface.heights(points, self.firmness)

    def problem(self) -> Problem:
        surface, free = self.surface, self.free
        names = tuple(np.compress(free, surface.names).tolist())
        return Problem(
            names=names,
            start=self.point[free],
            lower=surface.lower[free],
            upper=surface.upper[free],
            objective=self,
        )


def softened(fit: Casal2Fit, seed: int) -> PosteriorDensity:
    """With the softest penalties under which a fair share of the draws should still take their catches."""
    assert fit.found
    rng = np.random.default_rng(seed)
    for firmness in FIRMNESSES:
        density = PosteriorDensity(fit.surface, fit.found.point, firmness)
        problem = density.problem()
        with np.errstate(all="ignore"):
            if not density.excess(fit.found.laplace.draws(TRIALS, rng)[:, density.free]).any():
                break
            draws = approximate(problem, minimise(problem, tolerance=1e-3)).draws(TRIALS, rng)
            if np.nanmean(np.exp(-density.excess(draws))) > FEWEST_KEPT:
                break
    return density


def sample_model(
    model: Casal2Model, fit: Casal2Fit, settings: FitSettings, progress: Progress
) -> PosteriorSample:
    assert fit.found
    surface, density = fit.surface, softened(fit, settings.seed)
    found = sample(
        density.problem(),
        seed=settings.seed,
        most_draws=settings.mcmc_draws,
        workers=settings.workers,
        excess=density.excess,
        progress=progress,
    )
    if not np.isfinite(found.mixing.r_hat):
        raise InputError(
            "The sampler kept too few draws. Raise --mcmc-draws, or look at the checks of a run "
            "without --mcmc."
        )
    points = density.whole(found.pooled)
    values = dict(zip(surface.names, surface.natural(points).T, strict=True))
    if model.transformed:
        parts = batches(points, model.stock)
        restored = [Conditions(model.stock, model.resolved(surface.values(part))[0]) for part in parts]
        for target in model.transformed:
            draws = [
                target.of(each) + np.zeros(len(part)) for each, part in zip(restored, parts, strict=True)
            ]
            values |= dict(zip(target.names, np.hstack(draws), strict=True))
    chains = np.transpose(list(values.values())).reshape(CHAINS, -1, len(values))
    moving = np.ptp(chains, axis=(0, 1)) > 0
    columns = {
        "r_hat": np.where(moving, r_hat(chains), np.nan),
        "effective_draws": np.where(moving, effective_size(chains), np.nan),
    }
    table = POSTERIOR.frame(
        {"parameter": list(values), **from_draws(chains.reshape(-1, len(values)))._asdict(), **columns}
    )
    mixing, total = found.mixing, len(points)
    held = list(np.compress(surface.mcmc_fixed, surface.names))
    message = (
        f"{CHAINS} chains gave {total:,} draws. The worst R-hat is {mixing.r_hat:.3f}, and the fewest "
        f"effective draws {mixing.effective_draws:,.0f}."
    )
    if held:
        message += f" Held at the best fit, as the files ask: {listing(held)}."
    if model.has_mcmc:
        message += " The length and steps of @mcmc are for another sampler, and were not used."
    few = Limits(warn_below=FEWEST_EFFECTIVE_DRAWS).level(mixing.effective_draws)
    share = found.divergences / found.iterations
    checks = [
        MIXING.verdict(worst(MIXING.limits.level(mixing.r_hat), few), message),
        DIVERGENCES.judge(
            share,
            f"{count(found.divergences, 'draw')} ({percent(share, 1)}) met a region that the sampler "
            "can't follow.",
        ),
    ]
    diagnostics = {
        "r_hat": mixing.r_hat,
        "effective_draws": mixing.effective_draws,
        "divergences": found.divergences,
        "draws": total,
    }
    return PosteriorSample(
        table, points[np.linspace(0, total - 1, min(DRAWS, total)).astype(int)], diagnostics, checks
    )
