"""GP-EDM's hierarchical kernel, and the log posterior of its hyperparameters with the exact gradient."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

MAX_VARIANCE = 4.9999


@dataclass(frozen=True, eq=False)
class Hyper:
    """Hyperparameters on the scaled data.

    `phi` holds an inverse squared length scale for each input, `ve` is the noise variance, `sigma2` the
    function's variance and `rho` the dynamic correlation between populations.
    """

    phi: np.ndarray
    ve: float
    sigma2: float
    rho: float = 0.5


def closeness(phi: np.ndarray, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """exp(-sum_m phi_m (a_im - b_jm)^2), from one matrix product."""
    weighted = a * phi
    left = np.column_stack([2 * weighted, -(weighted * a).sum(axis=1), np.ones(len(a))])
    right = np.column_stack([b, np.ones(len(b)), -(b * b) @ phi])
    exponent = left @ right.T
    np.minimum(exponent, 0.0, out=exponent)
    return np.exp(exponent, out=exponent)


def kernel(
    hyper: Hyper, a: np.ndarray, population_a: np.ndarray, b: np.ndarray, population_b: np.ndarray
) -> np.ndarray:
    """k(i, j) = sigma2 exp(-sum_m phi_m (a_im - b_jm)^2), times rho between populations."""
    matrix = closeness(hyper.phi, a, b)
    codes = np.arange(int(population_a.max(initial=0)) + 1)
    factors = np.where(codes[:, None] == population_b, hyper.sigma2, hyper.sigma2 * hyper.rho)
    matrix *= factors[population_a] if len(codes) > 1 else factors
    return matrix


class Pairs:
    """Every unordered pair of `size` rows, each row with itself included.

    A symmetric matrix is kept as one value for each pair, in LAPACK's rectangular full packed order. That
    halves the exponentials and the memory, and the factorisations still run at full-matrix speed.
    """

    def __init__(self, size: int) -> None:
        rows = np.broadcast_to(np.arange(size, dtype=float), (size, size))
        self.size = size
        self.first = lapack.dtrttf(rows.T, uplo="L")[0].astype(np.intp)
        self.second = lapack.dtrttf(rows, uplo="L")[0].astype(np.intp)
        diagonal = np.flatnonzero(self.first == self.second)
        self.diagonal = diagonal[np.argsort(self.first[diagonal])]

    def squared_distance(self, column: np.ndarray) -> np.ndarray:
        return np.square(column[self.first] - column[self.second])

    def same(self, column: np.ndarray) -> np.ndarray:
        return column[self.first] == column[self.second]

    def likelihood(self, covariance: np.ndarray, y: np.ndarray) -> tuple[float, np.ndarray]:
        """-y' S^-1 y / 2 - log|S| / 2, and its derivative by each pair's entry of S. Overwrites S.

        With alpha = S^-1 y the derivative is alpha alpha' - S^-1, halved on the diagonal.
        """
        factor, failed = lapack.dpftrf(self.size, covariance, uplo="L", overwrite_a=True)
        if failed:
            raise np.linalg.LinAlgError("The covariance is not positive definite.")
        alpha = lapack.dpftrs(self.size, factor, y[:, None], uplo="L")[0]
        value = -0.5 * float(y @ alpha[:, 0]) - float(np.log(factor[self.diagonal]).sum())
        inverse = lapack.dpftri(self.size, factor, uplo="L", overwrite_a=True)[0]
        slope = lapack.dsfrk(self.size, 1, 1.0, alpha, -1.0, inverse, uplo="L", overwrite_c=True)
        slope[self.diagonal] *= 0.5
        return value, slope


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
