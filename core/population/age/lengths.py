"""How the fish of each age spread over lengths, and a selectivity by length as one by age."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from core.population.age.arithmetic import Array, mixed, total
from core.population.age.description import Conditions
from core.population.age.growth import LengthAtAge
from core.population.age.selectivity import Selectivity

NARROWEST = 1e-12


@dataclass(frozen=True)
class Bins:
    """Length classes between `edges`. With a `plus_group`, a last one has no upper edge."""

    edges: tuple[float, ...]
    plus_group: bool

    @property
    def lower(self) -> Array:
        return np.array(self.edges if self.plus_group else self.edges[:-1])


@dataclass(frozen=True)
class AgeLengthKey:
    """Sorts some categories into length classes in one time step. `growth` has an entry for each."""

    categories: tuple[int, ...]
    growth: tuple[LengthAtAge, ...]
    step: int
    bins: Bins

    def chances(self, conditions: Conditions) -> list[Array]:
        """Each category's chance of each class at each age, (classes, ages, batch)."""
        return [conditions.once(_key, growth, self.step, self.bins) for growth in self.growth]

    def count(self, numbers: Array, conditions: Conditions) -> Array:
        """From these categories' numbers at age to their total in each class, (classes, batch)."""
        keys = dict(zip(self.growth, self.chances(conditions), strict=True))
        return total(
            mixed(key, numbers[[growth is own for own in self.growth]].sum(0)) for growth, key in keys.items()
        )


@dataclass(frozen=True)
class ByLength:
    """At each age, the mean of a selectivity over `intervals` evenly spaced quantiles of length."""

    selectivity: Selectivity
    growth: LengthAtAge
    step: int
    intervals: int = 5

    def at(self, conditions: Conditions) -> Array:
        mean, cv = conditions.once(self.growth.lengths, self.step)
        if self.growth.distribution == "none" or self.intervals == 1:
            return self.selectivity.of(mean, conditions)
        z = ndtri((np.arange(self.intervals) + 0.5) / self.intervals)[:, None, None]
        if self.growth.distribution == "normal":
            lengths = mean * (1 + cv * z)
        else:
            sigma = np.sqrt(np.log1p(cv * cv))
            lengths = mean * np.exp(sigma * (z - sigma / 2))
        return self.selectivity.of(lengths, conditions).sum(0) / self.intervals


def _key(conditions: Conditions, growth: LengthAtAge, step: int, bins: Bins) -> Array:
    mean, cv = conditions.once(growth.lengths, step)
    edges = np.array(bins.edges)[:, None, None]
    if growth.distribution == "lognormal":
        sigma = np.maximum(np.sqrt(np.log1p(cv * cv)), NARROWEST)
        z = np.log(np.maximum(edges, 1e-100) / np.maximum(mean, NARROWEST)) / sigma + sigma / 2
    else:
        z = (edges - mean) / np.maximum(cv * mean * (growth.distribution == "normal"), NARROWEST)
    tail = (_rough_tail if growth.rough else _tail)(np.abs(z))
    above = np.where(z < 0, 1 - tail, tail)
    between = above[:-1] - above[1:]
    return np.concatenate([between, above[-1:]]) if bins.plus_group else between


def _rough_tail(z: Array) -> Array:
    """The normal's upper tail as CASAL has it: Abramowitz and Stegun's 26.2.18, good to 2.5e-4."""
    return 0.5 / _polynomial(z, (1, 0.196854, 0.115194, 0.000344, 0.019527)) ** 4


def _tail(z: Array) -> Array:
    """As Casal2 has it: their 26.2.17, good to 7.5e-8."""
    terms = (0, 0.319381530, -0.356563782, 1.781477937, -1.821255978, 1.330274429)
    return np.exp(-z * z / 2) / np.sqrt(2 * np.pi) * _polynomial(1 / (1 + 0.2316419 * z), terms)


def _polynomial(x: Array, terms: Sequence[float]) -> Array:
    """From the constant term up."""
    value = terms[-1] * x
    for term in terms[-2:0:-1]:
        value = (value + term) * x
    return value + terms[0]
