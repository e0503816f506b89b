"""Negative log likelihoods with Casal2's constants. Expected values are (years, cells, batch)."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from scipy.special import gammaln

from core.population.age.arithmetic import Array, guard
from core.population.age.description import Conditions, Parameter

Likelihood = Literal["normal", "lognormal", "multinomial", "binomial"]
COUNTED = ("multinomial", "binomial")


@dataclass(frozen=True, eq=False)
class ObjectivePart:
    """Part of the objective, (rows, batch). The squared slopes of `working` add up to its information."""

    rows: Array
    working: Sequence[Array]


@dataclass(frozen=True, eq=False, kw_only=True)
class Sample:
    """`observed` and `errors` have a row for each year, and the groups of categories side by side.

    An error is a CV, or a sample size. `dispersion` is how many times more variable each year is than its
    likelihood says. A `process_error` has one element, or one for each year. A multinomial with a `theta` is
    Dirichlet-multinomial (Thorson and others 2017).
    """

    label: str
    years: Array
    observed: Array
    errors: Array
    likelihood: Likelihood
    groups: Sequence[tuple[int, ...]] = ((0,),)
    process_error: Parameter = field(default_factory=lambda: Parameter(0))
    delta: float = 1e-11
    error_multiplier: float = 1.0
    multiplier: float = 1.0
    dispersion: Array | None = None
    rows: Array | None = None
    theta: Parameter | None = None

    def adjusted_errors(self, conditions: Conditions) -> Array:
        """With process error added."""
        errors, extra = self.errors[..., None], conditions[self.process_error][:, None]
        if len(extra) > 1 and self.rows is not None:
            extra = extra[self.rows]
        if self.likelihood not in COUNTED:
            return np.sqrt(errors**2 + extra * extra)
        some = extra > 0
        return errors * np.where(some, extra / np.where(some, errors + extra, 1.0), 1.0)

    def effective_errors(self, conditions: Conditions) -> Array:
        """The CV or the sample size that describes the data's scatter, all things considered."""
        if self.theta:
            theta = conditions[self.theta]
            return (1 + theta * self.errors[..., None]) / (1 + theta)
        error = self.adjusted_errors(conditions) * self.error_multiplier
        return error if self.dispersion is None else error / self.dispersion[:, None, None]

    def score(self, expected: Array, conditions: Conditions) -> ObjectivePart:
        """By year."""
        error = self.adjusted_errors(conditions) * self.error_multiplier
        if self.theta:
            rows, working = self._dirichlet_multinomial(guard(expected, self.delta), conditions, self.theta)
        elif self.likelihood in COUNTED:
            binomial = self.likelihood == "binomial"
            sides = [(self.observed, expected)]
            if binomial:
                sides.append((1 - self.observed, 1 - expected))
            rows, working = -gammaln((error if binomial else error[:, :1]) + 1).sum(1), []
            size = self.effective_errors(Conditions(conditions.stock))
            for share, chance in sides:
                counts, chance = error * share[..., None], guard(chance, self.delta)
                seen = (self.errors * share > 0)[..., None]
                rows = (
                    rows + gammaln(counts + 1).sum(1) - (counts * np.log(np.where(seen, chance, 1.0))).sum(1)
                )
                working.append(2 * np.sqrt(size) * np.sqrt(chance))
        else:
            log_spread, deviation = self._standardised(expected, error)
            rows, working = (log_spread + 0.5 * deviation * deviation).sum(1), [deviation, log_spread]
        weight = self.multiplier if self.dispersion is None else self.multiplier / self.dispersion[:, None]
        return ObjectivePart(weight * rows, [np.sqrt(self.multiplier) * part for part in working])

    def residuals(self, expected: Array, conditions: Conditions) -> Array:
        """Observed less expected, in standard deviations. Data that are given no weight have none."""
        if self.multiplier == 0:
            return np.full(expected.shape, np.nan)
        error = self.effective_errors(conditions)
        if self.likelihood not in COUNTED:
            return self._standardised(expected, error)[1]
        variance = guard(expected * (1 - expected), self.delta) / np.where(error > 0, error, np.nan)
        return (self.observed[..., None] - expected) / np.sqrt(variance)

    def simulated(self, expected: Array, conditions: Conditions, rng: np.random.Generator) -> "Sample":
        """With new data, drawn around the first of the batch. A sample size is rounded, to at least 1."""
        mean, error = expected[..., 0], self.effective_errors(conditions)[..., 0]
        if self.likelihood == "normal":
            return replace(self, observed=mean * (1 + error * rng.standard_normal(mean.shape)))
        if self.likelihood == "lognormal":
            sigma = np.sqrt(np.log1p(error * error))
            return replace(self, observed=guard(mean, self.delta) * rng.lognormal(-(sigma**2) / 2, sigma))
        size, chance = np.clip(np.round(error), 1, 1e15).astype(np.int64), np.clip(mean, 0, 1)
        if self.likelihood == "binomial":
            return replace(self, observed=rng.binomial(size, chance) / size * (error > 0))
        if self.theta:
            size = np.clip(np.round(self.errors), 1, 1e15).astype(np.int64)
            chance = rng.gamma(conditions[self.theta][0, 0] * size * chance)
        chance = (chance + 1e-300) / (chance + 1e-300).sum(1, keepdims=True)
        return replace(self, observed=rng.multinomial(size[:, 0], chance) / size[:, :1])

    def until(self, year: int) -> "Sample":
        """`rows` keeps track of which of the first years remain."""
        kept = self.years <= year
        return replace(
            self,
            years=self.years[kept],
            observed=self.observed[kept],
            errors=self.errors[kept],
            dispersion=None if self.dispersion is None else self.dispersion[kept],
            rows=(np.arange(len(kept)) if self.rows is None else self.rows)[kept],
        )

    def _dirichlet_multinomial(
        self, expected: Array, conditions: Conditions, parameter: Parameter
    ) -> tuple[Array, list[Array]]:
        theta, sizes = conditions[parameter], np.maximum(self.errors[..., None], 1e-9)
        counts, weights = self.observed[..., None] * sizes, theta * sizes * expected
        n = np.maximum(counts.sum(1), 1e-9)
        cells = (gammaln(counts + 1) + gammaln(weights) - gammaln(counts + weights)).sum(1)
        effective = self.effective_errors(Conditions(conditions.stock))
        rows = cells + gammaln(n + theta * n) - gammaln(n + 1) - gammaln(theta * n)
        return rows, [
            2 * np.sqrt(effective * expected),
            np.sqrt(self.observed.size / 2) * np.log1p(1 / theta),
        ]

    def _standardised(self, expected: Array, cv: Array) -> tuple[Array, Array]:
        observed = self.observed[..., None]
        if self.likelihood == "normal":
            return np.log(cv * expected), (observed - expected) / guard(cv * expected, self.delta)
        sigma = np.sqrt(np.log1p(cv * cv))
        return np.log(sigma), np.log(observed / guard(expected, self.delta)) / sigma + sigma / 2
