"""What can be asked of a Casal2 model beyond its best fit: peels, profiles and the posterior."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from core.assessment.diagnostics import Peel, peel, retrospective
from core.base.checks import Check
from core.base.errors import InputError
from core.base.memory import MEGABYTE, require
from core.base.progress import Progress, part_of
from core.casal.fit.posterior import sample_model
from core.casal.fit.profiles import position_of, profile_checks, profile_table
from core.casal.fit.revisions import peel_tables, revisions, rhos
from core.casal.fit.settings import FitSettings
from core.casal.fit.tables import POSTERIOR, PROFILE
from core.casal.fit.tabulate import main_quantity
from core.casal.fit.years import free_years
from core.casal.formats.csl2.model import Casal2Model
from core.casal.model.fitting.fit import Casal2Fit
from core.casal.model.fitting.search import FIRM, SOFT
from core.casal.model.fitting.surface import Surface
from core.inference.mcmc import CHAINS
from core.inference.optimise import minimise
from core.population.age.arithmetic import Array, total
from core.population.age.history import ModelRun
from core.population.age.mortality import exploitation
from core.population.age.recruitment import Recruitment

FEWEST_YEARS = 3
COPIES = 12  # of the draws, at the peak of the diagnostics
SAMPLING = 10  # as long as this many fits


def plan(settings: FitSettings) -> float:
    """About how many fits' time peels, profiles and sampling take."""
    return sum(_shares(settings))


def check_requests(model: Casal2Model, settings: FitSettings) -> None:
    """So that what can't be done is refused before the fit."""
    if not (settings.mcmc or settings.profile):
        return
    surface = Surface(model)
    if settings.evaluate or not surface.names:
        why = "--evaluate is set" if settings.evaluate else "the model estimates nothing"
        raise InputError(f"--mcmc and --profile need a fit, but {why}.")
    if settings.mcmc and surface.mcmc_fixed.all():
        raise InputError("There is nothing for --mcmc to sample: the files hold every estimate fixed in it.")
    if settings.mcmc:
        numbers = CHAINS * settings.mcmc_draws * len(surface.names)
        require(numbers * COPIES * 8 / MEGABYTE, "This posterior", "Lower --mcmc-draws.")
    for name in settings.profile:
        position_of(name, surface)


class Uncertainty:
    """`posterior` holds evenly thinned draws, in search coordinates."""

    def __init__(self, model: Casal2Model, fit: Casal2Fit, settings: FitSettings, progress: Progress) -> None:
        self.tables: dict[str, pd.DataFrame] = {}
        self.diagnostics: dict[str, float] = {}
        self.checks: list[Check] = []
        self.posterior: Array | None = None
        ends = np.cumsum([0, *_shares(settings)]) / (plan(settings) or 1)
        peeling, profiling, sampling = (part_of(progress, *ends[at : at + 2]) for at in range(3))
        if settings.peels and fit.found:
            self._peel(model, fit, settings.peels, peeling)
        if settings.profile:
            self.tables[PROFILE.name], unsettled = profile_table(fit, settings.profile, profiling)
            self.checks += profile_checks(self.tables[PROFILE.name], fit.objective, unsettled)
        if settings.mcmc:
            sampled = sample_model(model, fit, settings, sampling)
            self.tables[POSTERIOR.name], self.posterior = sampled.table, sampled.points
            self.diagnostics |= sampled.diagnostics
            self.checks += sampled.checks

    def _peel(self, model: Casal2Model, fit: Casal2Fit, count: int, progress: Progress) -> None:
        assert fit.found
        years, surface = model.stock.years, fit.surface
        refit = partial(_refit, dict(zip(surface.names, surface.natural(fit.found.point), strict=True)))
        peels = peel(_Dated(model), refit, min(count, len(years) - FEWEST_YEARS), progress=progress)
        found = retrospective(Peel(int(years[-1]), fit.run.history), peels, partial(_series, _unseen(model)))
        self.tables |= peel_tables(found)
        self.diagnostics |= rhos(found)
        self.checks.append(revisions(found))


def _shares(settings: FitSettings) -> tuple[float, float, float]:
    return (settings.peels or 0) / 2, len(settings.profile), SAMPLING * settings.mcmc


@dataclass(frozen=True, eq=False)
class _Dated:
    model: Casal2Model

    @property
    def last_year(self) -> int:
        return int(self.model.stock.years[-1])

    def until(self, year: int) -> "_Dated":
        return _Dated(self.model.until(year))


def _refit(best: dict[str, float], data: _Dated) -> ModelRun | None:
    """From the full fit's estimates."""
    surface = Surface(data.model)
    if not (data.model.observations and surface.names):
        return None
    start = np.array(
        [best.get(name, given) for name, given in zip(surface.names, surface.given, strict=True)]
    )
    with np.errstate(all="ignore"):
        end = minimise(
            surface.problem(SOFT), surface.coordinates(np.clip(start, surface.lowest, surface.highest))
        )
        end = minimise(surface.problem(FIRM), end.point)
    return surface.evaluate(end.point[None]).history if end.converged and np.isfinite(end.value) else None


def _unseen(model: Casal2Model) -> int | None:
    """How many of the last year classes the model assumes; None if it estimates none."""
    estimated = np.flatnonzero(free_years(model, model.stock.processes(Recruitment)))
    return len(model.stock.years) - 1 - int(estimated[-1]) if len(estimated) else None


def _series(unseen: int | None, history: ModelRun) -> dict[str, pd.Series]:
    """Each peel's recruitment ends as many years before its last as the full model's estimates do."""
    stock = history.start.conditions.stock
    quantity = main_quantity(stock)

    def yearly(of: Callable) -> pd.Series:
        return pd.Series(history.series(of)[:, 0], stock.years)

    series = {
        "biomass": yearly(
            quantity.of if quantity else lambda y: (y.before[0] * y.conditions.weights(0)).sum((0, 1))
        ),
        "fishing": yearly(exploitation),
    }
    if unseen is not None:
        series["recruitment"] = yearly(lambda year: total(year.recruits.values())).iloc[
            : max(len(stock.years) - unseen, 0)
        ]
    return series
