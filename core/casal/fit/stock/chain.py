"""Least squares over a chain of yearly states, in time linear in the number of years.

Each equation involves one window: the state of a year, that of the next, and the constants that all
years share. Eliminating the years in turn gives the step, and going back gives each window's covariance.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack


@dataclass(frozen=True, eq=False)
class Equations:
    """Residuals, each with its year, its noise group, and its slopes along some columns of its window."""

    years: np.ndarray
    groups: np.ndarray
    residuals: np.ndarray
    columns: np.ndarray
    slopes: np.ndarray

    def cells(self, width: int) -> np.ndarray:
        """Where the products of each equation's slopes fall in the stack of windows."""
        rows = self.years[:, None] * width + self.columns
        return rows[:, :, None] * width + self.columns[:, None, :]

    def products(self) -> np.ndarray:
        return self.slopes[:, :, None] * self.slopes[:, None, :]


@dataclass(frozen=True, eq=False)
class Solution:
    """The Gauss-Newton step, each window's covariance, and the log determinant of the curvature."""

    state_step: np.ndarray
    constant_step: np.ndarray
    covariance: np.ndarray
    log_determinant: float

    def variances(self, equations: Equations) -> np.ndarray:
        """The variance of each equation's fitted value."""
        cells = equations.cells(self.covariance.shape[1])
        return (self.covariance.ravel()[cells] * equations.products()).sum(axis=(1, 2))


def solve(system: Sequence[Equations], noise: np.ndarray, years: int, size: int, constants: int) -> Solution:
    """Raises LinAlgError if the equations leave a direction free."""
    curvature, slope = _assemble(system, noise, years, 2 * size + constants)
    onward = np.r_[:size, 2 * size : 2 * size + constants]
    onward_cells = np.ix_(onward, onward)
    eliminated, log_determinant = [], 0.0
    for year in range(years):
        matrix, vector = curvature[year], slope[year]
        inverse, log_part = _invert(matrix[:size, :size])
        gain = -inverse @ matrix[:size, size:]
        rest = matrix[size:, size:] + matrix[size:, :size] @ gain
        pull = vector[size:] + gain.T @ vector[:size]
        eliminated.append((inverse, gain, -inverse @ vector[:size]))
        log_determinant += log_part
        if year + 1 < years:
            curvature[year + 1][onward_cells] += rest
            slope[year + 1, onward] += pull
    later, step = np.zeros_like(rest), np.zeros_like(pull)
    later[size:, size:], log_part = _invert(rest[size:, size:])
    step[size:] = -later[size:, size:] @ pull[size:]
    state_step, covariance = np.empty((years, size)), curvature
    for year, (inverse, gain, own_step) in reversed(list(enumerate(eliminated))):
        step[:size] = state_step[year] = own_step + gain @ step
        window, cross = covariance[year], gain @ later
        window[:size, :size], window[size:, size:] = inverse + cross @ gain.T, later
        window[:size, size:], window[size:, :size] = cross, cross.T
        later = window[onward_cells]
    return Solution(state_step, step[size:], covariance, log_determinant + log_part)


def _assemble(
    system: Sequence[Equations], noise: np.ndarray, years: int, width: int
) -> tuple[np.ndarray, np.ndarray]:
    cells, products, slope = [], [], np.zeros(years * width)
    for equations in system:
        weights = noise[equations.groups] ** -2
        cells.append(equations.cells(width).ravel())
        products.append((equations.products() * weights[:, None, None]).ravel())
        pulls = equations.slopes * (weights * equations.residuals)[:, None]
        slope += np.bincount(
            (equations.years[:, None] * width + equations.columns).ravel(), pulls.ravel(), len(slope)
        )
    curvature = np.bincount(np.concatenate(cells), np.concatenate(products), years * width * width)
    return curvature.reshape(years, width, width), slope.reshape(years, width)


def _invert(matrix: np.ndarray) -> tuple[np.ndarray, float]:
    """The inverse and log determinant of a positive definite matrix."""
    factor, failed = lapack.dpotrf(matrix, lower=True)
    if failed:
        raise np.linalg.LinAlgError("The curvature is not positive definite.")
    root = lapack.dtrtri(factor, lower=True)[0]
    return root.T @ root, 2 * float(np.log(factor.diagonal()).sum())
