"""A stock with its data, and their objective: observation scores, catch penalties and priors."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.base.errors import InputError
from core.casal.model.arithmetic import Array, guard
from core.casal.model.description import Stock, Values
from core.casal.model.history import History, run
from core.casal.model.likelihoods import Score
from core.casal.model.mortality import Fishery
from core.casal.model.observations import Index, Observation
from core.casal.model.priors import Estimate, Prior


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

    def score(self, history: History, firmness: Array | float) -> Score:
        assert self.fishery.catches
        catch = history.start.conditions[self.fishery.catches]
        taken = history.series(lambda year: year.removals[self.fishery].taken)
        capped = history.series(lambda year: year.removals[self.fishery].capped)
        gap = np.log(guard(catch)) - np.log(guard(taken)) if self.log_scale else catch - taken
        gap = np.sqrt(2 * np.minimum(self.multiplier, firmness / self._size**2)) * np.where(capped, gap, 0.0)
        return Score(0.5 * gap * gap, [gap])


@dataclass(frozen=True, eq=False, kw_only=True)
class Model:
    stock: Stock
    observations: Sequence[Observation] = ()
    penalties: Sequence[CatchPenalty] = ()
    estimates: Sequence[Estimate] = ()
    additional_priors: Sequence[Prior] = ()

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
        self.working: list[Array] = []
        with np.errstate(all="ignore"):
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
            for prior in [*(estimate.prior for estimate in model.estimates), *model.additional_priors]:
                self._add(prior.name, prior.score(self.conditions))
            self.total = sum((scores.sum(0) for scores in self.components.values()), np.zeros(1))

    def _add(self, name: str, score: Score) -> None:
        self.components[name] = self.components.get(name, 0) + score.rows
        self.working += score.working

    def _solve(self, index: Index, expected: Array, low: float, high: float) -> Array:
        catchability = index.catchability
        prior = next((p for p in self.model.additional_priors if p.target.parameter is catchability.q), None)
        q, self.log_q_variance[catchability.label] = index.nuisance_q(expected, prior, self.conditions)
        q = np.minimum(np.maximum(q, low), high)
        self.conditions = self.conditions.changed({catchability.q: q[None]})
        return q
