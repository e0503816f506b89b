"""The objective: observation scores, catch penalties, priors and additional priors."""

import numpy as np

from core.casal.csl2 import likelihoods
from core.casal.csl2.calculus import Array, guard, log, stack
from core.casal.csl2.harvest import Harvest
from core.casal.csl2.model import Model
from core.casal.csl2.observations import AgeFrequency, Index, NormalAgeingError, Sample, Snapshot
from core.casal.csl2.parameters import Values
from core.casal.csl2.population import Population


class Evaluation:
    """One run of a model for a batch of parameter sets.

    `components` hold scores (by year, for data) under Casal2's labels. `expected` is shaped as each
    observation's data. The squared derivatives of `working` approximate the objective's curvature.
    A finite `firmness` limits each catch penalty to that much per squared share of the catch not taken.
    """

    def __init__(self, model: Model, values: Values, firmness: float = np.inf) -> None:
        self.model, self.values = model, dict(values)
        self.components: dict[str, Array] = {}
        self.expected: dict[str, Array] = {}
        self.log_q_variance: dict[str, Array] = {}
        self.working: list[Array] = []
        with np.errstate(all="ignore"):
            self.population = Population(model, values)
            for observation in model.observations:
                self._observe(observation)
            for harvest in self.population.harvests:
                self._penalise(harvest, firmness)
            for prior in [*(estimate.prior for estimate in model.estimates), *model.additional_priors]:
                base, deviation = prior.parts(self.values)
                self._add(prior.name, (base + 0.5 * deviation**2).sum(axis=1, keepdims=True), [deviation])
            self.total = sum((scores.sum(axis=1) for scores in self.components.values()), np.zeros(1))

    def _add(self, name: str, scores: Array, working: list[Array]) -> None:
        self.components[name] = self.components.get(name, 0) + scores
        self.working += working

    def _observe(self, observation: Index | AgeFrequency) -> None:
        sample = observation.sample
        expected = self._index(observation) if isinstance(observation, Index) else self._ages(observation)
        self.expected[sample.label] = expected
        self._add(f"observation->{sample.label}", *likelihoods.score(sample, expected, self.values))

    def _selected(self, snapshot: Snapshot, sample: Sample, weighed: bool = False) -> Array:
        population, years = self.population, sample.years - self.model.years[0]
        before = stack([population.before[snapshot.step][year] for year in years])
        after = stack([population.after[snapshot.step][year] for year in years])
        worth = population.schedules.selected(snapshot.selection, snapshot.step if weighed else None)
        return ((1 - snapshot.share) * before + snapshot.share * after) * worth[:, None]

    def _index(self, index: Index) -> Array:
        sample, catchability = index.sample, index.catchability
        unscaled = _by_group(self._selected(index.snapshot, sample, index.weighed), sample).sum(axis=3)
        if catchability.bounds:
            priors = (p for p in self.model.additional_priors if p.target.parameter is catchability.q)
            q, variance = likelihoods.nuisance_q(sample, unscaled, next(priors, None), self.values)
            low, high = catchability.bounds
            self.values[catchability.q] = np.where(q.real < low, low, np.where(q.real > high, high, q))[
                :, None
            ]
            self.log_q_variance[catchability.label] = variance
        return self.values[catchability.q][:, :, None] * unscaled

    def _ages(self, observation: AgeFrequency) -> Array:
        sample, source, ages = observation.sample, observation.source, self.model.ages
        if isinstance(source, Snapshot):
            numbers = self._selected(source, sample)
        else:
            years = sample.years - self.model.years[0]
            removals = [
                harvest.removals(at, years)
                for harvest in self.population.harvests
                for at, fishery in enumerate(harvest.fisheries)
                if fishery in source
            ]
            numbers = stack(removals).sum(axis=1)
        kept = np.minimum(ages, observation.ages[-1]) if observation.plus_group else ages
        reading = (kept[:, None] == observation.ages).astype(float)
        error = observation.ageing_error
        if isinstance(error, NormalAgeingError):
            error = error.matrix(ages, self.model.plus_group, self.values)
        if error is not None:
            reading = error @ reading
        grouped = _by_group(numbers, sample)
        read = grouped.reshape(len(grouped), -1, len(ages)) @ reading
        read = read.reshape(len(read), len(sample.years), -1)
        total = read.sum(axis=2, keepdims=True)
        return read / np.where(total.real == 0, 1, total)

    def _penalise(self, harvest: Harvest, firmness: float) -> None:
        capped, taken = stack(harvest.capped), stack(harvest.rates) * stack(harvest.vulnerable)
        for at, fishery in enumerate(harvest.fisheries):
            if penalty := fishery.penalty:
                catch, got = harvest.catches[:, :, at], taken[:, :, at]
                gap = log(guard(catch)) - log(guard(got)) if penalty.log_scale else catch - got
                multiplier = np.minimum(
                    penalty.multiplier, firmness / (1 if penalty.log_scale else catch.real**2)
                )
                gap = np.sqrt(2 * multiplier) * np.where(capped[:, :, at], gap, 0)
                self._add(f"penalty->{penalty.label}({fishery.process})", 0.5 * gap * gap, [gap])


def _by_group(numbers: Array, sample: Sample) -> Array:
    return stack([numbers[:, :, list(group)].sum(axis=2) for group in sample.groups], axis=2)
