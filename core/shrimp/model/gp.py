"""The hierarchical Gaussian process of GP-EDM, on plain arrays: fitting, predicting and scoring.

x = lagged(y, 3, population)
model = fit(x, y, population, scaling="local")
model.predict(new_x, new_population).mean
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.linalg import cho_solve, cholesky, lapack

from core.base.errors import InputError
from core.inference.intervals import student_factor
from core.shrimp.model.likelihood import Hyper, Likelihood, kernel, log_prior
from core.shrimp.model.search import mode

Kind = Literal["global", "local"]

# Time grows with the cube of the rows and memory with the square.
MAX_ROWS = 4000


def lagged(values: np.ndarray, lags: int, population: np.ndarray | None = None) -> np.ndarray:
    """Columns values[t - 1], ..., values[t - lags]; NaN where a population has no such row.

    Lags go by position, so each population needs a row for every step, in order of time.
    Populations may be interleaved.
    """
    values = np.asarray(values, dtype=float)
    population = np.zeros(len(values), dtype=int) if population is None else np.asarray(population)
    columns = np.full((len(values), lags), np.nan)
    for code in np.unique(population):
        rows = np.flatnonzero(population == code)
        for lag in range(1, lags + 1):
            columns[rows[lag:], lag - 1] = values[rows[:-lag]]
    return columns


@dataclass(frozen=True, eq=False)
class Scaling:
    """Means and standard deviations, with a row for each population (all alike under global scaling)."""

    y_mean: np.ndarray
    y_sd: np.ndarray
    x_mean: np.ndarray
    x_sd: np.ndarray

    @classmethod
    def of(cls, x: np.ndarray, y: np.ndarray, population: np.ndarray, kind: Kind) -> "Scaling":
        """Constants from every value present, including those in incomplete rows."""
        columns = np.column_stack([y, x])
        codes = range(int(population.max()) + 1)
        if kind == "global":
            pairs = [moments(columns)] * len(codes)
        else:
            pairs = [moments(columns[population == code]) for code in codes]
        mean, sd = np.array(pairs).transpose(1, 0, 2)
        return cls(mean[:, 0], sd[:, 0], mean[:, 1:], sd[:, 1:])

    def inputs(self, x: np.ndarray, population: np.ndarray) -> np.ndarray:
        return (x - self.x_mean[population]) / self.x_sd[population]

    def response(self, y: np.ndarray, population: np.ndarray) -> np.ndarray:
        return (y - self.y_mean[population]) / self.y_sd[population]


def moments(columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each column's mean and n-1 sd over its finite values. A column with no spread gets an sd of 1."""
    present = np.isfinite(columns)
    count = present.sum(axis=0)
    mean = np.where(present, columns, 0.0).sum(axis=0) / np.maximum(count, 1)
    squares = (np.where(present, columns - mean, 0.0) ** 2).sum(axis=0)
    sd = np.sqrt(squares / np.maximum(count - 1, 1))
    return np.where(count > 0, mean, np.nan), np.where(sd > 1e-12 * np.abs(mean), sd, 1.0)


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

    def cross(self, x: np.ndarray, population: np.ndarray | None = None) -> np.ndarray:
        """The kernel between unscaled new rows and the training rows."""
        codes = _codes(population, len(x))
        return kernel(self.hyper, self.scaling.inputs(x, codes), codes, self.x, self.population)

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
    quick: bool = False,
    block_rows: int | None = None,
) -> GaussianProcess:
    """Fit y = f(x) + noise. `population` holds integer codes from 0. Incomplete rows only help the scaling.

    `fixed` sets every hyperparameter. Otherwise they are searched for, by `start` and `quick` as in `mode`.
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
    rho = 0.5 if codes.min() == codes.max() else None  # one population says nothing of it
    hyper = fixed or mode(Likelihood(x, y, codes, block_rows), rho, start, quick)
    covariance = kernel(hyper, x, codes, x, codes)
    np.fill_diagonal(covariance, hyper.sigma2 + hyper.ve)
    factor = cholesky(covariance.T, lower=True, overwrite_a=True, check_finite=False)
    alpha = cho_solve((factor, True), y, check_finite=False)
    return GaussianProcess(hyper, constants, used, x, y, codes, factor, alpha)


def leave_one_out(model: GaussianProcess) -> Prediction:
    """Each row given to `fit`, from the others. With q = diag(S^-1): mean = y - alpha / q and var_y = 1 / q.

    It keeps the full fit's hyperparameters and scaling, so it is no true out-of-sample forecast.
    """
    q = np.diag(model.inverse_factor.T @ model.inverse_factor)
    known = model.unscaled(model.y - model.alpha / q, 1 / q - model.hyper.ve, model.population)
    columns = np.full((3, len(model.used)), np.nan)
    columns[:, model.used] = known.mean, known.var_f, known.var_y
    return Prediction(*columns)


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


def rmse(observed: np.ndarray, predicted: np.ndarray) -> float:
    """Over the rows that have both; NaN if none does."""
    errors = (observed - predicted)[np.isfinite(observed) & np.isfinite(predicted)]
    return float(np.sqrt(np.mean(errors**2))) if len(errors) else np.nan


def r2(observed: np.ndarray, predicted: np.ndarray) -> float:
    """1 - SSE / SST over the rows that have both; NaN where the observations don't vary."""
    both = observed[np.isfinite(observed) & np.isfinite(predicted)]
    if len(both) < 2 or np.ptp(both) <= 1e-12 * np.abs(both).max():
        return np.nan
    return float(1 - rmse(observed, predicted) ** 2 / both.var())


def rmse_ratio(ours: np.ndarray, theirs: np.ndarray) -> tuple[float, float, float]:
    """From paired squared errors: the ratio of RMSEs, and its 90% interval by the delta method."""
    ours, theirs = ours + 1e-8, theirs + 1e-8
    ratio = float(np.sqrt(ours.sum() / theirs.sum()))
    spread = np.std(ours / ours.mean() - theirs / theirs.mean(), ddof=1) / np.sqrt(len(ours))
    factor = float(np.exp(student_factor(len(ours) - 1) * spread / 2))
    return ratio, ratio / factor, ratio * factor
