"""The Schaefer production model, as a cross-check.

B' = B + r B (1 - B/K) - C, starting from K, and I = q B exp(error). MSY = r K / 4 and BMSY = K / 2.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from core.assessment.draws import DRAWS
from core.shrimp.status.data import without_zeros
from core.shrimp.status.estimate import StatusDraws, spread

GROWTH_LIMITS = (0.005, 4.0)
# MSY as a multiple of the largest catch.
YIELD_LIMITS = (0.005, 20.0)
WIDEST_INTERVAL = 10.0
LARGEST_LOG_SD = 3.0
CREDIBLE_R2 = 0.7


@dataclass(frozen=True, eq=False)
class Schaefer:
    """`best` and `draws` give B/BMSY as I / (q BMSY), so it exists wherever there is an index."""

    r: float
    k: float
    q: float
    sigma: float
    r2: float
    best: StatusDraws
    draws: StatusDraws
    reliable: bool

    @property
    def credible_msy(self) -> float | None:
        """Its MSY, if it fits the index well enough to rival another model."""
        return float(self.best.msy[0]) if self.r2 >= CREDIBLE_R2 else None


def fit_schaefer(index: np.ndarray, catch: np.ndarray, rng: np.random.Generator) -> Schaefer:
    """Least squares on log(I/B). Draws are normal about the fit, widened for runs in the residuals.

    The fit spans the years with landings. A gap within them is bridged by a straight line.
    """
    index, landed = without_zeros(index), np.flatnonzero(np.isfinite(catch))
    years, unit = np.arange(landed[0], min(landed[-1] + 2, len(index))), np.nanmax(catch)
    catches = np.interp(years, landed, catch[landed]) / unit
    seen = np.isfinite(index[years])

    def log_catchabilities(points: np.ndarray) -> np.ndarray:
        return np.log(index[years][seen] / _trajectories(points, catches)[:, seen])

    def residuals(points: np.ndarray) -> np.ndarray:
        logs = log_catchabilities(points)
        return logs - logs.mean(axis=1, keepdims=True)

    def jacobian(point: np.ndarray) -> np.ndarray:
        shifted = residuals(point + 1e-7 * np.eye(3, 2))
        return (shifted[:2] - shifted[2]).T / 1e-7

    from scipy.optimize import least_squares  # slow to import, and showing a saved run needs no fit

    limits = np.log([GROWTH_LIMITS, YIELD_LIMITS]).T
    fits = [
        least_squares(
            lambda p: residuals(p[None])[0], start, jacobian, bounds=limits, ftol=1e-12, max_nfev=60
        )
        for start in _starts(limits, lambda points: (residuals(points) ** 2).sum(axis=1))
    ]
    fit = min(fits, key=lambda candidate: candidate.cost)
    log_q = log_catchabilities(fit.x + 1e-7 * np.eye(3, 2)).mean(axis=1)
    variance = _effective_variance(fit.fun)
    curvature = fit.jac.T @ fit.jac / variance
    values, vectors = np.linalg.eigh(curvature)
    steps = rng.standard_normal((DRAWS, 2)) / np.sqrt(np.maximum(values, LARGEST_LOG_SD**-2)) @ vectors.T
    q_steps = steps @ (log_q[:2] - log_q[2]) / 1e-7 + rng.normal(0, np.sqrt(variance / seen.sum()), DRAWS)

    def position(points: np.ndarray, log_qs: np.ndarray) -> StatusDraws:
        r, msy = np.exp(points).T
        return StatusDraws(msy * unit, 2 * msy * unit / r, index / (np.exp(log_qs) * 2 * msy / r)[:, None])

    best, draws = (
        position(fit.x[None], log_q[2:]),
        position(fit.x + steps, log_q[2] + np.clip(q_steps, -20, 20)),
    )
    _, lower, upper = spread(draws.msy)
    reliable = (np.abs(fit.x - limits) > 0.01).all() and upper < WIDEST_INTERVAL * lower
    r, k, q = float(np.exp(fit.x[0])), float(2 * best.bmsy[0]), float(np.exp(log_q[2]) / unit)
    r2 = 1 - float(fit.fun.var() / max(np.log(index[years][seen]).var(), 1e-12))
    return Schaefer(r, k, q, float(fit.fun.std()), r2, best, draws, bool(reliable))


def _trajectories(points: np.ndarray, catches: np.ndarray) -> np.ndarray:
    """Biomass by point and year, where a point is (log r, log MSY)."""
    r, msy = np.exp(points).T
    capacity = 4 * msy / r
    depletion = np.ones((len(catches), len(r)))
    for year, removed in enumerate(catches[:-1, None] / capacity):
        now = depletion[year]
        depletion[year + 1] = np.maximum(now * (1 + r - r * now) - removed, 1e-4)
    return (depletion * capacity).T


def _starts(limits: np.ndarray, misfit: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """The best of a grid, for slow, middling and fast growth. The valley is narrow across MSY."""
    axes = [
        np.linspace(low, high, count + 2)[1:-1] for low, high, count in zip(*limits, (24, 200), strict=True)
    ]
    grid = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(3, -1, 2)
    return np.array([band[misfit(band).argmin()] for band in grid])


def _effective_variance(residuals: np.ndarray) -> float:
    squares = max(float(residuals @ residuals), 1e-12)
    correlation = np.clip(residuals[1:] @ residuals[:-1] / squares, 0, 0.9)
    return squares / max(len(residuals) - 3, 1) * (1 + correlation) / (1 - correlation)
