"""What is seen of a stock: indices of its size, age and length frequencies, shares at age, and tags."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from scipy.special import ndtr

from core.casal.model.likelihoods import Sample
from core.casal.model.priors import Prior
from core.population.age.arithmetic import Array, guard, mixed, ratio, stack, total
from core.population.age.description import Conditions, Parameter, Snapshot
from core.population.age.fishery import Fishery
from core.population.age.history import ModelRun
from core.population.age.lengths import AgeLengthKey
from core.population.age.movement import Transition
from core.population.age.year import ModelYear


class Observation(Protocol):
    @property
    def sample(self) -> Sample: ...

    def expected(self, history: ModelRun) -> Array:
        """Shaped as the sample's data, with a batch."""


def by_group(history: ModelRun, sample: Sample, seen: Callable[[ModelYear, Sequence[int]], Array]) -> Array:
    """What is seen of the sample's groups in its years, (years, groups, ages, batch)."""
    members = [category for group in sample.groups for category in group]
    numbers = history.series(lambda year: seen(year, members), sample.years)
    return np.moveaxis(stack([numbers[:, np.isin(members, group)].sum(1) for group in sample.groups]), 0, 1)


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

    def expected(self, history: ModelRun) -> Array:
        """At a nuisance q of 1."""
        seen = by_group(history, self.sample, self.snapshot.of).sum(2)
        if self.catchability.bounds:
            return seen
        return seen * history.series(lambda year: year.conditions[self.catchability.q], self.sample.years)

    def nuisance_q(self, expected: Array, prior: Prior | None, conditions: Conditions) -> tuple[Array, Array]:
        """The best q for expectations made at q = 1, and the variance of ln q given those expectations."""
        sample = self.sample
        cv, scale = sample.adjusted_errors(conditions), sample.observed[..., None] / guard(expected)
        n, j = sample.observed.size, prior is not None and prior.type == "uniform_log"
        if sample.likelihood == "normal":
            s1, s2 = (scale / cv**2).sum((0, 1)), ((scale / cv) ** 2).sum((0, 1))
            # The positive root of (n + j) q² + s1 q - s2, in the form that loses no digits.
            return 2 * s2 / (s1 + np.sqrt(s1 * s1 + 4 * (n + j) * s2)), 1 / (2 + 1 / cv**2).sum((0, 1))
        variance = np.log1p(cv * cv)
        pull, precision = n / 2 - j + (np.log(scale) / variance).sum((0, 1)), (1 / variance).sum((0, 1))
        if prior is not None and prior.type == "lognormal":
            v = np.log1p(prior.settings["cv"] ** 2)
            pull, precision = pull - 1.5 + np.log(prior.settings["mu"]) / v, precision + 1 / v
        return np.exp(pull / precision), 1 / precision


@dataclass(frozen=True, eq=False)
class NormalAgeingError:
    """Fish younger than `exact_below` are read without error. If `rescaled`, none are read out of range."""

    cv: Parameter
    exact_below: int = 0
    rescaled: bool = False

    def matrix(self, conditions: Conditions) -> Array:
        """The chance of reading each age (rows) for each true age (columns), with a batch."""
        ages = conditions.ages
        below = ndtr((ages[:, None] + 0.5 - ages) / (conditions[self.cv] * np.maximum(ages, 1e-9)))
        if conditions.stock.plus_group:
            below = np.where(ages[:, None] == ages[-1], 1.0, below)
        chances = np.concatenate([below[:1], below[1:] - below[:-1]])
        chances = chances / below[-1] if self.rescaled else chances
        return np.where(ages < self.exact_below, np.eye(len(ages))[..., None], chances)


@dataclass(frozen=True, eq=False)
class GivenAgeingError:
    """`chances` has a row for each true age."""

    chances: Array

    def matrix(self, conditions: Conditions) -> Array:
        return self.chances.T[..., None]


AgeingError = NormalAgeingError | GivenAgeingError


@dataclass(frozen=True)
class Caught:
    """The fish that some fisheries land, or that they catch if `with_discards`."""

    fisheries: tuple[Fishery, ...]
    with_discards: bool = False

    def of(self, year: ModelYear, categories: Sequence[int] | None = None) -> Array:
        rows = slice(None) if categories is None else list(categories)
        removals = map(year.removals.get, self.fisheries)
        return total(
            (r.handled if self.with_discards and r.handled is not None else r.numbers)[rows]
            for r in removals
            if r
        )


