"""Forecasting each year from the years before it.

An origin is given `SurveyRecord.before(year)` and nothing else, so no later value can reach its scaling, its
hyperparameters or its choices. The one exception is labelled: the forecast told that year's environment.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from core.base.errors import InputError
from core.base.parallel import map_tasks
from core.base.progress import Progress, silent
from core.shrimp.forecast import names
from core.shrimp.forecast.baselines import damped_trend, forest, running_mean
from core.shrimp.forecast.blend import BlendWeights, Mixture, by_recent_skill, by_whole_record, downward_reach
from core.shrimp.forecast.history import SurveyRecord
from core.shrimp.forecast.members import Inputs
from core.shrimp.forecast.paths import forecast
from core.shrimp.forecast.selection import Ensemble, LagSearch, choose
from core.shrimp.forecast.settings import ForecastSettings

TRAINING_YEARS = 10
MOST_SCORED_YEARS = 40
# The blend looks back this far.
RECORD_YEARS = 20
# What GP-EDM is blended with, for each way of weighing.
RULES = {"recent": (names.FIVE_YEAR, names.PERSISTENCE, names.TREND), "record": (names.FIVE_YEAR,)}
# The odds of GP-EDM and the recent rules before any record. Last year's value is most often the one to beat.
PRIOR = np.array([1, 1, 2, 0.5])


@dataclass(frozen=True, eq=False)
class Origin:
    """Each model's forecasts of `year` and the years after, made from `past`.

    `inputs` are those of the leading GP, and `weights` are those in the blend one year ahead.
    """

    year: int
    past: SurveyRecord
    forecasts: Mapping[str, Sequence[Mixture]]
    inputs: Inputs | None
    weights: Mapping[str, float] = field(default_factory=dict)

    def log_of(self, index: np.ndarray) -> np.ndarray:
        return np.log(np.where(index == 0, self.past.floor, index))

    def blended(self, own: Mixture, ahead: int, weights: BlendWeights, method: str) -> Mixture:
        parts = [own, *(self.forecasts[rule][ahead] for rule in RULES[method])]
        mixture = Mixture.of(parts, weights.shares)
        if method == "record":
            return mixture
        # The weighted mean errs less than the mixture's own median, which jumps from one part to another.
        mean = weights.shares @ [part.summary[:, 0] for part in parts]
        return mixture.centred(mean).reaching_lower(weights.reach)


@dataclass(frozen=True, eq=False)
class Backtest:
    """`origins` start at the first scored year. The last is next year's, and `ensemble` is its GP."""

    history: SurveyRecord
    settings: ForecastSettings
    origins: Sequence[Origin]
    ensemble: Ensemble
    informed: BlendWeights | None

    @property
    def model(self) -> str:
        return names.MODELS[self.settings.model]

    @property
    def latest(self) -> Origin:
        return self.origins[-1]

    def given(self, known: np.ndarray) -> Mixture:
        """Next year's forecast, where `known` (zones by covariates) isn't NaN."""
        if not np.isfinite(known[:, list(self.ensemble.best.inputs.covariates)]).any():
            return self.latest.forecasts[self.model][0]
        own = forecast(self.ensemble, 1, self.settings.seed, known)[0]
        if self.informed is None:
            return own
        return self.latest.blended(own, 0, self.informed, self.settings.weights)


@dataclass(frozen=True, eq=False)
class OriginTask:
    year: int
    past: SurveyRecord
    environment: np.ndarray
    settings: ForecastSettings
    scored: bool


def backtest(history: SurveyRecord, settings: ForecastSettings, progress: Progress = silent) -> Backtest:
    *earlier, last = _tasks(history, settings)
    ensemble = choose(last.past, _lag_search(settings, settings.model == "plain"))
    if ensemble is None:
        raise InputError(
            "Too few years have all their lags. Use fewer --lags, or drop both --lags and --model."
        )
    origins = map_tasks(
        _fit_and_forecast,
        earlier,
        workers=settings.workers,
        scheduler=settings.scheduler,
        progress=progress,
        step="Forecasting each year from the years before",
    )
    origins.append(_forecast_all(last, ensemble))
    blending = settings.model == "blended"
    shown = [origin for origin, task in zip(origins, [*earlier, last], strict=True) if task.scored]
    shown = [_blend(origin, origins, history, settings.weights) if blending else origin for origin in shown]
    informed = (
        _weigh(names.INFORMED, 0, origins[-1], origins, history, settings.weights) if blending else None
    )
    return Backtest(history, settings, shown, ensemble, informed)


