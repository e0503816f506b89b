"""The Gaussian log likelihood on half a matrix.

A symmetric matrix is kept as one value for each pair of rows, in LAPACK's rectangular full packed order.
That halves the exponentials and the memory, and the factorisations still run at full-matrix speed.
"""

import numpy as np
from scipy.linalg import lapack


class Pairs:
    """Every unordered pair of `size` rows, each row with itself included."""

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
