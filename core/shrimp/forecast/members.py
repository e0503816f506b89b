"""A model fitted with one choice of lags and covariates."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import cholesky, lapack, solve_triangular

from core.shrimp.forecast.history import SurveyRecord
from core.shrimp.model import gp
from core.shrimp.model.drift import DriftFit, DriftHyper, Rows, fit_drift

# Beyond EXACT_ROWS, hyperparameters are estimated from blocks of neighbouring zones.
EXACT_ROWS, BLOCK_ROWS = 500, 200
# A zone's variance is shrunk towards that of all zones, which counts as this many years.
POOLED_YEARS = 10
LEAST_LOG_SD = 0.01


@dataclass(frozen=True)
class Inputs:
    """Lags in years, and positions in `SurveyRecord.covariates`. Columns come in that order.

    `steady` holds each zone's level still.
    """

    lags: tuple[int, ...]
    covariates: tuple[int, ...] = ()
    steady: bool = False

    def __len__(self) -> int:
        return len(self.lags) + len(self.covariates)

    def toggled(self, other: "Inputs") -> "Inputs":
        """With each of `other`'s inputs added, or removed if it is already here."""
        lags, covariates = set(self.lags) ^ set(other.lags), set(self.covariates) ^ set(other.covariates)
        return Inputs(tuple(sorted(lags)), tuple(sorted(covariates)), self.steady)


def block_rows(history: SurveyRecord) -> int | None:
    return BLOCK_ROWS if np.isfinite(history.index).sum() > EXACT_ROWS else None


def design(history: SurveyRecord, inputs: Inputs) -> tuple[Rows, np.ndarray]:
    """Unscaled inputs and the log index, with a row for every zone and year."""
    zones, years = history.index.shape
    y, zone = history.log_index.ravel(), np.repeat(np.arange(zones), years)
    lags = gp.lagged(y, max(inputs.lags, default=0), zone)[:, [lag - 1 for lag in inputs.lags]]
    environment = np.concatenate(list(history.filled_environment))[:, list(inputs.covariates)]
    return Rows(np.column_stack([lags, environment]), zone, np.tile(history.years, zones)), y


class Member(ABC):
    """`used` marks the training rows among those of `design`; `sd` is the response's scale in each."""

    inputs: Inputs
    used: np.ndarray
    sd: np.ndarray
    factor: np.ndarray
    y: np.ndarray
    alpha: np.ndarray

    @abstractmethod
    def __init__(self, history: SurveyRecord, inputs: Inputs, start: "Member | None" = None) -> None: ...

    @abstractmethod
    def predict(self, rows: Rows) -> tuple[np.ndarray, np.ndarray]:
        """The mean and variance of a new log index, from unscaled rows."""

    @abstractmethod
    def joint(self, rows: Rows) -> tuple[np.ndarray, np.ndarray]:
        """The mean and covariance of the noiseless log index, from unscaled rows."""

    def held_out_error(self, scored: np.ndarray) -> float:
        """The leave-one-out RMSE of the log index over the scored rows."""
        precision = np.square(lapack.dtrtri(self.factor, lower=True)[0]).sum(axis=0)
        return float(np.sqrt(np.mean((self.alpha / precision * self.sd)[scored[self.used]] ** 2)))

    def _given_data(self, cross: np.ndarray, prior: np.ndarray, sd: np.ndarray) -> np.ndarray:
        whitened = solve_triangular(self.factor, cross.T, lower=True)
        return (prior - whitened.T @ whitened) * np.outer(sd, sd)

    def evidence(self, scored: np.ndarray) -> float:
        """log p(scored rows | other training rows), in log-index units, so that members can be compared."""
        inside = scored[self.used]
        value = (
            -0.5 * self.y @ self.alpha - np.log(np.diag(self.factor)).sum() - np.log(self.sd[inside]).sum()
        )
        if not inside.all():
            rest = cholesky(self.factor[~inside] @ self.factor[~inside].T, lower=True)
            whitened = solve_triangular(rest, self.y[~inside], lower=True)
            value += 0.5 * whitened @ whitened + np.log(np.diag(rest)).sum()
        return float(value)

    def _shared_phi(self, other: "Member", phi: np.ndarray) -> np.ndarray:
        """The entries of `other`'s phi for our inputs, which are among its own."""
        lags = [lag in self.inputs.lags for lag in other.inputs.lags]
        return phi[lags + [one in self.inputs.covariates for one in other.inputs.covariates]]


