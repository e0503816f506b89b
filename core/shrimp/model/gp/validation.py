"""Predictions of the training rows, with an entry for each row given to `fit`.

All keep the full fit's hyperparameters and scaling, so none is a true out-of-sample forecast.
"""

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from core.inference.intervals import student_factor
from core.shrimp.model.gp.kernel import kernel
from core.shrimp.model.gp.model import GaussianProcess, Prediction


def in_sample(model: GaussianProcess) -> Prediction:
    """mean = y - ve alpha and var_f = ve - ve^2 diag(S^-1)."""
    ve = model.hyper.ve
    return _by_row(model, model.y - ve * model.alpha, ve - ve**2 * np.diag(model.precision))


def leave_one_out(model: GaussianProcess) -> Prediction:
    """With q = diag(S^-1): mean = y - alpha / q and var_y = 1 / q."""
    q = np.diag(model.precision)
    return _by_row(model, model.y - model.alpha / q, 1 / q - model.hyper.ve)


def leave_time_out(model: GaussianProcess, time: np.ndarray) -> Prediction:
    """Each time's rows, in all populations, from the other times."""
    time = np.asarray(time)[model.used]
    mean, variance = np.empty(len(time)), np.empty(len(time))
    for moment in np.unique(time):
        rows = np.flatnonzero(time == moment)
        covariance = np.linalg.inv(model.precision[np.ix_(rows, rows)])
        mean[rows] = model.y[rows] - covariance @ model.alpha[rows]
        variance[rows] = np.diag(covariance)
    return _by_row(model, mean, variance - model.hyper.ve)


def sequential(model: GaussianProcess, time: np.ndarray) -> Prediction:
    """GPEDM's "sequential": each time from earlier rows, though hyperparameters and scaling saw them all.

    With the rows in order of time, one Cholesky factor holds every such prediction.
    """
    time = np.asarray(time)[model.used]
    order = np.argsort(time, kind="stable")
    x, population, time = model.x[order], model.population[order], time[order]
    covariance = kernel(model.hyper, x, population, x, population) + model.hyper.ve * np.eye(len(time))
    factor = cholesky(covariance, lower=True)
    innovations = solve_triangular(factor, model.y[order], lower=True)
    earlier = factor * (time[:, None] > time)
    back = np.argsort(order)
    var_f = model.hyper.sigma2 - np.square(earlier).sum(axis=1)
    return _by_row(model, (earlier @ innovations)[back], var_f[back])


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


def _by_row(model: GaussianProcess, mean: np.ndarray, var_f: np.ndarray) -> Prediction:
    known = model.unscaled(mean, var_f, model.population)
    columns = np.full((3, len(model.used)), np.nan)
    columns[:, model.used] = known.mean, known.var_f, known.var_y
    return Prediction(*columns)
