"""What is estimated, within which bounds and under which priors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import gammaln

from core.casal.model.likelihoods import ObjectivePart
from core.population.age.arithmetic import Array
from core.population.age.description import Conditions, Elements

ON_LOG_SCALE = ("uniform_log", "lognormal", "normal_log")
ON_VECTORS = ("vector_average", "vector_smoothing", "element_difference")


@dataclass(frozen=True, eq=False)
class Prior:
    """Most score ½ deviation², and ln x if on the log scale. `name` is its component of the objective.

    A setting has a value for each element of the target, except in a prior on the whole vector. `other` is
    what an element_difference compares the target with.
    """

    name: str
    type: str
    target: Elements
    settings: Mapping[str, Array] = field(default_factory=dict)
    other: Elements | None = None

    def score(self, conditions: Conditions) -> ObjectivePart:
        x, s = self.target.of(conditions), {k: np.reshape(v, (-1, 1)) for k, v in self.settings.items()}
        if self.type in ("beta", "students_t"):
            rows, working = (_beta if self.type == "beta" else _students_t)(x, **s)
            return ObjectivePart(rows.sum(0, keepdims=True), working)
        deviation = self._deviation(x - self.other.of(conditions) if self.other else x, s)
        rows = 0.5 * deviation * deviation + (np.log(x) if self.type in ON_LOG_SCALE else 0)
        return ObjectivePart(rows.sum(0, keepdims=True), [deviation])

    def subset(self, kept: Sequence[int]) -> "Prior":
        """On some of its elements."""
        settings = {key: v if self.type in ON_VECTORS else v[list(kept)] for key, v in self.settings.items()}
        other = self.other and self.other.subset(kept)
        return replace(self, target=self.target.subset(kept), settings=settings, other=other)

    def until(self, year: int) -> "Prior | None":
        kept = [at for at in self.target.until(year) if not self.other or at in self.other.until(year)]
        return self.subset(kept) if len(kept) > self.settings.get("r", 0) else None

    def _deviation(self, x: Array, s: Mapping[str, Array]) -> Array:
        match self.type:
            case "normal":
                return (x - s["mu"]) / (s["cv"] * s["mu"])
            case "normal_by_stdev":
                return (x - s["mu"]) / s["sigma"]
            case "lognormal":
                sigma = np.sqrt(np.log1p(s["cv"] ** 2))
                return np.log(x / s["mu"]) / sigma + sigma / 2
            case "normal_log":
                return (np.log(x) - s["mu"]) / s["sigma"]
            case "vector_average":
                return np.sqrt(2 * s["multiplier"]) * (x.sum(0) / len(x) - s["k"])
            case "vector_smoothing":
                differences = np.diff(np.eye(len(x)), s["r"].item(), axis=0)
                return np.sqrt(2 * s["multiplier"]) * (differences @ (np.log(x) if s["log_scale"] else x))
            case "element_difference":
                return np.sqrt(2 * s["multiplier"]) * x
        return np.zeros((1, 1))


def _beta(x: Array, mu: Array, sigma: Array, a: Array, b: Array) -> tuple[Array, list[Array]]:
    """Between a and b, with mean mu and standard deviation sigma."""
    size, share = (mu - a) * (b - mu) / sigma**2 - 1, (mu - a) / (b - a)
    return (1 - size * share) * np.log(x - a) + (1 - size * (1 - share)) * np.log(b - x), [x / sigma]


def _students_t(x: Array, mu: Array, sigma: Array, df: Array) -> tuple[Array, list[Array]]:
    """Casal2 halves in whole numbers. That changes the constant and, for an even df, thickens the tails."""
    z, half = (x - mu) / sigma, (df + 1) // 2
    constant = np.log(sigma) + gammaln(np.maximum(df // 2, 1)) - gammaln(half)
    return constant + half * np.log1p(z * z / df), [z]


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimate:
    """`target` is estimated between these bounds. A prior with another target is on restored values.

    An `mcmc_fixed` one is held at its best value while the posterior is sampled.
    """

    target: Elements
    prior: Prior
    lower: Array
    upper: Array
    mcmc_fixed: bool = False

    def until(self, year: int) -> "Estimate | None":
        kept, prior = self.target.until(year), self.prior.until(year)
        if not prior:
            return None
        return replace(
            self, target=self.target.subset(kept), prior=prior, lower=self.lower[kept], upper=self.upper[kept]
        )