@dataclass(frozen=True, eq=False)
class AgeFrequency:
    """Ages are misread, then cut to `ages`, then made shares of the year's total."""

    sample: Sample
    source: Snapshot | Caught
    ages: Array
    plus_group: bool = True
    ageing_error: AgeingError | None = None

    def expected(self, history: ModelRun) -> Array:
        conditions, numbers = history.start.conditions, by_group(history, self.sample, self.source.of)
        ages = conditions.stock.ages
        kept = self.ages[:, None] == (np.minimum(ages, self.ages[-1]) if self.plus_group else ages)
        return shares_of_year(as_read(numbers, kept, self.ageing_error, conditions), self.sample)


@dataclass(frozen=True, eq=False, kw_only=True)
class AgeShare:
    """At each age, the share that is mature, or that a `transition` moves away.

    Otherwise `snapshot` sees the sample's groups, and `others` lists the rest of each group's whole. As in
    Casal2, a `plus_group` pools only the fish older than its own age, where the stock has any.
    """

    sample: Sample
    ages: Array
    plus_group: bool = True
    ageing_error: AgeingError | None = None
    transition: Transition | None = None
    snapshot: Snapshot | None = None
    others: Sequence[tuple[int, ...]] = ()

    def expected(self, history: ModelRun) -> Array:
        conditions, sample = history.start.conditions, self.sample
        if moved := self.transition:
            whole = by_group(history, sample, lambda year, rows: year.moves[moved][0][list(rows)])
            part = whole - by_group(history, sample, lambda year, rows: year.moves[moved][1][list(rows)])
        else:
            assert self.snapshot
            part = by_group(history, sample, self.snapshot.of)
            whole = part + by_group(history, replace(sample, groups=self.others), self.snapshot.of)
        ages = conditions.stock.ages
        kept = self.ages[:, None] == ages
        if self.plus_group and ages[-1] > self.ages[-1]:
            kept[-1] = ages > self.ages[-1]
        part, whole = (as_read(numbers, kept, self.ageing_error, conditions) for numbers in (part, whole))
        return ratio(part, whole).reshape(*sample.observed.shape, -1)


@dataclass(frozen=True)
class NumbersAtLength:
    """Fish by length class, with a key for each group of categories."""

    source: Snapshot | Caught
    length_keys: Sequence[AgeLengthKey]

    @property
    def lengths(self) -> Array:
        """Where each class begins."""
        return self.length_keys[0].bins.lower

    def over(self, history: ModelRun, years: Array) -> Array:
        """Shaped (years, groups, classes, batch)."""
        return history.series(
            lambda year: stack([year.once(_count, self.source, key) for key in self.length_keys]), years
        )


def _count(year: ModelYear, source: Snapshot | Caught, length_key: AgeLengthKey) -> Array:
    return length_key.count(source.of(year, length_key.categories), year.conditions)


@dataclass(frozen=True, eq=False)
class LengthFrequency:
    """Each class's share of the year's fish within the classes."""

    sample: Sample
    measured: NumbersAtLength

    def expected(self, history: ModelRun) -> Array:
        return shares_of_year(self.measured.over(history, self.sample.years), self.sample)


@dataclass(frozen=True, eq=False)
class Recaptures:
    """In each class, the share of the `measured` fish that are `tagged`, times the chance of `detection`.

    The sample's errors are the numbers scanned. A year's `overlap` divides its shares.
    """

    sample: Sample
    measured: NumbersAtLength
    tagged: NumbersAtLength
    detection: Parameter
    overlap: Mapping[int, float]

    def expected(self, history: ModelRun) -> Array:
        tagged, scanned = (fish.over(history, self.sample.years) for fish in (self.tagged, self.measured))
        shares = history.start.conditions[self.detection] * ratio(tagged, scanned)
        overlap = np.array([self.overlap.get(year, 1.0) for year in self.sample.years.tolist()])
        return shares.reshape(*self.sample.observed.shape, -1) / overlap[:, None, None]


def as_read(numbers: Array, kept: Array, error: AgeingError | None, conditions: Conditions) -> Array:
    """Numbers (..., true ages, batch) by class. `kept` marks the ages, as read, that each class holds."""
    chances = conditions.once(error.matrix) if error else np.eye(kept.shape[1])[..., None]
    return mixed(np.moveaxis((kept * 1.0) @ np.moveaxis(chances, 0, 1), 0, 1), numbers)


def shares_of_year(numbers: Array, sample: Sample) -> Array:
    numbers = numbers.reshape(*sample.observed.shape, -1)
    return ratio(numbers, numbers.sum(1, keepdims=True))
