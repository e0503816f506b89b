"""Fit a model, or evaluate it as written."""

from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from core.base.errors import InputError
from core.base.progress import Progress, silent
from core.casal.csl2.model import Model
from core.casal.csl2.objective import Evaluation
from core.casal.csl2.observations import Index
from core.casal.csl2.search import Optimum, minimise
from core.casal.csl2.surface import Surface
from core.casal.csl2.uncertainty import Z90, Uncertainty, assess

CONVERGED_WITHIN = 1e-3
MAX_WORK = 3e10
MAX_SLOPES = 1e7


@dataclass(frozen=True)
class Estimated:
    estimate: float
    lower: float
    upper: float
    status: str


@dataclass(frozen=True, eq=False)
class Fit:
    """`estimates` are under Casal2's names. A model that was only evaluated has no `optimum`."""

    surface: Surface
    run: Evaluation
    estimates: dict[str, Estimated]
    optimum: Optimum | None = None
    uncertainty: Uncertainty | None = None

    @property
    def model(self) -> Model:
        return self.surface.model

    @property
    def objective(self) -> float:
        return float(self.run.total[0])

    @property
    def converged(self) -> bool:
        return self.uncertainty is not None and self.uncertainty.remaining < CONVERGED_WITHIN


def evaluate_model(model: Model) -> Fit:
    """The model at the values in its files."""
    surface, run = Surface(model), Evaluation(model, model.parameters.starts())
    if not _is_finite(run):
        raise _undefined(run)
    given = dict(zip(surface.names, surface.given.tolist(), strict=True))
    estimates = {name: Estimated(value, np.nan, np.nan, "as written") for name, value in given.items()}
    return Fit(surface, run, estimates | _solved(surface, run, None))


def fit_model(model: Model, *, starts: int = 3, seed: int = 1, progress: Progress = silent) -> Fit:
    """The lowest objective found, with 90% intervals. With nothing to estimate, an evaluation."""
    surface = Surface(model)
    if not surface.names:
        return evaluate_model(model)
    size = len(surface.names)
    cells = model.process_runs * len(model.categories) * len(model.ages)
    observed = sum(observation.sample.observed.size for observation in model.observations)
    if size * (size + 30 * starts) * (cells + observed) > MAX_WORK or size * observed > MAX_SLOPES:
        raise model.place.error(
            f"With {size} parameters, a model of this size is too large to fit. It can still be evaluated."
        )
    with threadpool_limits(1), np.errstate(all="ignore"):
        optimum = minimise(surface, starts, np.random.default_rng(seed), progress)
        if optimum is None:
            raise _undefined(surface.evaluate(surface.start[None]))
        uncertainty, run = assess(surface, optimum), surface.evaluate(optimum.z[None])
        if not _is_finite(run):
            raise _undefined(run)
        columns = np.clip(
            [surface.natural(optimum.z), uncertainty.lower, uncertainty.upper],
            surface.lowest,
            surface.highest,
        )
        rows = zip(surface.names, columns.T.tolist(), uncertainty.status, strict=True)
        estimates = {name: Estimated(row[0], row[1], row[2], status) for name, row, status in rows}
        return Fit(
            surface, run, estimates | _solved(surface, run, (optimum, uncertainty)), optimum, uncertainty
        )


def _solved(
    surface: Surface, run: Evaluation, found: tuple[Optimum, Uncertainty] | None
) -> dict[str, Estimated]:
    """Nuisance catchabilities, uncertain both through the stock's size and given it."""
    indices = [index for index in surface.model.observations if isinstance(index, Index)]
    bounds = {index.catchability: index.catchability.bounds for index in indices if index.catchability.bounds}
    deviations = np.full(len(bounds), np.nan)
    if found and bounds:
        slopes = surface.derivatives(lambda other: [other.values[c.q] for c in bounds], found[0].z)[1]
        deviations = found[1].deviations(slopes)
    solved = {}
    for (catchability, (low, high)), deviation in zip(bounds.items(), deviations, strict=True):
        q = float(run.values[catchability.q][0, 0])
        margin = Z90 * np.sqrt((deviation / q) ** 2 + run.log_q_variance[catchability.label][0])
        lower, upper = np.clip(q * np.exp([-margin, margin]), low, high).tolist()
        status = {low: "at lower bound", high: "at upper bound"}.get(q, "solved")
        solved[f"catchability[{catchability.label}].q"] = Estimated(q, lower, upper, status)
    return solved


def _is_finite(run: Evaluation) -> bool:
    parts = (run.total, run.population.ends[-1][-1], run.population.schedules.weights)
    return all(np.isfinite(part).all() for part in parts)


def _undefined(run: Evaluation) -> InputError:
    if not np.isfinite(run.population.schedules.weights).all():
        cause = "The mean weights are not finite. Check @age_length and @length_weight."
    elif not np.isfinite(run.population.ends[-1][-1]).all():
        cause = "The numbers of fish are not finite. Check that M and the spawning biomass are above 0."
    else:
        names = [name for name, scores in run.components.items() if not np.isfinite(scores).all()] or [
            "total"
        ]
        cause = f"{names[0]} can't be scored at the file's values. Check for a logarithm of 0, or no fish."
    return run.model.place.error(cause)
