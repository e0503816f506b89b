"""Posterior draws in one shape for every model, and each animal's likelihood under them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields

import numpy as np
from scipy.special import gammaln, logsumexp

from core.moult.model.animals import Animals

TYPO_SCALE = 2.0
CELLS_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False)
class Posterior:
    """Every array has draws first. Lengths are in units of `Animals.scale`.

    `hazard` is by location and period, `increment` and `moult_variance` by location, and `rates` by state
    (unmoulted, moulted) and kind of evidence. After k moults, growth has mean
    k·increment·exp(size_slope·size) and variance noise² + k·moult_variance.
    """

    hazard: np.ndarray
    increment: np.ndarray
    moult_variance: np.ndarray
    noise: np.ndarray
    size_slope: np.ndarray
    typo_rate: np.ndarray
    rates: np.ndarray
    most_moults: int

    @classmethod
    def from_stan(cls, draws: Mapping[str, np.ndarray], periods: int, most_moults: int) -> "Posterior":
        noise = draws["noise"]
        zero, empty = np.zeros_like(noise), noise[:, :0]
        basic = "moulted_sd" in draws
        return cls(
            hazard=draws["hazard"].reshape(len(noise), -1, periods),
            increment=draws["increment"] if basic else np.exp(draws["log_increment"]),
            moult_variance=draws["moulted_sd"] ** 2 - noise**2 if basic else np.exp(2 * draws["log_spread"]),
            noise=noise[:, 0],
            size_slope=draws.get("size_slope", zero)[:, 0],
            typo_rate=draws.get("typo_rate", zero)[:, 0],
            rates=np.stack([draws.get("rate_unmoulted", empty), draws.get("rate_moulted", empty)], axis=1),
            most_moults=most_moults,
        )

    def __len__(self) -> int:
        return len(self.noise)

    def thinned(self, count: int) -> "Posterior":
        kept = evenly(len(self), count)
        return self._mapped(lambda draws: draws[kept])

    def averaged(self) -> "Posterior":
        """One draw, at the posterior mean."""
        return self._mapped(lambda draws: draws.mean(axis=0, keepdims=True))

    def _mapped(self, change: Callable[[np.ndarray], np.ndarray]) -> "Posterior":
        names = [field.name for field in fields(self) if field.name != "most_moults"]
        return Posterior(
            most_moults=self.most_moults, **{name: change(getattr(self, name)) for name in names}
        )

    def expected_moults(self, animals: Animals) -> np.ndarray:
        """Draws by animals, as are the results below, after a first axis for 0, 1, ... moults."""
        expected = np.empty((len(self), len(animals)))
        for location in np.unique(animals.location):
            here = animals.location == location
            expected[:, here] = self.hazard[:, location] @ animals.exposure[here].T
        return expected.clip(min=1e-300)

    def log_state_prior(self, animals: Animals) -> np.ndarray:
        expected = self.expected_moults(animals)
        if self.most_moults == 1:
            return np.stack([-expected, np.log(-np.expm1(-expected))])
        moults = np.arange(self.most_moults + 1)[:, None, None]
        return moults * np.log(expected) - expected - gammaln(moults + 1)

    def growth_moments(self, animals: Animals, moults: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        increment = self.increment[:, animals.location] * np.exp(self.size_slope[:, None] * animals.size)
        variance = self.noise[:, None] ** 2 + moults * self.moult_variance[:, animals.location]
        return moults * increment, variance

    def log_growth(self, animals: Animals) -> tuple[np.ndarray, np.ndarray]:
        """The joint log density of each growth and right typing (by state), and of it and a typing error."""
        mean, variance = self.growth_moments(animals, np.arange(self.most_moults + 1)[:, None, None])
        normal = -0.5 * ((animals.growth - mean) ** 2 / variance + np.log(2 * np.pi * variance))
        cauchy = -np.log(np.pi * TYPO_SCALE * (1 + (animals.growth / TYPO_SCALE) ** 2))
        with np.errstate(divide="ignore"):
            return np.log1p(-self.typo_rate)[:, None] + normal, np.log(self.typo_rate)[:, None] + cauchy

    def log_evidence(self, animals: Animals) -> np.ndarray:
        rates = self.rates.clip(1e-12, 1 - 1e-12).swapaxes(0, 1)
        both = np.log(rates) @ (animals.evidence == 1).T + np.log1p(-rates) @ (animals.evidence == 0).T
        return both[np.arange(self.most_moults + 1).clip(max=1)]

    def log_joint(self, animals: Animals) -> np.ndarray:
        growth = np.logaddexp(*self.log_growth(animals))
        return self.log_state_prior(animals) + growth + self.log_evidence(animals)

    def log_likelihood(self, animals: Animals) -> np.ndarray:
        return logsumexp(self.log_joint(animals), axis=0)

    def batches(self, animals: Animals) -> Iterator[Animals]:
        """The animals in runs small enough that memory does not grow with their number."""
        size = max(1, CELLS_AT_ONCE // (len(self) * (self.most_moults + 1)))
        for first in range(0, len(animals), size):
            yield animals.rows(slice(first, first + size))

    def verdicts(self, animals: Animals) -> tuple[np.ndarray, np.ndarray]:
        """Each animal's probability of having moulted, and of a mistyped length."""
        moulted, mistyped = [], []
        for batch in self.batches(animals):
            typed, typo = self.log_growth(batch)
            growth = np.logaddexp(typed, typo)
            joint = self.log_state_prior(batch) + growth + self.log_evidence(batch)
            states = np.exp(joint - logsumexp(joint, axis=0))
            moulted.append(states[1:].sum(axis=0).mean(axis=0))
            mistyped.append((states * np.exp(typo - growth)).sum(axis=0).mean(axis=0))
        return np.concatenate(moulted).clip(0, 1), np.concatenate(mistyped).clip(0, 1)

    def replicate(self, animals: Animals, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """New growth (draws by animals) and complete evidence (and by kind), for the same dates."""
        moults = rng.poisson(self.expected_moults(animals)).clip(max=self.most_moults)
        mean, variance = self.growth_moments(animals, moults)
        growth = rng.normal(mean, np.sqrt(variance))
        mistyped = rng.random(growth.shape) < self.typo_rate[:, None]
        growth[mistyped] = TYPO_SCALE * rng.standard_cauchy(mistyped.sum())
        chance = self.rates[np.arange(len(self))[:, None], moults.clip(max=1)]
        return growth, rng.random(chance.shape) < chance


def evenly(length: int, count: int) -> np.ndarray:
    """At most `count` evenly spaced positions."""
    return np.linspace(0, length - 1, min(count, length)).round().astype(int)
