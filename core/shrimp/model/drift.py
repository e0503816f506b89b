"""GP-EDM with levels that drift.

On the scaled log index of zone z in year t:

    y = offset(z) + f(x) + f_z(x) + level(t) + level_z(t) + year(t) + noise

f and f_z are GP-EDM's shared map and zone deviation. Each level is a rough wander, with correlation
exp(-|t - t'| / memory), plus a smooth trend, with exp(-((t - t') / TREND_YEARS)^2). year(t) is a good or bad
year that all zones share.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import cho_solve, cholesky, lapack

from core.shrimp.model.likelihood import Pairs, blocks, closeness
from core.shrimp.model.search import LEAST_START_PHI, maximise

# Each part's standard deviation has a half-normal prior of this scale, in units of the index's own.
PARTS = ("map", "zone map", "wander", "zone wander", "trend", "zone trend", "year", "noise")
PRIOR_SCALES = np.array([1.5, 0.5, 1.0, 0.5, 1.0, 0.5, 0.5, 1.0])
START_SDS = np.array([0.8, 0.2, 0.3, 0.2, 0.4, 0.2, 0.2, 0.4])
# A steady model all but switches the levels off.
STEADY = np.array([1, 1, 0.005, 0.005, 0.005, 0.005, 1, 1])
# A search point ends with the log of each part's sd, and log memory.
LOGS = len(PARTS) + 1
# The memory's prior is log-normal: a level is what changes slowly.
MEMORY_YEARS, MEMORY_LOG_SD = 20.0, 0.75
TREND_YEARS = 15.0
OFFSET_VARIANCE = 1.0
LEAST_NOISE = 1e-4


@dataclass(frozen=True, eq=False)
class Rows:
    x: np.ndarray
    zone: np.ndarray
    year: np.ndarray

    def take(self, rows: np.ndarray) -> "Rows":
        return Rows(self.x[rows], self.zone[rows], self.year[rows])


@dataclass(frozen=True, eq=False)
class DriftHyper:
    """`variances` follow PARTS."""

    phi: np.ndarray
    variances: np.ndarray
    memory: float

    @classmethod
    def at(cls, point: np.ndarray) -> "DriftHyper":
        """From a search point, which starts with sqrt(phi)."""
        logs = np.clip(point[-LOGS:], -12.0, 8.0)
        return cls(point[:-LOGS] ** 2, np.exp(2 * np.minimum(logs[:-1], 4.0)), float(np.exp(logs[-1])))

    @property
    def point(self) -> np.ndarray:
        roots = np.sqrt(np.maximum(self.phi, LEAST_START_PHI))
        return np.concatenate([roots, np.log(self.variances) / 2, [np.log(self.memory)]])

    @property
    def noise(self) -> float:
        return float(self.variances[-1] + LEAST_NOISE)

    def over_time(self, gap: np.ndarray, same_zone: np.ndarray) -> np.ndarray:
        """The covariance of all but the maps and the noise."""
        wander, own_wander, trend, own_trend, year = self.variances[2:-1]
        levels = (wander + own_wander * same_zone) * np.exp(-gap / self.memory)
        levels += (trend + own_trend * same_zone) * np.exp(-((gap / TREND_YEARS) ** 2))
        return levels + year * (gap == 0) + OFFSET_VARIANCE * same_zone

    def covariance(self, a: Rows, b: Rows) -> np.ndarray:
        """Without the noise. New rows repeat few zone-years, so those terms are computed once each."""
        width = int(a.zone.max()) + 1
        cells, cell = np.unique(a.year * width + a.zone, return_inverse=True)
        same_zone = (cells % width)[:, None] == b.zone
        gap = np.abs((cells // width)[:, None] - b.year)
        by_kind = self.over_time(*np.divmod(np.arange(2 * gap.max() + 2), 2))
        matrix = by_kind[2 * gap + same_zone][cell]
        if len(self.phi):
            maps = closeness(self.phi, a.x, b.x)
            maps *= (self.variances[0] + self.variances[1] * same_zone)[cell]
            matrix += maps
        return matrix

    @property
    def prior_variance(self) -> float:
        return float(self.variances[0 if len(self.phi) else 2 : -1].sum() + OFFSET_VARIANCE)


class DriftLikelihood:
    """The log marginal likelihood, and its gradient by the search point."""

    def __init__(self, rows: Rows, y: np.ndarray) -> None:
        self.y = y
        self.pairs = pairs = Pairs(len(y))
        self.distances = np.array([pairs.squared_distance(column) for column in rows.x.T])
        self.same_zone = pairs.same(rows.zone).astype(float)
        # A pair's time terms depend only on its gap in years and on whether it shares a zone.
        gaps = np.abs(rows.year[pairs.first] - rows.year[pairs.second])
        self.kind = 2 * gaps + self.same_zone.astype(np.intp)
        self.kind_gap, self.kind_same = np.divmod(np.arange(self.kind.max() + 1), 2)

    def __call__(self, hyper: DriftHyper) -> tuple[float, np.ndarray]:
        variances, gap, same = hyper.variances, self.kind_gap, self.kind_same
        covariance = hyper.over_time(gap, same)[self.kind]
        if len(hyper.phi):
            near = np.exp(-hyper.phi @ self.distances)
            maps = near * (variances[0] + variances[1] * self.same_zone)
            covariance += maps
        covariance[self.pairs.diagonal] += hyper.noise
        value, slope = self.pairs.likelihood(covariance, self.y)

        by_phi, by_variance = np.zeros(len(hyper.phi)), np.zeros(len(PARTS))
        if len(hyper.phi):
            by_phi = -(self.distances @ (maps * slope))
            near *= slope
            by_variance[:2] = near.sum(), near @ self.same_zone
        by_kind = np.bincount(self.kind, slope)
        fading = by_kind * np.exp(-gap / hyper.memory)
        smooth = by_kind * np.exp(-((gap / TREND_YEARS) ** 2))
        by_variance[2:6] = fading.sum(), fading @ same, smooth.sum(), smooth @ same
        by_variance[6:] = by_kind[:2].sum(), slope[self.pairs.diagonal].sum()
        by_memory = fading @ ((variances[2] + variances[3] * same) * gap) / hyper.memory
        return value, np.concatenate(
            [2 * np.sqrt(hyper.phi) * by_phi, 2 * variances * by_variance, [by_memory]]
        )


def log_prior(hyper: DriftHyper, scales: np.ndarray) -> tuple[float, np.ndarray]:
    """The density of each log sd, Jacobian included, so that no part's mode is exactly zero."""
    squares = hyper.variances / scales**2
    memory = np.log(hyper.memory / MEMORY_YEARS) / MEMORY_LOG_SD
    value = -hyper.phi @ hyper.phi / np.pi + (np.log(squares) - squares).sum() / 2 - memory**2 / 2
    return float(value), np.concatenate([-4 / np.pi * hyper.phi**1.5, 1 - squares, [-memory / MEMORY_LOG_SD]])


