"""Fit a model, or evaluate it as written."""

from dataclasses import astuple, dataclass

import numpy as np

from core.base.errors import InputError
from core.base.progress import Progress, silent
from core.casal.model.fitting.search import SearchResult, search
from core.casal.model.fitting.surface import Outputs, Surface
from core.casal.model.objective import Evaluation, Model
from core.casal.model.observations import Index
from core.inference.intervals import lognormal, normal
from core.population.age.arithmetic import Array, join
from core.population.age.description import Conditions, Elements

CONVERGED_WITHIN = 1e-3
RESTORED = "transformed"


@dataclass(frozen=True)
class ParameterEstimate:
    estimate: float
    lower: float
    upper: float
    status: str


class Casal2Fit:
    """`estimates` are under Casal2's names. For a model that was only evaluated, nothing was `found`."""

    def __init__(self, surface: Surface, found: SearchResult | None = None) -> None:
        self.surface, self.model, self.found = surface, surface.model, found
        self.run = surface.evaluate(found.point[None]) if found else Evaluation(self.model)
        if refusal := _undefined(self.run):
            raise refusal
        self.objective = float(self.run.total[0])
        self.converged = found is not None and found.laplace.remaining < CONVERGED_WITHIN
        self.estimates = self._estimated()
        self.estimates |= self._restored() | self._solved()

    def spread(self, outputs: Outputs) -> tuple[Array, Array]:
        """Outputs end to end, and their standard deviations by the delta method; NaN without a fit."""
        with np.errstate(all="ignore"):
            values = join(outputs(self.run))
            if not (self.found and len(values)):
                return values, np.full(len(values), np.nan)
            return values, self.found.laplace.deviations(self.surface.slopes(outputs, self.found.point))

    def _estimated(self) -> dict[str, ParameterEstimate]:
        surface = self.surface
        if not self.found:
            given = zip(surface.names, surface.given.tolist(), strict=True)
            return {name: ParameterEstimate(value, np.nan, np.nan, "as written") for name, value in given}
        ends = surface.natural(np.array([self.found.point, *self.found.laplace.interval[1:]]))
        rows = np.clip(ends, surface.lowest, surface.highest).T.tolist()
        named = zip(surface.names, rows, self.found.laplace.status, strict=True)
        return {name: ParameterEstimate(row[0], row[1], row[2], status) for name, row, status in named}

    def _restored(self) -> dict[str, ParameterEstimate]:
        """What transformations set. A pair or a simplex gets its intervals by the delta method."""
        restored, joint = {}, list[Elements]()
        for rule in self.model.transformations:
            own = [e.target.names for e in self.model.estimates if e.target.parameter in rule.parameters]
            if len(rule.targets) > 1:
                joint += rule.targets
            elif own:
                ends = {rule.parameters[0]: np.array([astuple(self.estimates[own[0][0]])[:3]])}
                with np.errstate(all="ignore"):
                    [values], _ = rule.restored(Conditions(self.model.stock, ends))
                values = values.tolist()
                restored[rule.targets[0].names[0]] = ParameterEstimate(
                    values[0], min(values[1:]), max(values[1:]), RESTORED
                )
        values, deviations = self.spread(lambda run: [target.of(run.conditions) for target in joint])
        for target, value, deviation in zip(joint, values, deviations, strict=True):
            _, lower, upper = lognormal(value, deviation / value) if value > 0 else normal(value, deviation)
            restored[target.names[0]] = ParameterEstimate(float(value), float(lower), float(upper), RESTORED)
        return restored

    def _solved(self) -> dict[str, ParameterEstimate]:
        """Nuisance catchabilities, uncertain both through the stock's size and given it."""
        catchabilities = (index.catchability for index in self.model.observations if isinstance(index, Index))
        bounds = {catchability: catchability.bounds for catchability in catchabilities if catchability.bounds}
        values, deviations = self.spread(lambda run: [run.conditions[c.q] for c in bounds])
        solved = {}
        for (catchability, (low, high)), q, deviation in zip(bounds.items(), values, deviations, strict=True):
            log_sd = np.sqrt((deviation / q) ** 2 + self.run.log_q_variance[catchability.label][0])
            _, lower, upper = np.clip(lognormal(q, log_sd), low, high).tolist()
            status = {low: "at lower bound", high: "at upper bound"}.get(q, "solved")
            solved[f"catchability[{catchability.label}].q"] = ParameterEstimate(
                float(q), lower, upper, status
            )
        return solved


def evaluate_model(model: Model) -> Casal2Fit:
    """The model at its parameters' start values."""
    return Casal2Fit(Surface(model))


def fit_model(model: Model, *, starts: int = 3, seed: int = 1, progress: Progress = silent) -> Casal2Fit:
    """The lowest objective found, with 90% intervals. With nothing to estimate, an evaluation."""
    surface = Surface(model)
    if not surface.names:
        return Casal2Fit(surface)
    with np.errstate(all="ignore"):
        found = search(surface, starts, np.random.default_rng(seed), progress)
    if found is None:
        raise _undefined(surface.evaluate(surface.start[None])) or model.error("No start can be scored.")
    return Casal2Fit(surface, found)


def _undefined(run: Evaluation) -> InputError | None:
    with np.errstate(all="ignore"):
        weights = join(run.conditions.weights(step) for step in range(len(run.model.stock.cycle)))
    if not np.isfinite(weights).all():
        cause = "The mean weights are not finite. Check @age_length and @length_weight."
    elif not np.isfinite(run.history.years[-1].state.numbers).all():
        cause = "The numbers of fish are not finite. Check that M and the spawning biomass are above 0."
    elif not np.isfinite(run.total).all():
        name = next((name for name, rows in run.components.items() if not np.isfinite(rows).all()), "total")
        cause = f"{name} can't be scored at the file's values. Check for a logarithm of 0, or no fish."
    else:
        return None
    return run.model.error(cause)
