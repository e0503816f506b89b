"""One task: simulate one data set from the truth, and refit it in one way."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from core.base.errors import InputError
from core.base.progress import silent
from core.base.source import Source
from core.casal.formats.csl2.model import Casal2Model
from core.casal.model.fitting.fit import CONVERGED_WITHIN, Casal2Fit
from core.casal.model.fitting.search import SearchResult, search
from core.casal.model.fitting.surface import Surface
from core.casal.model.objective import Evaluation
from core.casal.study.describe import B0, STATUS
from core.casal.study.estimators.estimate import WIDEST, Cause
from core.casal.study.own_model.assumptions import RefitDesign, changed_model
from core.population.age.arithmetic import Array, join, ratio, stack, total
from core.population.age.description import Conditions
from core.population.age.history import GivenNumbers
from core.population.age.recruitment import Recruitment, strengths_of


@dataclass(frozen=True, eq=False)
class ScoredValues:
    """`years` are the positions of the years whose recruitment counts."""

    years: Array

    def __call__(self, run: Evaluation) -> list[Array]:
        """Mean recruitment, that of each year, and then the `levels`."""
        processes = run.model.stock.processes(Recruitment)
        yearly = stack([total(run.history.years[at].recruits[p] for p in processes) for at in self.years])
        return [yearly.sum(0) / len(self.years), yearly, *levels(run).values()]


def levels(run: Evaluation) -> dict[str, Array]:
    """B0, and the last year's spawning biomass over it, for each stock that starts from an equilibrium."""
    stock, start = run.model.stock, run.history.start
    curves = [process.curve for process in stock.processes(Recruitment) if process.curve]
    phases = {curve.ssb: curve.b0_phase for curve in curves} or dict.fromkeys(stock.quantities[:1], 0)
    given = {curve.ssb: curve.b0 for curve in curves}
    found: dict[str, Array] = {}
    for quantity, phase in phases.items():
        if not isinstance(stock.phases[phase], GivenNumbers):
            b0 = start.conditions[given[quantity]][0] if given else start.by_phase[phase][quantity]
            which = f" ({quantity.label})" if len(phases) > 1 else ""
            found |= {B0 + which: b0, STATUS + which: run.history.years[-1].quantities[quantity] / b0}
    return found


def estimated_years(fit: Casal2Fit) -> Array:
    """The positions of the years whose year class is estimated. The others only follow the stock's size."""
    assert fit.found
    point = fit.found.point
    run = fit.surface.evaluate(point + np.outer([0, 1], np.linspace(0.01, 0.02, len(point))))
    stock = run.model.stock
    free = np.zeros(len(stock.years), bool)
    for varied in strengths_of(stock, stock.processes(Recruitment)):
        free |= np.ptp(run.conditions[varied.series], axis=1)[: len(free)] > 0
    return np.flatnonzero(free)


MOST_UNTAKEN = 0.05


@dataclass(frozen=True, kw_only=True, eq=False)
class TrueFit:
    """A fit as plain data, which any worker can be sent. `point` is in search coordinates.

    `values` are the estimates by name, and `expected` and `process_errors` those of each observation.
    """

    files: Sequence[Source]
    config: str | None
    point: Array
    values: Mapping[str, float]
    expected: Mapping[str, Array]
    process_errors: Mapping[str, Array]
    scored: ScoredValues


@dataclass(frozen=True, eq=False)
class RefitTask:
    truth: TrueFit
    design: RefitDesign
    seed: int
    replicate: int


@dataclass(frozen=True, eq=False)
class Refit:
    """What is scored, end to end, and the standard errors of its logarithms; NaN where nothing was found."""

    cause: Cause
    values: Array | float = np.nan
    log_sds: Array | float = np.nan
    capped_years: int = 0


def refit(task: RefitTask) -> Refit:
    """Every design meets the same data in a replicate. If one start fails, three are tried."""
    truth, rng = task.truth, np.random.default_rng((task.seed, task.replicate))
    model = changed_model(truth.files, truth.config, task.design, truth.point)
    surface = Surface(_with_new_data(model, truth, rng))
    surface.start = surface.coordinates(
        np.clip([truth.values[name] for name in surface.names], surface.lowest, surface.highest)
    )
    with np.errstate(all="ignore"):
        try:
            outcome = _refit_at(surface, search(surface, 1, rng, silent), truth.scored)
            if outcome.cause != Cause.NONE:
                outcome = _refit_at(surface, search(surface, 3, rng, silent), truth.scored)
        except (InputError, np.linalg.LinAlgError):
            return Refit(Cause.NOT_CONVERGED)
    return outcome


def _with_new_data(model: Casal2Model, truth: TrueFit, rng: np.random.Generator) -> Casal2Model:
    errors = {o.sample.process_error: truth.process_errors[o.sample.label] for o in model.observations}
    return model.simulated(truth.expected, Conditions(model.stock, errors), rng)


def _refit_at(surface: Surface, found: SearchResult | None, scored: ScoredValues) -> Refit:
    if found is None:
        return Refit(Cause.NOT_CONVERGED)
    run = surface.evaluate(found.point[None])
    values = join(scored(run))
    log_sds = found.laplace.deviations(surface.slopes(scored, found.point)) / np.where(values > 0, values, 1)
    untaken, capped_years = _shortfall(run)
    on_bound = np.char.endswith(found.laplace.status, "bound")
    failures = {
        Cause.NOT_CONVERGED: not (found.laplace.remaining < CONVERGED_WITHIN and np.isfinite(log_sds).all()),
        Cause.CATCH_NOT_TAKEN: untaken > MOST_UNTAKEN,
        Cause.ON_BOUND: (on_bound & surface.scales).any(),
        Cause.NOT_IDENTIFIED: log_sds[0] > WIDEST,
    }
    cause = next((cause for cause, failed in failures.items() if failed), Cause.NONE)
    return Refit(cause, values, log_sds, capped_years)


def _shortfall(run: Evaluation) -> tuple[float, int]:
    """The share of all the catch that the cap left untaken, and in how many years."""
    wanted, left, years = 0.0, 0.0, set()
    for at, year in enumerate(run.history.years):
        for fishery, removal in year.removals.items():
            catch = run.conditions[fishery.catches][at].item() if fishery.catches else 0.0
            if fishery.by_rate:
                catch *= ratio(removal.taken, removal.rate).item()
            wanted += catch
            if catch and np.any(removal.capped):
                left += catch - np.sum(removal.taken)
                years.add(at)
    return left / wanted if wanted else 0.0, len(years)
