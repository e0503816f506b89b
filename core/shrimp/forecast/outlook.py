"""The years ahead, and what was assumed of their environment."""

import numpy as np
import pandas as pd

from core.shrimp.forecast import names
from core.shrimp.forecast.backtest import Backtest
from core.shrimp.forecast.blend import Mixture
from core.shrimp.forecast.names import BOUNDS
from core.shrimp.forecast.tables import ASSUMPTIONS, SCENARIOS, of_one_species

SCENARIO_SDS = np.linspace(-3, 3, 13)


def known_environment(run: Backtest) -> np.ndarray:
    """Next year's values, zones by covariates: from the setting, else from the file, else NaN."""
    past, change = run.latest.past, run.settings.temperature_change
    known = run.history.in_year(run.latest.year, past.zones)[1].copy()
    if change is not None and past.temperature is not None:
        known[:, past.temperature] = past.recent_environment[:, past.temperature] + change
    return known


def outlook(run: Backtest) -> pd.DataFrame:
    mixtures = [run.given(known_environment(run)), *run.latest.forecasts[run.model][1:]]
    frames = [_against_average(run, mixture) for mixture in mixtures]
    for ahead, frame in enumerate(frames):
        frame.insert(1, "year", run.latest.year + ahead)
        frame.insert(2, "years_ahead", ahead + 1)
    return pd.concat(frames, ignore_index=True)


def scenarios(run: Backtest) -> pd.DataFrame:
    """Next year's forecast if one covariate in use is `change` above each zone's recent mean."""
    past, frames = run.latest.past, []
    for one in run.ensemble.best.inputs.covariates:
        known = known_environment(run)
        for change in SCENARIO_SDS * past.environment_sd[one]:
            known[:, one] = past.recent_environment[:, one] + change
            frame = _against_average(run, run.given(known))
            frames.append(frame.assign(predictor=past.covariates[one], change=change))
    if not frames:
        frames = [
            _against_average(run, run.latest.forecasts[run.model][0]).assign(predictor="", change=0.0)[:0]
        ]
    return pd.concat(frames, ignore_index=True)[of_one_species(SCENARIOS)]


def assumptions(run: Backtest) -> pd.DataFrame:
    """For each covariate in use and each zone: next year's value, its sd, and whether it is unprecedented."""
    past, known, rows = run.latest.past, known_environment(run), []
    anomalies = past.filled_environment - past.filled_environment.mean(axis=1, keepdims=True)
    for one in run.ensemble.best.inputs.covariates:
        by_setting = one == past.temperature and run.settings.temperature_change is not None
        for at, zone in enumerate(past.zones):
            given = bool(np.isfinite(known[at, one]))
            value = known[at, one] if given else past.recent_environment[at, one]
            anomaly = value - past.filled_environment[at, :, one].mean()
            source = names.FROM_SETTING if by_setting else names.FROM_FILE if given else names.UNKNOWN
            beyond = not anomalies[..., one].min() <= anomaly <= anomalies[..., one].max()
            rows.append(
                (past.covariates[one], zone, source, value, 0 if given else past.environment_sd[one], beyond)
            )
    return pd.DataFrame(rows, columns=of_one_species(ASSUMPTIONS)).astype(
        {"predictor": str, "zone": str, "source": str, "value": float, "sd": float, "beyond_record": bool}
    )


def _against_average(run: Backtest, mixture: Mixture) -> pd.DataFrame:
    past = run.latest.past
    frame = pd.DataFrame(np.exp(mixture.summary), columns=BOUNDS)
    frame.insert(0, "zone", past.zones)
    above = np.clip(1 - mixture.below(past.log_mean), 0, 1)
    return frame.assign(average=np.exp(past.log_mean), p_above=above, outlook=list(map(names.call, above)))
