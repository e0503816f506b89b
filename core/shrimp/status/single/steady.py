"""Running a fitted map forward: to its steady state under constant fishing, and through next year."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from core.shrimp.status import criteria
from core.shrimp.status.estimate import NextYear, NoEstimate
from core.shrimp.status.single.dynamics import FittedMap

FRACTIONS = np.linspace(0, 1, 50)
STEPS = 80
CATCH_STEPS = 200
# A run has not settled if it ends this far above any index seen, or its level still moves by this share.
RUNAWAY, DRIFT = 3.0, 0.15
JUMP = 0.4

Lags = tuple[np.ndarray, np.ndarray]

MOST_CAUGHT = 0.98


@dataclass(frozen=True, eq=False)
class SteadyRuns:
    """Catch and index per step, summed over size classes, by map and run."""

    catch: np.ndarray
    index: np.ndarray
    settled: np.ndarray


@dataclass(frozen=True, eq=False)
class YieldPeak:
    """The largest settled catch of each map, and its index. NaN where there is none."""

    catch: np.ndarray
    index: np.ndarray
    interior: np.ndarray


def last_complete(dynamics: FittedMap) -> tuple[int, Lags]:
    """The last step that ends a complete run of lags, and those lags by size class, newest first."""
    parts, lags = dynamics.design.parts, dynamics.design.index_lags.shape[2]
    complete = np.isfinite(parts.index + parts.catch).all(axis=0)
    ends = np.flatnonzero(np.convolve(complete, np.ones(lags))[: len(complete)] == lags)
    if not len(ends):
        raise NoEstimate(
            criteria.TOO_FEW_DATA, "the size classes share no complete run of years to start from"
        )
    steps = ends[-1] - np.arange(lags)
    return int(ends[-1]), (parts.index[:, steps], parts.catch[:, steps])


def shifted(lags: np.ndarray, newest: np.ndarray) -> np.ndarray:
    return np.concatenate([newest[..., None], lags[..., :-1]], axis=-1)


def yield_curve(dynamics: FittedMap, weights: np.ndarray | None = None) -> SteadyRuns:
    """Steady states at each of FRACTIONS, from the last observed steps. By default, of the mean map alone."""
    weights = dynamics.model.alpha[None] if weights is None else weights
    start = tuple(np.tile(lags, (len(weights), len(FRACTIONS), 1, 1)) for lags in last_complete(dynamics)[1])
    per_index = FRACTIONS[:, None] / (dynamics.form.catchability or np.nan)
    return _run(dynamics, weights, (start[0], start[1]), lambda index: per_index * index, STEPS)


def harvest_peak(runs: SteadyRuns) -> YieldPeak:
    catch = np.where(runs.settled, runs.catch, -np.inf)
    maps, best = np.arange(len(catch)), catch.argmax(axis=1)
    found = catch[maps, best] > 0
    # Next to a run that grows without end, the largest settled catch is no true peak.
    inner = np.clip(best, 2, len(FRACTIONS) - 3)
    overtaken = np.fmax(runs.catch[maps, inner - 1], runs.catch[maps, inner + 1]) > catch[maps, best]
    peak = (np.where(found, values[maps, best], np.nan) for values in (runs.catch, runs.index))
    return YieldPeak(next(peak), next(peak), found & (best == inner) & ~overtaken)


def constant_catch_runs(
    dynamics: FittedMap, catches: np.ndarray, weights: np.ndarray, start: np.ndarray, steps: int = CATCH_STEPS
) -> SteadyRuns:
    """Steady states of a single series. `catches` is by map and run; `start` is each map's first index."""
    shape = (*catches.shape, 1, dynamics.design.index_lags.shape[2])
    lags = (
        np.broadcast_to(start[:, None, None, None], shape),
        np.broadcast_to(catches[..., None, None], shape),
    )
    return _run(dynamics, weights, lags, lambda index: catches[..., None], steps)


def constant_catch_peak(dynamics: FittedMap, weights: np.ndarray) -> tuple[SteadyRuns, YieldPeak]:
    """Raise the catch from zero to the first collapse, and bisect.

    Far from the data the map returns to its mean, so steady states beyond a collapse are false.
    """
    parts, maps = dynamics.design.parts, np.arange(len(weights))
    typical = np.full(len(weights), np.nanmean(parts.index))
    unfished = constant_catch_runs(dynamics, np.zeros((len(weights), 1)), weights, typical, STEPS).index[:, 0]
    catches = np.tile(np.linspace(0, 2.5 * np.nanmax(parts.catch), len(FRACTIONS)), (len(weights), 1))
    runs = constant_catch_runs(dynamics, catches, weights, unfished, STEPS)
    jumped = np.abs(np.diff(runs.index, axis=1, prepend=runs.index[:, :1])) > JUMP * np.abs(runs.index)
    standing = np.logical_and.accumulate(runs.settled & ~jumped, axis=1)
    last = np.maximum(standing.sum(axis=1) - 1, 0)
    catch, index, gap = catches[maps, last], runs.index[maps, last], catches[0, 1]
    for _ in range(8):
        gap /= 2
        trial = constant_catch_runs(dynamics, (catch + gap)[:, None], weights, index)
        holds = trial.settled[:, 0] & (np.abs(trial.index[:, 0] - index) < JUMP * index)
        catch, index = np.where(holds, catch + gap, catch), np.where(holds, trial.index[:, 0], index)
    found = standing[:, 1]
    peak = YieldPeak(np.where(found, catch, np.nan), np.where(found, index, np.nan), found & ~standing[:, -1])
    return SteadyRuns(runs.catch, runs.index, standing), peak


def _run(
    dynamics: FittedMap,
    weights: np.ndarray,
    lags: Lags,
    catch_of: Callable[[np.ndarray], np.ndarray],
    steps: int,
) -> SteadyRuns:
    """The last steps are averaged, to cover cycles: ten years, or three where there are seasons."""
    index, catch = lags
    parts = dynamics.design.parts
    averaged = 10 if parts.steps_a_year == 1 else 3 * parts.steps_a_year
    indices, catches = np.empty((2, steps, *index.shape[:2]))
    with np.errstate(over="ignore", invalid="ignore"):
        for step in range(steps):
            following = dynamics.following(index, catch, weights)
            indices[step], catches[step] = following.sum(axis=2), catch[..., 0].sum(axis=2)
            index, catch = shifted(index, following), shifted(catch, catch_of(following))
        early, late = indices[-48:-24].mean(axis=0), indices[-24:].mean(axis=0)
        settled = (indices[-48:] > 0).all(axis=0) & (np.abs(late - early) < DRIFT * late)
        settled &= late < RUNAWAY * np.nanmax(parts.index, axis=1).sum()
        return SteadyRuns(catches[-averaged:].mean(axis=0), indices[-averaged:].mean(axis=0), settled)


def outlook_of(
    dynamics: FittedMap,
    weights: np.ndarray,
    index_msy: np.ndarray,
    msy: np.ndarray,
    catches: np.ndarray,
    rng: np.random.Generator,
) -> NextYear | None:
    """Next year's catch options. It steps on from the last complete data, using each index that was observed.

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
