"""R-hat, effective sample size and leave-one-out scores. The one module that knows ArviZ, 0.23 or 1.x."""

import warnings
from functools import cache
from types import ModuleType

import numpy as np
from scipy.special import logsumexp


@cache
def _arviz() -> ModuleType:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # 0.23 announces 1.0
        import arviz
    return arviz


def r_hat(draws: np.ndarray) -> np.ndarray:
    """Rank-normalised split R-hat of each column of an array of chains by draws by columns."""
    with np.errstate(all="ignore"):
        return np.array([float(_arviz().rhat(column)) for column in np.moveaxis(draws, 2, 0)])


def effective_size(draws: np.ndarray) -> np.ndarray:
    """Bulk effective sample size, likewise."""
    with np.errstate(all="ignore"):
        return np.array([float(_arviz().ess(column)) for column in np.moveaxis(draws, 2, 0)])


def leave_one_out(log_likelihood: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each record's PSIS-LOO log predictive density and Pareto k, from an array of draws by records."""
    records = np.ascontiguousarray(log_likelihood.T)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # the caller reports high values of k
        if _arviz().__version__.startswith("0."):
            log_weights, pareto_k = _arviz().psislw(-records)
        else:
            from arviz_stats.base import array_stats

            log_weights, pareto_k = array_stats.psislw(records)  # 1.x changes the sign itself
    return logsumexp(log_weights + records, axis=1) - logsumexp(log_weights, axis=1), np.asarray(pareto_k)
