"""How good the forecasts were."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from core.shrimp.forecast import names
from core.shrimp.forecast.backtest import Backtest
from core.shrimp.forecast.names import BOUNDS
from core.shrimp.forecast.tables import HORIZON_SKILL, SKILL, of_one_species
from core.shrimp.model import gp
from core.shrimp.model.gp import rmse_ratio

ORDER = (names.BLEND, names.DRIFTING, names.PLAIN, *names.BASELINES, names.INFORMED)
SCORES = ["rmse", "r2", "coverage", "forecasts"]

LEAST_DIFFERENCE = 0.02

Verdict = Literal["better", "level", "worse", "untested"]


@dataclass(frozen=True)
class SkillRatio:
    """Our RMSE over that of `rival`, the best baseline, with a 90% interval over years."""

    verdict: Verdict = "untested"
    rival: str = ""
    ratio: float = np.nan
    lower: float = np.nan
    upper: float = np.nan


def log_forecasts(run: Backtest) -> pd.DataFrame:
    """Every model's forecasts on the log scale, for the origins at which the chosen model has one.

    `observed` stays in the input's units; `actual` is its log.
    """
    frames = []
    for origin in (origin for origin in run.origins if run.model in origin.forecasts):
        for model in models_of(run):
            for ahead, mixture in enumerate(origin.forecasts.get(model, ())):
                observed = run.history.in_year(origin.year + ahead, origin.past.zones)[0]
                keys = {"model": model, "years_ahead": ahead + 1, "zone": origin.past.zones}
                seen = {"year": origin.year + ahead, "observed": observed, "actual": origin.log_of(observed)}
                frames.append(pd.DataFrame(keys | seen | dict(zip(BOUNDS, mixture.summary.T, strict=True))))
    return pd.concat(frames, ignore_index=True)


def models_of(run: Backtest) -> list[str]:
    """The chosen model comes first."""
    informed = any(origin.inputs is not None and origin.inputs.covariates for origin in run.origins)
    made = {model for origin in run.origins for model in origin.forecasts}
    others = [model for model in ORDER if model in made and (informed or model != names.INFORMED)]
    return list(dict.fromkeys([run.model, *others]))


def skill_by_zone(run: Backtest, logs: pd.DataFrame) -> pd.DataFrame:
    """One year ahead, overall and then by zone."""
    rows = []
    for model in models_of(run):
        own = logs[(logs["model"] == model) & (logs["years_ahead"] == 1)]
        parts = {names.EVERY: own} | {
            zone: own[own["zone"] == zone] for zone in run.latest.past.zones if zone != names.EVERY
        }
        rows += [(model, zone, *_scores(part), model == run.model) for zone, part in parts.items()]
    return pd.DataFrame(rows, columns=of_one_species(SKILL))


def skill_by_horizon(logs: pd.DataFrame) -> pd.DataFrame:
    rows = [(*keys, *_scores(part)) for keys, part in logs.groupby(["model", "years_ahead"], sort=False)]
    return pd.DataFrame(rows, columns=of_one_species(HORIZON_SKILL))


def compare(logs: pd.DataFrame, model: str) -> SkillRatio:
    scored = logs[(logs["years_ahead"] == 1) & logs["actual"].notna()]
    if scored["year"].nunique() < names.LEAST_YEARS:
        return SkillRatio()
    squares = (scored["actual"] - scored["estimate"]) ** 2
    yearly = squares.groupby([scored["year"], scored["model"]]).sum().unstack()
    rival = str(yearly[list(names.BASELINES)].sum().idxmin())
    ratio, lower, upper = rmse_ratio(yearly[model].to_numpy(), yearly[rival].to_numpy())
    verdict: Verdict = "level"
    if abs(ratio - 1) > LEAST_DIFFERENCE and not lower <= 1 <= upper:
        verdict = "better" if ratio < 1 else "worse"
    return SkillRatio(verdict, rival, ratio, lower, upper)


def _scores(rows: pd.DataFrame) -> tuple[float, float, float, int]:
    values = rows[["actual", *BOUNDS]].to_numpy()
    actual, estimate, lower, upper = values[np.isfinite(values[:, 0])].T
    coverage = float(np.mean((lower <= actual) & (actual <= upper))) if len(actual) else np.nan
    return gp.rmse(actual, estimate), gp.r2(actual, estimate), coverage, len(actual)
