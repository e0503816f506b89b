"""A stock with its data, and their objective: observation scores, catch penalties and priors."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

import numpy as np

from core.base.errors import InputError
from core.casal.model.likelihoods import ObjectivePart, Sample
from core.casal.model.observations import Caught, Index, Observation
from core.casal.model.priors import Estimate, Prior
from core.casal.model.transformations import Transformation, restore
from core.population.age.arithmetic import Array, guard, ratio
from core.population.age.description import AgeModel, Conditions, Elements, Parameter, Values
from core.population.age.fishery import Fishery
from core.population.age.history import ModelRun, run
from core.population.age.tagging import Tagging
from core.population.age.year import ModelYear


@dataclass(frozen=True)
class CatchPenalty:
    """Each capped catch scores `multiplier` times the square of what was not taken."""

    name: str
    fishery: Fishery
    multiplier: float
    log_scale: bool

    @property
    def firmness(self) -> float:
        """The most that it charges per squared share of the catch not taken."""
        return self.multiplier * float(np.max(self._size**2))

    @property
    def _size(self) -> Array:
        assert self.fishery.catches
        return np.ones((1, 1)) if self.log_scale else self.fishery.catches.start[:, None]

    def score(self, history: ModelRun, firmness: Array | float) -> ObjectivePart:
        assert self.fishery.catches
        catch = history.start.conditions[self.fishery.catches][: len(history.years)]
        taken = history.series(lambda year: self.fishery.as_stated(year.removals[self.fishery]))
        capped = history.series(lambda year: year.removals[self.fishery].capped)
        gap = _gap(catch, taken, self.log_scale)
        if self.fishery.retained and not self.log_scale:
            gap = gap * ratio(history.series(self._handled), taken)
        gap = np.sqrt(2 * np.minimum(self.multiplier, firmness / self._size[: len(gap)] ** 2)) * np.where(
            capped, gap, 0.0
        )
        return ObjectivePart(0.5 * gap * gap, [gap])

    def _handled(self, year: ModelYear) -> Array:
        """Casal2 counts the shortfall with its discards."""
        return self.fishery.weight_of(Caught((self.fishery,), with_discards=True).of(year), year.conditions)


@dataclass(frozen=True)
class TagPenalty:
    """Each age whose tagging is capped scores `multiplier` times the square of its fish left unmarked."""

    name: str
    tagging: Tagging
    multiplier: float
    log_scale: bool
    firmness: ClassVar[float] = 0.0

    def score(self, history: ModelRun, firmness: Array | float) -> ObjectivePart:
        releases = [year.releases[self.tagging] for year in history.years if self.tagging in year.releases]
        gaps = [np.where(r.capped, _gap(r.available, r.marked, self.log_scale), 0.0) for r in releases]
        return ObjectivePart(
            self.multiplier * sum(((gap * gap).sum((0, 1)) for gap in gaps), np.zeros((1, 1))), []
        )


def _gap(wanted: Array, taken: Array, log_scale: bool) -> Array:
    return np.log(guard(wanted)) - np.log(guard(taken)) if log_scale else wanted - taken


@dataclass(frozen=True, eq=False, kw_only=True)
class Model:
    """In each of the `ties`, the second target takes the first's value.

    `worked_out` gives the values of what is no parameter of the stock, but may have a prior.
    """

    stock: AgeModel
    observations: Sequence[Observation] = ()
    penalties: Sequence[CatchPenalty | TagPenalty] = ()
    estimates: Sequence[Estimate] = ()
    additional_priors: Sequence[Prior] = ()
    ties: Sequence[tuple[Elements, Elements]] = ()
    transformations: Sequence[Transformation] = ()
    worked_out: Mapping[Parameter, Callable[[Conditions], Array]] = field(default_factory=dict)

    @property
    def last_year(self) -> int:
        return int(self.stock.years[-1])

    @property
    def transformed(self) -> list[Elements]:
        """What the transformations set."""
        return [target for rule in self.transformations for target in rule.targets]

    def until(self, year: int) -> Self:
        """The model ending in an earlier year, without the data and the parameters of later ones."""
        samples = [(observation, observation.sample.until(year)) for observation in self.observations]
        return replace(
            self._with_samples([(observation, s) for observation, s in samples if len(s.years)]),
            stock=replace(self.stock, years=self.stock.years[self.stock.years <= year]),
            estimates=list(filter(None, (estimate.until(year) for estimate in self.estimates))),
            additional_priors=list(filter(None, (prior.until(year) for prior in self.additional_priors))),
            transformations=list(filter(None, (rule.until(year) for rule in self.transformations))),
        )

    def simulated(
        self, expected: Mapping[str, Array], conditions: Conditions, rng: np.random.Generator
    ) -> Self:
        """With every observation drawn anew around its expected values, by its own likelihood and error.

        `conditions` hold the process errors.
        """
        return self._with_samples(
            (o, o.sample.simulated(expected[o.sample.label], conditions, rng)) for o in self.observations
        )

    def _with_samples(self, samples: Iterable[tuple[Any, Sample]]) -> Self:
        return replace(self, observations=[replace(o, sample=sample) for o, sample in samples])

    def resolved(self, values: Values | None = None) -> tuple[Values, dict[str, Array]]:
        """The values with all that ties and transformations set, and the Jacobians' scores by label."""
        conditions, jacobians = Conditions(self.stock, values), {}
        for leader, follower in self.ties:
            conditions = conditions.placing(follower.parameter, follower.positions, leader.of(conditions))
        for transformation in self.transformations:
            conditions, jacobian = restore(transformation, conditions)
            if transformation.restored_prior:
                jacobians[transformation.label] = jacobian
        return conditions.values, jacobians

    def error(self, cause: str) -> InputError:
        """A refusal of the whole model. One that came from files names them."""
        return InputError(cause)


