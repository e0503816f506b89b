"""The log posterior of the hyperparameters, with its exact gradient."""

import math

import numpy as np

from core.shrimp.model.gp.kernel import Hyper
from core.shrimp.model.gp.packed import Pairs

MAX_VARIANCE = 4.9999


def log_prior(hyper: Hyper) -> float:
    """Half-normal on each phi; Beta(2, 2) on rho, and on ve and sigma2 as shares of MAX_VARIANCE."""
    shares = (hyper.ve / MAX_VARIANCE, hyper.sigma2 / MAX_VARIANCE, hyper.rho)
    density = math.prod(share * (1 - share) for share in shares)
    return (math.log(density) if density > 0 else -math.inf) - float(hyper.phi @ hyper.phi) / math.pi


def prior_gradient(hyper: Hyper) -> np.ndarray:
    gradient = np.empty(len(hyper.phi) + 3)
    gradient[:-3] = hyper.phi * (-2 / math.pi)
    gradient[-3] = 1 / hyper.ve - 1 / (MAX_VARIANCE - hyper.ve)
    gradient[-2] = 1 / hyper.sigma2 - 1 / (MAX_VARIANCE - hyper.sigma2)
    gradient[-1] = 1 / hyper.rho - 1 / (1 - hyper.rho)
    return gradient


class Likelihood:
    """The log marginal likelihood of scaled, complete rows.

    With `block_rows`, runs of at most that many rows count as independent, which makes the cost linear.
    """

    def __init__(
        self, x: np.ndarray, y: np.ndarray, population: np.ndarray, block_rows: int | None = None
    ) -> None:
        self.inputs = x.shape[1]
        self.blocks = [_Block(x[rows], y[rows], population[rows]) for rows in blocks(len(y), block_rows)]

    def __call__(self, hyper: Hyper) -> tuple[float, np.ndarray]:
        """The value, and the gradient by (phi..., ve, sigma2, rho)."""
        value, gradient = self.blocks[0](hyper)
        for block in self.blocks[1:]:
            more, steeper = block(hyper)
            value, gradient = value + more, gradient + steeper
        return value, gradient


def blocks(rows: int, most: int | None) -> list[np.ndarray]:
    return np.array_split(np.arange(rows), math.ceil(rows / (most or rows)))


class _Block:
    """Holds the distances, which are computed once."""

    def __init__(self, x: np.ndarray, y: np.ndarray, population: np.ndarray) -> None:
        self.y = y
        self.inputs = x.shape[1]
        self.pairs = Pairs(len(y))
        # log k is linear in (phi, log sigma2, log rho), so one product gives it and one more the gradient.
        self.terms = np.empty((self.inputs + 2, len(self.pairs.first)))
        for term, column in zip(self.terms, x.T, strict=False):
            np.negative(self.pairs.squared_distance(column), out=term)
        self.terms[-2] = 1.0
        self.terms[-1] = ~self.pairs.same(population)
        self._weights = np.empty(self.inputs + 2)

    def __call__(self, hyper: Hyper) -> tuple[float, np.ndarray]:
        self._weights[:-2] = hyper.phi
        self._weights[-2:] = math.log(hyper.sigma2), math.log(hyper.rho)
        signal = self._weights @ self.terms
        np.exp(signal, out=signal)
        covariance = signal.copy()
        covariance[self.pairs.diagonal] = hyper.sigma2 + hyper.ve
        value, slope = self.pairs.likelihood(covariance, self.y)
        signal *= slope
        sums = self.terms @ signal
        gradient = np.empty(self.inputs + 3)
        gradient[:-3] = sums[:-2]
        gradient[-3:] = slope[self.pairs.diagonal].sum(), sums[-2] / hyper.sigma2, sums[-1] / hyper.rho
        return value, gradient
