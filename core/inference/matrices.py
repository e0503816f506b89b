"""Matrix arithmetic that the samplers share."""

import numpy as np


def power(matrix: np.ndarray, exponent: float) -> np.ndarray:
    """Of a symmetric matrix. Eigenvalues that rounding has left at or below zero count as tiny."""
    values, vectors = np.linalg.eigh(matrix)
    return vectors * np.maximum(values, 1e-12 * values[-1]) ** exponent @ vectors.T
