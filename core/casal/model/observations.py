"""What is seen of a stock: indices of its size, and age frequencies."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import ndtr

from core.casal.model.arithmetic import Array, guard, stack, total
from core.casal.model.description import Conditions, Parameter
from core.casal.model.history import History
from core.casal.model.likelihoods import Sample
from core.casal.model.mortality import Fishery
from core.casal.model.priors import Prior
from core.casal.model.year import Snapshot, Year


class Observation(Protocol):
    @property
    def sample(self) -> Sample: ...

    def expected(self, history: History) -> Array:
        """Shaped as the sample's data, with a batch."""


def by_group(history: History, sample: Sample, seen: Callable[[Year], Array]) -> Array:
    """What is seen in the sample's years, (years, groups, ages, batch)."""
    numbers = history.series(seen, sample.years)
    return np.moveaxis(stack([numbers[:, list(group)].sum(1) for group in sample.groups]), 0, 1)


@dataclass(frozen=True, eq=False)
class Catchability:
    """A nuisance q has `bounds`, and is solved on every evaluation."""

    label: str
    q: Parameter
    bounds: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Index:
    sample: Sample
    snapshot: Snapshot
    catchability: Catchability

    def expected(self, history: History) -> Array:
        """At a nuisance q of 1."""
        seen = by_group(history, self.sample, self.snapshot.of).sum(2)
        if self.catchability.bounds:
            return seen
        return seen * history.series(lambda year: year.conditions[self.catchability.q], self.sample.years)

    def nuisance_q(self, expected: Array, prior: Prior | None, conditions: Conditions) -> tuple[Array, Array]:
        """The best q for expectations made at q = 1, and the variance of ln q given those expectations."""
        sample = self.sample
        cv, ratio = sample.adjusted_errors(conditions), sample.observed[..., None] / guard(expected)
        n, j = sample.observed.size, prior is not None and prior.type == "uniform_log"
        if sample.likelihood == "normal":
            s1, s2 = (ratio / cv**2).sum((0, 1)), ((ratio / cv) ** 2).sum((0, 1))
            # The positive root of (n + j) q² + s1 q - s2, in the form that loses no digits.
            return 2 * s2 / (s1 + np.sqrt(s1 * s1 + 4 * (n + j) * s2)), 1 / (2 + 1 / cv**2).sum((0, 1))
        variance = np.log1p(cv * cv)
        pull, precision = n / 2 - j + (np.log(ratio) / variance).sum((0, 1)), (1 / variance).sum((0, 1))
        if prior is not None and prior.type == "lognormal":
            v = np.log1p(prior.settings["cv"] ** 2)
            pull, precision = pull - 1.5 + np.log(prior.settings["mu"]) / v, precision + 1 / v
        return np.exp(pull / precision), 1 / precision


@dataclass(frozen=True, eq=False)
class NormalAgeingError:
    cv: Parameter

    def matrix(self, conditions: Conditions) -> Array:
        """The chance of reading each age (rows) for each true age (columns), with a batch."""
        ages = conditions.ages
        below = ndtr((ages[:, None] + 0.5 - ages) / (conditions[self.cv] * np.maximum(ages, 1e-9)))
        if conditions.stock.plus_group:
            below = np.where(ages[:, None] == ages[-1], 1.0, below)
        return np.concatenate([below[:1], below[1:] - below[:-1]])


@dataclass(frozen=True, eq=False)
class GivenAgeingError:
    """`chances` has a row for each true age."""

    chances: Array

    def matrix(self, conditions: Conditions) -> Array:
        return self.chances.T[..., None]


AgeingError = NormalAgeingError | GivenAgeingError


@dataclass(frozen=True)
class Caught:
    """The fish that some fisheries remove."""

    fisheries: Sequence[Fishery]

    def of(self, year: Year) -> Array:
        return total(year.removals[fishery].numbers for fishery in self.fisheries)


@dataclass(frozen=True, eq=False)
class AgeFrequency:
    """Ages are misread, then cut to `ages`, then made shares of the year's total."""

    sample: Sample
    source: Snapshot | Caught
    ages: Array
    plus_group: bool = True
    ageing_error: AgeingError | None = None

    def expected(self, history: History) -> Array:
        conditions, numbers = history.start.conditions, by_group(history, self.sample, self.source.of)
        ages = conditions.stock.ages
        kept = (self.ages[:, None] == (np.minimum(ages, self.ages[-1]) if self.plus_group else ages)) * 1.0
        error = (
            conditions.once(self.ageing_error.matrix) if self.ageing_error else np.eye(len(ages))[..., None]
        )
        if error.shape[-1] == 1:
            read = (kept @ error[..., 0]) @ numbers
        else:
            read = kept @ (error * numbers[:, :, None]).sum(3)
        read = read.reshape(*self.sample.observed.shape, -1)
        whole = read.sum(1, keepdims=True)
        return read / np.where(whole == 0, 1.0, whole)
