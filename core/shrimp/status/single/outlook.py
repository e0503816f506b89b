"""Next year's catch options under a single fit."""

import numpy as np

from core.shrimp.status.next_year import NextYear
from core.shrimp.status.single.dynamics import Dynamics
from core.shrimp.status.single.steady import last_complete, shifted

MOST_CAUGHT = 0.98


def outlook_of(
    dynamics: Dynamics,
    weights: np.ndarray,
    index_msy: np.ndarray,
    msy: np.ndarray,
    catches: np.ndarray,
    rng: np.random.Generator,
) -> NextYear | None:
    """Step on from the last complete data, using each index that was observed.

    The last year with complete data gives the harvest rates of years with no landings, and the split of
    next year's catch among sizes and seasons.
    """
    parts = dynamics.design.parts
    sizes, seasons, known = len(parts.index), parts.steps_a_year, parts.index.shape[1]
    index_by_year, catch_by_year = (
        values.reshape(sizes, -1, seasons) for values in (parts.index, parts.catch)
    )
    complete = np.flatnonzero(np.isfinite(index_by_year + catch_by_year).all(axis=(0, 2)))
    if not len(complete):
        return None
    rate = catch_by_year[:, complete[-1]] / index_by_year[:, complete[-1]]
    split = catch_by_year[:, complete[-1]] if rate.any() else np.nanmean(catch_by_year, axis=1)
    last, lags = last_complete(dynamics)
    index, catch = (np.tile(values, (len(weights), len(catches), 1, 1)) for values in lags)
    totals = []
    for step in range(last + 1, known + 2 * seasons):
        noise = rng.standard_normal((len(weights), 1, sizes))
        following = np.maximum(
            dynamics.following(index, catch, weights, noise), 1e-3 * np.nanmin(parts.index)
        )
        if step < known:
            following = np.where(np.isfinite(parts.index[:, step]), parts.index[:, step], following)
            taken = np.where(
                np.isfinite(parts.catch[:, step]), parts.catch[:, step], rate[:, step % seasons] * following
            )
        else:
            share = split[:, step % seasons] / split.sum()
            taken = np.broadcast_to(catches[:, None] * share, following.shape)
        if dynamics.form.catchability and step >= known:
            taken = np.minimum(taken, MOST_CAUGHT * following / dynamics.form.catchability)
        index, catch = shifted(index, following), shifted(catch, taken)
        totals.append(following.sum(axis=2) / index_msy[:, None])
    at_msy = len(catches) // 2
    before, after = np.mean(totals[-2 * seasons : -seasons], axis=0), np.mean(totals[-seasons:], axis=0)
    return NextYear(catches, msy * before[:, at_msy], after) if np.isfinite(after).all() else None