@dataclass(frozen=True, eq=False)
class DriftFit:
    hyper: DriftHyper
    rows: Rows
    y: np.ndarray
    factor: np.ndarray
    alpha: np.ndarray

    @cached_property
    def inverse_factor(self) -> np.ndarray:
        return lapack.dtrtri(self.factor, lower=True)[0]

    def predict(self, rows: Rows) -> tuple[np.ndarray, np.ndarray]:
        """The mean, and a new observation's variance."""
        cross = self.hyper.covariance(rows, self.rows)
        explained = np.square(cross @ self.inverse_factor.T).sum(axis=1)
        return cross @ self.alpha, np.maximum(self.hyper.prior_variance - explained, 0) + self.hyper.noise


def fit_drift(
    rows: Rows,
    y: np.ndarray,
    *,
    steady: bool = False,
    start: DriftHyper | None = None,
    block_rows: int | None = None,
) -> DriftFit:
    """The posterior mode, from scaled and complete rows."""
    scales = PRIOR_SCALES * (STEADY if steady else 1)
    likelihoods = [DriftLikelihood(rows.take(block), y[block]) for block in blocks(len(y), block_rows)]

    def height(point: np.ndarray) -> tuple[float, np.ndarray]:
        hyper = DriftHyper.at(point)
        values, gradients = zip(log_prior(hyper, scales), *(term(hyper) for term in likelihoods), strict=True)
        gradient = np.sum(gradients, axis=0)
        gradient[:-LOGS] *= np.sign(point[:-LOGS])
        return sum(values), gradient

    inputs = rows.x.shape[1]
    start = start or DriftHyper(np.full(inputs, 0.1), START_SDS**2, MEMORY_YEARS)
    start = replace(start, variances=np.minimum(start.variances, (3 * scales) ** 2))
    # Rough posterior sds, which narrow as rows are added.
    units = np.concatenate([np.full(inputs, 0.07), np.full(len(PARTS) - 2, 0.5), [0.3, 0.07, 0.6]])
    units *= min(1.0, (200 / len(y)) ** 0.5)
    units[-2] = len(y) ** -0.5
    hyper = DriftHyper.at(maximise(height, start.point, units, 0.02))
    covariance = hyper.covariance(rows, rows)
    np.fill_diagonal(covariance, hyper.prior_variance + hyper.noise)
    factor = cholesky(covariance.T, lower=True, overwrite_a=True, check_finite=False)
    return DriftFit(hyper, rows, y, factor, cho_solve((factor, True), y, check_finite=False))