class Plain(Member):
    """GP-EDM as published, with local scaling."""

    def __init__(self, history: SurveyRecord, inputs: Inputs, start: Member | None = None) -> None:
        self.inputs = inputs
        rows, y = design(history, inputs)
        scaling = gp.Scaling.of(rows.x, y, rows.zone, "local")
        # A zone younger than a lag has no values of it, and a constant zone has no spread.
        constant = np.nanmax(history.log_index, axis=1) == np.nanmin(history.log_index, axis=1)
        scaling = replace(
            scaling,
            x_mean=np.where(np.isfinite(scaling.x_mean), scaling.x_mean, scaling.y_mean[:, None]),
            y_sd=np.where(constant, zone_sds(history), scaling.y_sd),
        )
        hyper = None
        if isinstance(start, Plain):
            hyper = replace(start.fit.hyper, phi=self._shared_phi(start, start.fit.hyper.phi))
        self.fit: gp.GaussianProcess = gp.fit(
            rows.x, y, rows.zone, scaling=scaling, start=hyper, block_rows=block_rows(history)
        )
        self.used, self.sd = self.fit.used, scaling.y_sd[self.fit.population]
        self.factor, self.y, self.alpha = self.fit.factor, self.fit.y, self.fit.alpha

    def predict(self, rows: Rows) -> tuple[np.ndarray, np.ndarray]:
        prediction = self.fit.predict(rows.x, rows.zone)
        return prediction.mean, prediction.var_y

    def joint(self, rows: Rows) -> tuple[np.ndarray, np.ndarray]:
        x = self.fit.scaling.inputs(rows.x, rows.zone)
        prior = gp.kernel(self.fit.hyper, x, rows.zone, x, rows.zone)
        cross, sd = self.fit.cross(rows.x, rows.zone), self.fit.scaling.y_sd[rows.zone]
        return self.predict(rows)[0], self._given_data(cross, prior, sd)


class Drifting(Member):
    """GP-EDM with drifting levels. A zone's lags share its response's scaling."""

    def __init__(self, history: SurveyRecord, inputs: Inputs, start: Member | None = None) -> None:
        self.inputs = inputs
        self.scaling = _pooled_scaling(history, inputs)
        rows, y = design(history, inputs)
        self.used = np.isfinite(y) & np.isfinite(rows.x).all(axis=1)
        rows = self._scaled(rows.take(self.used))
        self.y, self.sd = self.scaling.response(y[self.used], rows.zone), self.scaling.y_sd[rows.zone]
        hyper: DriftHyper | None = None
        if isinstance(start, Drifting):
            hyper = replace(start.fit.hyper, phi=self._shared_phi(start, start.fit.hyper.phi))
        self.fit: DriftFit = fit_drift(
            rows, self.y, steady=inputs.steady, start=hyper, block_rows=block_rows(history)
        )
        self.factor, self.alpha = self.fit.factor, self.fit.alpha

    @cached_property
    def widening(self) -> float:
        """Allows for estimated hyperparameters, as k fitted numbers raise a forecast's variance by 2k / n."""
        return 1 + 2 * (len(self.inputs) + 4) / len(self.y)

    def predict(self, rows: Rows) -> tuple[np.ndarray, np.ndarray]:
        mean, variance = self.fit.predict(self._scaled(rows))
        sd = self.scaling.y_sd[rows.zone]
        return mean * sd + self.scaling.y_mean[rows.zone], variance * sd**2 * self.widening

    def joint(self, rows: Rows) -> tuple[np.ndarray, np.ndarray]:
        scaled, covariance = self._scaled(rows), self.fit.hyper.covariance
        cross, prior = covariance(scaled, self.fit.rows), covariance(scaled, scaled)
        return self.predict(rows)[0], self._given_data(cross, prior, self.scaling.y_sd[rows.zone])

    def _scaled(self, rows: Rows) -> Rows:
        return replace(rows, x=self.scaling.inputs(rows.x, rows.zone))


def zone_sds(history: SurveyRecord) -> np.ndarray:
    spare = np.isfinite(history.log_index).sum(axis=1) - 1
    squares = np.nanvar(history.log_index, axis=1, ddof=1) * spare
    pooled = squares.sum() / spare.sum()
    return np.maximum(np.sqrt((squares + POOLED_YEARS * pooled) / (spare + POOLED_YEARS)), LEAST_LOG_SD)


def _pooled_scaling(history: SurveyRecord, inputs: Inputs) -> gp.Scaling:
    mean, sd = history.log_mean, zone_sds(history)
    lags, chosen = np.ones(len(inputs.lags)), list(inputs.covariates)
    x_mean = np.column_stack([np.outer(mean, lags), history.filled_environment.mean(axis=1)[:, chosen]])
    x_sd = np.column_stack([np.outer(sd, lags), np.tile(history.environment_sd[chosen], (len(sd), 1))])
    return gp.Scaling(mean, sd, x_mean, x_sd)
