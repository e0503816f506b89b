"""R-hat, effective sample size and leave-one-out scores. The one module that knows ArviZ."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import logsumexp, ndtri

MOST_R_HAT = 1.01
FEWEST_EFFECTIVE_DRAWS = 400


def _arviz() -> Any:
    from arviz_stats.base import array_stats  # half a second, which a page that only draws never pays

    return array_stats


def r_hat(draws: np.ndarray) -> np.ndarray:
    """Rank-normalised split R-hat of each column of an array of chains by draws by columns.

    This and `effective_size` follow Vehtari and others (2021). They are written out because importing ArviZ
    costs as much as a whole status fit. The tests hold them to ArviZ's.
    """
    halves = _halves(draws)
    folded = np.abs(halves - np.median(halves, axis=(0, 1)))
    return np.fmax(_plain_r_hat(_normal_scores(halves)), _plain_r_hat(_normal_scores(folded)))


def effective_size(draws: np.ndarray) -> np.ndarray:
    """Bulk effective sample size, likewise. Autocorrelations are summed by Geyer's monotone sequence."""
    scores = _normal_scores(_halves(draws))
    chains, length, _ = scores.shape
    power = np.abs(np.fft.rfft(scores - scores.mean(axis=1, keepdims=True), 2 * length, axis=1)) ** 2
    covariance = np.fft.irfft(power.mean(axis=0), axis=0)[:length] / length
    pooled = covariance[0] + scores.mean(axis=1).var(axis=0, ddof=1)
    with np.errstate(all="ignore"):
        correlation = 1 - (covariance[0] * length / (length - 1) - covariance) / pooled
    correlation[0] = 1
    pairs = correlation[: length - 1 : 2] + correlation[1:length:2]
    time = 2 * np.minimum.accumulate(np.maximum(pairs, 0)).sum(axis=0) - 1
    return chains * length / np.maximum(time, 1 / np.log10(chains * length))


def _halves(draws: np.ndarray) -> np.ndarray:
    half = draws.shape[1] // 2
    return np.concatenate([draws[:, :half], draws[:, -half:]])


def _normal_scores(draws: np.ndarray) -> np.ndarray:
    ranks = pd.DataFrame(draws.reshape(-1, draws.shape[2])).rank().to_numpy()
    return ndtri((ranks - 3 / 8) / (len(ranks) + 1 / 4)).reshape(draws.shape)


def _plain_r_hat(draws: np.ndarray) -> np.ndarray:
    within, between = draws.var(axis=1, ddof=1).mean(axis=0), draws.mean(axis=1).var(axis=0, ddof=1)
    with np.errstate(all="ignore"):
        return np.sqrt(1 - 1 / draws.shape[1] + between / within)


@dataclass(frozen=True)
class Mixing:
    """The worst R-hat and effective sample size among some quantities."""

    r_hat: float
    effective_draws: float

    @classmethod
    def of(cls, draws: np.ndarray) -> "Mixing":
        """From chains by draws by columns. Constant columns are passed over, unless all are constant."""
        moving = draws[:, :, np.ptp(draws, axis=(0, 1)) != 0]
        if not moving.size:
            return cls(np.inf, 0.0)
        return cls(float(r_hat(moving).max()), float(effective_size(moving).min()))

    @property
    def converged(self) -> bool:
        return self.r_hat <= MOST_R_HAT and self.effective_draws >= FEWEST_EFFECTIVE_DRAWS


def leave_one_out(log_likelihood: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each record's PSIS-LOO log predictive density and Pareto k, from an array of draws by records."""
    records = np.ascontiguousarray(log_likelihood.T)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # the caller reports high values of k
        log_weights, pareto_k = map(np.array, zip(*map(_smoothed_weights, records), strict=True))
    return logsumexp(log_weights + records, axis=1) - logsumexp(log_weights, axis=1), pareto_k


def _smoothed_weights(record: np.ndarray) -> tuple[np.ndarray, float]:
    try:
        log_weights, pareto_k = _arviz().psislw(record)  # it changes the sign itself
    except ValueError:
        if np.count_nonzero(record == record.min()) < 2:
            raise
        return -record, 0.0  # ArviZ refuses a tail of equal weights, which needs no smoothing
    return log_weights, float(pareto_k)
