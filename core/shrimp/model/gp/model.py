"""Fitting the Gaussian process, and predicting from it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.linalg import cho_solve, cholesky, lapack

from core.base.errors import InputError
from core.shrimp.model.gp.kernel import Hyper, kernel
from core.shrimp.model.gp.posterior import Likelihood, log_prior
from core.shrimp.model.gp.scaling import Kind, Scaling
from core.shrimp.model.gp.search import FLOOR, climb, default_start, rprop

# Time grows with the cube of the rows and memory with the square.
MAX_ROWS = 4000

Search = Literal["thorough", "quick", "gpedm"]


@dataclass(frozen=True, eq=False)
class Prediction:
    """On the scale of y: the mean, the function's variance and a new observation's. NaN for no prediction."""

    mean: np.ndarray
    var_f: np.ndarray
    var_y: np.ndarray


@dataclass(frozen=True, eq=False)
class GaussianProcess:
    """A Gaussian process given its training rows.

    `used` marks the complete rows among those given; `x`, `y` and `population` are those rows, scaled.
    With S = K + ve I, `factor` is the lower Cholesky factor of S and `alpha` = S^-1 y.
    """

    hyper: Hyper
    scaling: Scaling
    used: np.ndarray
    x: np.ndarray
    y: np.ndarray
    population: np.ndarray
    factor: np.ndarray
    alpha: np.ndarray

    @property
    def log_likelihood(self) -> float:
        """Of the scaled response, without the 2 pi term."""
        return float(-0.5 * self.y @ self.alpha - np.log(np.diag(self.factor)).sum())

    @property
    def log_posterior(self) -> float:
        return self.log_likelihood + log_prior(self.hyper)

    @cached_property
    def inverse_factor(self) -> np.ndarray:
        return lapack.dtrtri(self.factor, lower=True)[0]

    @cached_property
    def precision(self) -> np.ndarray:
        """S^-1."""
        return self.inverse_factor.T @ self.inverse_factor

    @property
    def df(self) -> float:
        """Effective degrees of freedom, trace(K S^-1)."""
        return float(len(self.y) - self.hyper.ve * np.trace(self.precision))

    def cross(self, x: np.ndarray, population: np.ndarray | None = None) -> np.ndarray:
        """The kernel between unscaled new rows and the training rows."""
        codes = _codes(population, len(x))
        return kernel(self.hyper, self.scaling.inputs(x, codes), codes, self.x, self.population)

    def predict_mean(self, x: np.ndarray, population: np.ndarray | None = None) -> np.ndarray:
        """The mean alone, which is much quicker than `predict`."""
        codes = _codes(population, len(x))
        return self.cross(x, codes) @ self.alpha * self.scaling.y_sd[codes] + self.scaling.y_mean[codes]

    def predict(self, x: np.ndarray, population: np.ndarray | None = None) -> Prediction:
        """mean = k' alpha and var_f = sigma2 - k' S^-1 k. A row with a missing input gives NaN."""
        codes = _codes(population, len(x))
        cross = self.cross(x, codes)
        explained = np.square(cross @ self.inverse_factor.T).sum(axis=1)
        return self.unscaled(cross @ self.alpha, self.hyper.sigma2 - explained, codes)

    def unscaled(self, mean: np.ndarray, var_f: np.ndarray, population: np.ndarray) -> Prediction:
        sd = self.scaling.y_sd[population]
        var_f = np.maximum(var_f, 0.0)
        return Prediction(
            mean * sd + self.scaling.y_mean[population], var_f * sd**2, (var_f + self.hyper.ve) * sd**2
        )


def fit(
    x: np.ndarray,
    y: np.ndarray,
    population: np.ndarray | None = None,
    *,
    scaling: Kind | Scaling = "global",
    start: Hyper | None = None,
    fixed: Hyper | None = None,
    rho: float | None = None,
    search: Search = "thorough",
    block_rows: int | None = None,
) -> GaussianProcess:
    """Fit y = f(x) + noise. `population` holds integer codes from 0. Incomplete rows only help the scaling.

    `fixed` sets every hyperparameter and `rho` that one alone. `start` climbs from an earlier fit, which is
    quickest. Otherwise `search` decides: "thorough" is never below GPEDM's log posterior, "quick" takes
    about half the time and may reach another mode, and "gpedm" stops where GPEDM does.
    `block_rows` estimates the hyperparameters from blocks of rows; predictions still use all rows jointly.
    """
    y = np.asarray(y, dtype=float)
    x = np.asarray(x, dtype=float)
    x = x[:, None] if x.ndim == 1 else x
    codes = _codes(population, len(y))
    used = np.isfinite(y) & np.isfinite(x).all(axis=1)
    _check_size(int(used.sum()))
    constants = scaling if isinstance(scaling, Scaling) else Scaling.of(x, y, codes, scaling)
    codes = codes[used]
    x, y = constants.inputs(x[used], codes), constants.response(y[used], codes)
    hyper = fixed or _mode(Likelihood(x, y, codes, block_rows), _held_rho(codes, rho), start, search)
    covariance = kernel(hyper, x, codes, x, codes)
    np.fill_diagonal(covariance, hyper.sigma2 + hyper.ve)
    factor = cholesky(covariance.T, lower=True, overwrite_a=True, check_finite=False)
    alpha = cho_solve((factor, True), y, check_finite=False)
    return GaussianProcess(hyper, constants, used, x, y, codes, factor, alpha)


def _mode(likelihood: Likelihood, rho: float | None, start: Hyper | None, search: Search) -> Hyper:
    if start is not None:
        return climb(likelihood, start, rho)
    if search == "quick":
        return climb(likelihood, Hyper(default_start(likelihood.inputs).phi, 0.3, 1.0), rho)
    near = rprop(likelihood, rho)
    if search == "gpedm":
        return near
    top = climb(likelihood, near, rho)
    return max(top, near, key=lambda hyper: likelihood(hyper)[0] + log_prior(hyper))


def _held_rho(population: np.ndarray, rho: float | None) -> float | None:
    if population.min() == population.max():
        return 0.5
    return None if rho is None else min(max(rho, FLOOR), 1 - FLOOR)


def _codes(population: np.ndarray | None, rows: int) -> np.ndarray:
    return np.zeros(rows, dtype=np.intp) if population is None else np.asarray(population, dtype=np.intp)


def _check_size(rows: int) -> None:
    if rows == 0:
        raise InputError("No row has both a value and all its lags. Use fewer lags or a longer series.")
    if rows > MAX_ROWS:
        raise InputError(
            f"The model would train on {rows:,} rows, and its limit is {MAX_ROWS:,}. "
            "Pool zones, or leave out early years."
        )