def _tasks(history: SurveyRecord, settings: ForecastSettings) -> list[OriginTask]:
    surveyed = history.surveyed_years.tolist()
    next_year, first = surveyed[-1] + 1, settings.first_year
    if first is None:
        first = [*surveyed, next_year][max(min(TRAINING_YEARS, len(surveyed) // 2), names.LEAST_YEARS)]
        first = max(first, next_year - MOST_SCORED_YEARS)
    start = first - (RECORD_YEARS + names.HORIZON if settings.model == "blended" else 0)
    pasts = {year: history.before(year) for year in [*surveyed, next_year] if year >= start}
    return [
        OriginTask(year, past, history.in_year(year, past.zones)[1], settings, year >= first)
        for year, past in pasts.items()
        if len(past.surveyed_years) >= names.LEAST_YEARS
    ]


def _lag_search(settings: ForecastSettings, plain: bool) -> LagSearch:
    return LagSearch(plain, (settings.lags or None) if plain else settings.lags, settings.max_lags)


def _fit_and_forecast(task: OriginTask) -> Origin:
    return _forecast_all(task, choose(task.past, _lag_search(task.settings, task.settings.model == "plain")))


def _forecast_all(task: OriginTask, ensemble: Ensemble | None) -> Origin:
    past, seed, plain = task.past, task.settings.seed, task.settings.model == "plain"
    forecasts = {
        names.FIVE_YEAR: running_mean(past, 5),
        names.PERSISTENCE: running_mean(past, 1),
        names.TREND: damped_trend(past),
    }
    if ensemble:
        forecasts[names.PLAIN if plain else names.DRIFTING] = own = forecast(ensemble, names.HORIZON, seed)
        told = bool(ensemble.best.inputs.covariates)
        forecasts[names.INFORMED] = forecast(ensemble, 1, seed, task.environment) if told else own[:1]
    if task.scored:
        forecasts[names.LONG_TERM] = running_mean(past, len(past.years))
        forecasts[names.FOREST] = forest(past, seed)
        if not plain and (rival := choose(past, _lag_search(task.settings, plain=True))):
            forecasts[names.PLAIN] = forecast(rival, names.HORIZON, seed)
    return Origin(task.year, past, forecasts, ensemble.best.inputs if ensemble else None)


def _blend(origin: Origin, origins: Sequence[Origin], history: SurveyRecord, method: str) -> Origin:
    if names.DRIFTING not in origin.forecasts:
        return origin
    forecasts = dict(origin.forecasts)
    for name, source in ((names.BLEND, names.DRIFTING), (names.INFORMED, names.INFORMED)):
        forecasts[name] = [
            origin.blended(own, ahead, _weigh(source, ahead, origin, origins, history, method), method)
            for ahead, own in enumerate(origin.forecasts[source])
        ]
    shares = _weigh(names.DRIFTING, 0, origin, origins, history, method).shares
    weights = dict(zip((names.DRIFTING, *RULES[method]), shares.tolist(), strict=True))
    return replace(origin, forecasts=forecasts, weights=weights)


def _weigh(
    model: str, ahead: int, now: Origin, origins: Sequence[Origin], history: SurveyRecord, method: str
) -> BlendWeights:
    """Of the model and then the method's rules, from the years before `now`."""
    members, zones, record = (model, *RULES[method]), now.past.zones, []
    for origin in origins:
        target = origin.year + ahead
        if now.year - RECORD_YEARS <= target < now.year and model in origin.forecasts:
            observed = origin.log_of(history.in_year(target, origin.past.zones)[0])
            medians = np.array([origin.forecasts[name][ahead].summary[:, 0] for name in members])
            errors = np.full((len(members), len(zones)), np.nan)
            errors[:, [zones.index(zone) for zone in origin.past.zones]] = observed - medians
            if np.isfinite(errors).any():
                record.append((now.year - target, errors))
    shares = by_recent_skill(record, PRIOR) if method == "recent" else by_whole_record(record, len(members))
    return BlendWeights(shares, downward_reach(record, shares, len(zones)))
