"""R-hat, effective sample size and leave-one-out scores. The one module that knows ArviZ."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import logsumexp

MOST_R_HAT = 1.01
FEWEST_EFFECTIVE_DRAWS = 400


def _arviz() -> Any:
    from arviz_stats.base import array_stats  # half a second, which a page that only draws never pays

    return array_stats


def r_hat(draws: np.ndarray) -> np.ndarray:
    """Rank-normalised split R-hat of each column of an array of chains by draws by columns."""
    with np.errstate(all="ignore"):
        return np.asarray(_arviz().rhat(draws, chain_axis=0, draw_axis=1), float)


def effective_size(draws: np.ndarray) -> np.ndarray:
    """Bulk effective sample size, likewise."""
    with np.errstate(all="ignore"):
        return np.asarray(_arviz().ess(draws, chain_axis=0, draw_axis=1), float)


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
