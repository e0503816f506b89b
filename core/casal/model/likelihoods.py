"""Negative log likelihoods with Casal2's constants. Expected values are (years, cells, batch)."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from scipy.special import gammaln

from core.casal.model.arithmetic import Array, guard
from core.casal.model.description import Conditions, Parameter

Likelihood = Literal["normal", "lognormal", "multinomial"]


@dataclass(frozen=True, eq=False)
class Score:
    """Part of the objective, (rows, batch). The squared slopes of `working` add up to its information."""

    rows: Array
    working: Sequence[Array]


@dataclass(frozen=True, eq=False, kw_only=True)
class Sample:
    """`observed` and `errors` have a row for each year, and the groups of categories side by side.

    An error is a CV, or a multinomial's sample size.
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

    def adjusted_errors(self, conditions: Conditions) -> Array:
        """With process error added."""
        errors, extra = self.errors[..., None], conditions[self.process_error][:, None]
        if self.likelihood != "multinomial":
            return np.sqrt(errors**2 + extra * extra)
        some = extra > 0
        return errors * np.where(some, extra / np.where(some, errors + extra, 1.0), 1.0)

    def score(self, expected: Array, conditions: Conditions) -> Score:
        """By year."""
        error = self.adjusted_errors(conditions) * self.error_multiplier
        if self.likelihood == "multinomial":
            counts, expected = error * self.observed[..., None], guard(expected, self.delta)
            constant = gammaln(counts + 1).sum(1) - gammaln(error[:, 0] + 1)
            seen = (self.errors * self.observed > 0)[..., None]
            rows = constant - (counts * np.log(np.where(seen, expected, 1.0))).sum(1)
            size = self.adjusted_errors(Conditions(conditions.stock)) * self.error_multiplier
            working = [2 * np.sqrt(size) * np.sqrt(expected)]
        else:
            log_spread, deviation = self._standardised(expected, error)
            rows, working = (log_spread + 0.5 * deviation * deviation).sum(1), [deviation, log_spread]
        return Score(self.multiplier * rows, [np.sqrt(self.multiplier) * part for part in working])

    def residuals(self, expected: Array, conditions: Conditions) -> Array:
        """Observed less expected, in standard deviations."""
        error = self.adjusted_errors(conditions) * self.error_multiplier
        if self.likelihood != "multinomial":
            return self._standardised(expected, error)[1]
        variance = guard(expected * (1 - expected), self.delta) / np.where(error > 0, error, np.nan)
        return (self.observed[..., None] - expected) / np.sqrt(variance)

    def _standardised(self, expected: Array, cv: Array) -> tuple[Array, Array]:
        observed = self.observed[..., None]
        if self.likelihood == "normal":
            return np.log(cv * expected), (observed - expected) / guard(cv * expected, self.delta)
        sigma = np.sqrt(np.log1p(cv * cv))
        return np.log(sigma), np.log(observed / guard(expected, self.delta)) / sigma + sigma / 2