class Evaluation:
    """One run of a model for a batch of parameter sets.

    `components` hold scores (by year, for data) under Casal2's labels, and `conditions` the parameters with
    all that was solved. A finite `firmness` limits that of each catch penalty.
    """

    def __init__(self, model: Model, values: Values | None = None, firmness: Array | float = np.inf) -> None:
        self.model = model
        self.components: dict[str, Array] = {}
        self.expected: dict[str, Array] = {}
        self.log_q_variance: dict[str, Array] = {}
        self.nuisance_q: dict[Index, Array] = {}
        self.working: list[Array] = []
        with np.errstate(all="ignore"):
            values, jacobians = model.resolved(values)
            self.history = run(model.stock, values)
            self.conditions = self.history.start.conditions
            for observation in model.observations:
                sample, expected = observation.sample, observation.expected(self.history)
                if isinstance(observation, Index) and observation.catchability.bounds:
                    expected = expected * self._solve(observation, expected, *observation.catchability.bounds)
                self.expected[sample.label] = expected
                self._add(f"observation->{sample.label}", sample.score(expected, self.conditions))
            for penalty in model.penalties:
                self._add(penalty.name, penalty.score(self.history, firmness))
            worked_out = {parameter: of(self.conditions) for parameter, of in model.worked_out.items()}
            self.conditions = self.conditions.changed(worked_out)
            for prior in [*(estimate.prior for estimate in model.estimates), *model.additional_priors]:
                self._add(prior.name, prior.score(self.conditions))
            self.components |= {f"jacobian->{label}": score[None] for label, score in jacobians.items()}
            self.total = sum((scores.sum(0) for scores in self.components.values()), np.zeros(1))

    def _add(self, name: str, score: ObjectivePart) -> None:
        self.components[name] = self.components.get(name, 0) + score.rows
        self.working += score.working

    def _solve(self, index: Index, expected: Array, low: float, high: float) -> Array:
        catchability = index.catchability
        prior = next((p for p in self.model.additional_priors if p.target.parameter is catchability.q), None)
        q, self.log_q_variance[catchability.label] = index.nuisance_q(expected, prior, self.conditions)
        q = self.nuisance_q[index] = np.minimum(np.maximum(q, low), high)
        self.conditions = self.conditions.changed({catchability.q: q[None]})
        return q
