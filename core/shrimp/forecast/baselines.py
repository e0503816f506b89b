"""The simple rules that a forecast has to beat."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from core.shrimp.forecast.blend import Mixture
from core.shrimp.forecast.history import SurveyRecord
from core.shrimp.forecast.members import LEAST_LOG_SD, POOLED_YEARS, zone_sds
from core.shrimp.forecast.names import HORIZON
from core.shrimp.model import gp

SETTLING_YEARS = 5
TREND_MEMORY = DAMPING = 0.6
FOREST_LAGS = 5
FOREST_TREES = 60


def running_mean(history: SurveyRecord, window: int) -> list[Mixture]:
    """The mean log index of each zone's last `window` surveys."""
    return _by_rule(history, lambda values, _: _trailing_means(values, window), window)


def damped_trend(history: SurveyRecord) -> list[Mixture]:
    """The last survey, moved on by a fading part of its recent changes. It keeps up with a collapse."""

    def rule(values: np.ndarray, ahead: int) -> np.ndarray:
        slopes = pd.Series(np.diff(values)).ewm(alpha=1 - TREND_MEMORY).mean()
        return values + np.append(0, slopes) * np.sum(DAMPING ** np.arange(1, ahead + 1))

    return _by_rule(history, rule, 2)


def _by_rule(
    history: SurveyRecord, rule: Callable[[np.ndarray, int], np.ndarray], window: int
) -> list[Mixture]:
    """`rule` gives the forecast made after each survey. The spread is that of its past errors."""
    series = [zone[np.isfinite(zone)] for zone in history.log_index]
    forecasts = []
    for ahead in range(1, HORIZON + 1):
        means = [rule(values, ahead) for values in series]
        errors = [values[ahead:] - mean[:-ahead] for values, mean in zip(series, means, strict=True)]
        # Means of a year or two err more than the rule does once it has settled.
        settled = [error[min(window, SETTLING_YEARS) - 1 :] for error in errors]
        errors = settled if sum(map(len, settled)) >= POOLED_YEARS else errors
        squares, counts = np.array([(error @ error, len(error)) for error in errors]).T
        pooled = squares.sum() / counts.sum() if counts.any() else 2 * np.mean(zone_sds(history) ** 2)
        sd = np.sqrt((squares + POOLED_YEARS * pooled) / (counts + POOLED_YEARS))
        forecasts.append(Mixture.normal(np.array([mean[-1] for mean in means]), np.maximum(sd, LEAST_LOG_SD)))
    return forecasts


def forest(history: SurveyRecord, seed: int) -> list[Mixture]:
    """Scikit-learn's random forest on lags of each zone's departure from its mean, one year ahead."""
    from sklearn.ensemble import RandomForestRegressor

    zones = len(history.zones)
    anomaly = np.column_stack([history.log_index - history.log_mean[:, None], np.full(zones, np.nan)])
    y, width = anomaly.ravel(), anomaly.shape[1]
    x = np.nan_to_num(gp.lagged(y, FOREST_LAGS, np.repeat(np.arange(zones), width)))
    known = np.isfinite(y)
    model = RandomForestRegressor(FOREST_TREES, min_samples_leaf=3, max_features=0.6, oob_score=True)
    model.set_params(random_state=seed).fit(x[known], y[known])
    sd = max(gp.rmse(y[known], model.oob_prediction_), LEAST_LOG_SD)
    return [Mixture.normal(history.log_mean + model.predict(x[width - 1 :: width]), np.full(zones, sd))]


def _trailing_means(values: np.ndarray, window: int) -> np.ndarray:
    sums, ends = np.concatenate([[0.0], values.cumsum()]), np.arange(1, len(values) + 1)
    starts = np.maximum(ends - window, 0)
    return (sums[ends] - sums[starts]) / (ends - starts)
