"""The hierarchical squared-exponential kernel."""

from dataclasses import dataclass

import numpy as np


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
