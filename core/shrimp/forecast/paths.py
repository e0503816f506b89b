"""Forecasting by running the fitted map forward over whatever is unknown."""

import numpy as np
from scipy.special import ndtri

from core.shrimp.forecast.blend import Mixture
from core.shrimp.forecast.history import SurveyRecord
from core.shrimp.forecast.members import Member
from core.shrimp.forecast.selection import Ensemble
from core.shrimp.model.drift import Rows

PATHS_IN_ALL, PATHS_A_ZONE = 2400, (24, 100)
# Caps the kernel matrix between paths and training rows.
ROWS_AT_ONCE = 2000


def forecast(ensemble: Ensemble, horizon: int, seed: int, known: np.ndarray | None = None) -> list[Mixture]:
    """A distribution for each year ahead.

    `known` (zones by covariates) fixes the first year's environment where it is not NaN. Elsewhere the
    environment is drawn around each zone's recent mean, with the usual year-to-year spread.
    """
    history = ensemble.history
    paths = int(np.clip(PATHS_IN_ALL // len(history.zones), *PATHS_A_ZONE))
    rng = np.random.default_rng([seed, abs(int(history.years[-1]))])
    noise = _even_normals(rng, (len(history.zones), horizon, len(history.covariates), paths))
    environment = history.recent_environment[:, None, :, None] + history.environment_sd[:, None] * noise
    if known is not None:
        environment[:, 0] = np.where(np.isfinite(known)[..., None], known[..., None], environment[:, 0])
    walks = [_walk(history, member, environment, rng) for member in ensemble.members]
    mean, sd = np.concatenate(walks, axis=-1)
    weights = np.repeat(ensemble.weights / paths, paths)
    return [Mixture(mean[ahead], sd[ahead], weights) for ahead in range(horizon)]


def _even_normals(rng: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
    """The same evenly spaced normal scores along the last axis, shuffled afresh each time."""
    scores = ndtri((np.arange(shape[-1]) + 0.5) / shape[-1])
    return rng.permuted(np.broadcast_to(scores / scores.std(), shape), axis=-1)


def _walk(history: SurveyRecord, member: Member, future: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """(mean, sd) by years ahead, zones and paths. Gaps in the latest years are simulated on the way."""
    zones, horizon, _, paths = future.shape
    lags, chosen = member.inputs.lags, list(member.inputs.covariates)
    reach, now = max(lags, default=0), len(history.years)
    # Older gaps are only inputs to those simulated gaps, and are drawn from the zone's whole record.
    centre, spread = history.log_mean, np.nanstd(history.log_index, axis=1)
    values = {}
    for step in range(now - 2 * reach, now):
        seen = history.log_index[:, step] if step >= 0 else np.full(zones, np.nan)
        drawn = centre[:, None] + spread[:, None] * _even_normals(rng, (zones, paths))
        values[step] = np.where(np.isfinite(seen)[:, None], seen[:, None], drawn)

    moments = np.empty((2, horizon, zones, paths))
    for step in range(max(now - reach, 0), now + horizon):
        if step < now:
            unknown = np.flatnonzero(np.isnan(history.log_index[:, step]))
            environment = np.repeat(history.filled_environment[:, step, :, None], paths, axis=-1)
        else:
            unknown, environment = np.arange(zones), future[:, step - now]
            values[step] = np.empty((zones, paths))
        if not len(unknown):
            continue
        columns = [values[step - lag] for lag in lags] + [environment[:, one] for one in chosen]
        x = np.stack(columns, axis=-1) if columns else np.empty((zones, paths, 0))
        mean, sd = _predict(member, x[unknown], unknown, int(history.years[0]) + step)
        values[step][unknown] = mean + sd * _even_normals(rng, mean.shape)
        if step >= now:
            moments[:, step - now] = mean, sd
    return moments


def _predict(member: Member, x: np.ndarray, zones: np.ndarray, year: int) -> np.ndarray:
    """(mean, sd) by zones and paths. Where all paths agree, one stands for them."""
    paths = x.shape[1]
    distinct = 1 if (x == x[:, :1]).all() else paths
    size = len(zones) * distinct
    rows = Rows(x[:, :distinct].reshape(size, x.shape[2]), np.repeat(zones, distinct), np.full(size, year))
    batches = np.split(np.arange(size), range(ROWS_AT_ONCE, size, ROWS_AT_ONCE))
    mean, variance = np.concatenate([member.predict(rows.take(batch)) for batch in batches], axis=1)
    both = np.array([mean, np.sqrt(variance)]).reshape(2, len(zones), distinct)
    return np.broadcast_to(both, (2, len(zones), paths))
