"""Matrix arithmetic that the samplers share."""

import numpy as np


def power(matrix: np.ndarray, exponent: float) -> np.ndarray:
    """Of a symmetric matrix. Eigenvalues that rounding has left at or below zero count as tiny."""
    values, vectors = np.linalg.eigh(matrix)
    return vectors * np.maximum(values, 1e-12 * values[-1]) ** exponent @ vectors.T


def metric_between(spread: np.ndarray, steepness: np.ndarray, weight: float = 0.5) -> np.ndarray:
    """A sampler's metric: between the draws' covariance and the inverse of their gradients'.

    `weight` is the gradients' say. At 0.5 this is the geometric mean, which is exact for a normal target.
    """
    half = power(spread, 0.5)
    return half @ power(half @ steepness @ half, -weight) @ half
