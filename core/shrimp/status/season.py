"""Advice within the season: the newest surveys against what was expected, and what follows from them.

The model is fitted to the years before the season, so that noise can't move the advice. The new surveys then
update the season's status, and a fired trigger revises its catch.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import softmax, stdtr

from core.assessment.advice.run import advise
from core.assessment.draws import Trajectory
from core.assessment.stock import Assessment
from core.assessment.tables import POLICIES
from core.assessment.trigger import Shortfall, fires
from core.base.checks import Check, Criterion
from core.base.result import Result
from core.base.words import percent
from core.population.production_stock import ProductionStock
from core.shrimp.status.data import StockSeries
from core.shrimp.status.settings import StatusSettings
from core.shrimp.status.tables import ALL, LATEST, REVISIONS, name_of

FEWEST_YEARS, MOST_YEARS = 5, 40
MEMORIES, LEVELS = (each.ravel() for each in np.meshgrid([0.6, 0.85, 0.97], [0.05, 0.3, 1.5, 6, 30, 200]))
LEAST_SD = 0.02

TRIGGER = Criterion(
    "Survey trigger", "Check the survey's rows. --trigger sets when a shortfall calls for action."
)
TOGETHER = "all surveys"
# A season that has had no survey for this many years is no longer waited for.
LAPSE = 3
# A survey that finds nothing still leaves a stock to project.
LEAST_SHARE = 0.01


class Anomaly(NamedTuple):
    """`ratio` is seen over expected, and `p_lower` the chance of one so low. `sd` is that of its log."""

    ratio: float
    p_lower: float
    sd: float


def anomaly(years: np.ndarray, values: np.ndarray) -> Anomaly:
    """The last of `values`, against what its earlier years alone predict. All NaN where they are too few.

        log index = mean + a level that fades by `memory` a year + noise

    The mean and the scale are integrated out, which leaves a Student t for each memory and each size of the
    level beside the noise. These are averaged by their evidence.
    """
    earlier = np.flatnonzero(np.isfinite(values[:-1]))[-MOST_YEARS:]
    if (values[earlier] > 0).sum() < FEWEST_YEARS:
        return Anomaly(np.nan, np.nan, np.nan)
    floor = values[earlier][values[earlier] > 0].min() / 2
    logs, times = np.log(np.maximum(values[earlier], floor)), np.append(years[earlier], years[-1])
    gaps, free = np.abs(times[:, None] - times), len(logs) - 1
    covariance = LEVELS[:, None, None] * MEMORIES[:, None, None] ** gaps + np.eye(len(times))
    past, cross = covariance[:, :-1, :-1], covariance[:, -1, :-1]
    inverse = np.linalg.inv(past)
    of_mean, gain = inverse.sum(axis=2), np.einsum("gij,gj->gi", inverse, cross)
    precision = of_mean.sum(axis=1)
    means = of_mean @ logs / precision
    residuals = logs - means[:, None]
    scale = np.maximum(np.einsum("gi,gij,gj->g", residuals, inverse, residuals) / free, 1e-12)
    weights = softmax(-(np.linalg.slogdet(past)[1] + np.log(precision) + free * np.log(scale)) / 2)
    centres = means + (gain * residuals).sum(axis=1)
    left = covariance[:, -1, -1] - (gain * cross).sum(axis=1) + (1 - gain.sum(axis=1)) ** 2 / precision
    sds, centre = np.maximum(np.sqrt(scale * left), LEAST_SD), weights @ centres
    seen = np.log(values[-1]) if values[-1] > 0 else -np.inf
    return Anomaly(
        float(np.exp(seen - centre)),
        float(weights @ stdtr(free, (seen - centres) / sds)),
        float(np.sqrt(weights @ (sds**2 + (centres - centre) ** 2))),
    )


@dataclass(frozen=True, eq=False)
class LatestSurveys:
    """A stock's surveys in its last surveyed year: each one's, and each season's taken together.

    They are `fresh` until that year's landings are in. The year is `unfinished` while a season is to come.
    """

    stock: StockSeries
    year: int
    surveys: dict[str, Anomaly]
    seasons: dict[str, Anomaly]
    fresh: bool
    unfinished: bool
    fired: tuple[str, ...]

    @property
    def share(self) -> float:
        """Seen over expected, over the seasons; 1 where nothing was expected."""
        ratios = [max(one.ratio, LEAST_SHARE) for one in self.seasons.values() if np.isfinite(one.ratio)]
        return float(np.exp(np.mean(np.log(ratios)))) if ratios else 1.0


def latest_of(stock: StockSeries, trigger: float | None, acts: bool = True) -> LatestSurveys:
    """A zone with no catch of its own has no trigger of its own: it `acts` only with its whole stock."""
    last = {one: int(stock.years[np.isfinite(one.values)][-1]) for one in stock.indices if one.surveyed}
    year = max(last.values())
    known, newest = stock.years <= year, [index for index in last if last[index] == year]
    surveys = {index.name: anomaly(stock.years[known], index.values[known]) for index in newest}
    seasons = {}
    for season in dict.fromkeys(index.season for index in newest):
        own = tuple(index for index in newest if index.season == season)
        usable = tuple(index for index in own if np.isfinite(surveys[index.name].ratio)) or own
        seasons[season] = anomaly(stock.years[known], replace(stock, indices=usable).index[known])
    fresh = not np.isfinite(stock.catch[stock.years >= year]).any()
    reached = max(index.season_order for index in newest)
    unfinished = any(index.season_order > reached and year - last[index] <= LAPSE for index in last)
    fired = [
        name for name, one in seasons.items() if fresh and acts and fires(one.ratio, one.p_lower, trigger)
    ]
    return LatestSurveys(stock, year, surveys, seasons, fresh, unfinished, tuple(fired))


def all_latest(stocks: Iterable[StockSeries], trigger: float | None) -> list[LatestSurveys]:
    """A whole stock comes before its zones."""
    found: list[LatestSurveys] = []
    for stock in (stock for stock in stocks if stock.surveyed):
        whole = [
            latest for latest in found if (latest.stock.species, latest.stock.zone) == (stock.species, ALL)
        ]
        acts = stock.fished or stock.zone == ALL or any(latest.fired for latest in whole)
        found.append(latest_of(stock, trigger, acts))
    return found


def running_season(
    latest: Sequence[LatestSurveys], stocks: Sequence[StockSeries], settings: StatusSettings
) -> int | None:
    """The year of the newest surveys, if the advice is for that very year."""
    fished = [each for each in latest if each.stock.fished]
    if not fished:
        return None
    year = max(each.year for each in fished)
    landed = [int(stock.years[np.isfinite(stock.catch)][-1]) for stock in stocks if stock.fished]
    if max(landed) + len(settings.interim_catch) >= year:
        return None
    urgent = any(each.year == year and (each.unfinished or each.fired) for each in fished)
    return year if settings.advice_year == year or (urgent and not settings.advice_year) else None


def before(stock: StockSeries, season: int | None) -> StockSeries:
    if season is None:
        return stock
    incomplete = tuple(year for year in stock.incomplete_years if year < season)
    return replace(stock.until(season - 1), incomplete_years=incomplete)


def advise_in_season(
    result: Result,
    stocks: Sequence[Assessment],
    latest: Sequence[LatestSurveys],
    season: int,
    settings: StatusSettings,
) -> Result:
    """`stocks` were fitted to the years before the season."""
    settings = settings.model_copy(update={"advice_year": season})
    newest = {(each.stock.species, each.stock.zone): each for each in latest if each.year == season}
    planned = None
    if any(each.fired for each in newest.values()):
        planned = POLICIES.of(advise(result, stocks, settings)).dropna(subset="catch")
    updated, revisions = [], []
    for stock in stocks:
        own = newest.get((stock.about.species or ALL, stock.about.zone))
        if own and len(stock.catches) and not stock.zones:
            stock = _updated(stock, own, settings.seed)
            if own.fired and planned is not None:
                rows = planned[
                    (planned["species"] == own.stock.species) & (planned["zone"] == own.stock.zone)
                ]
                plans = dict(zip(rows["policy"], rows["catch"], strict=True))
                shortfall = Shortfall(year=season, share=min(own.share, 1), planned=plans)
                stock = replace(stock, about=stock.about.changed(shortfall=shortfall))
                plan = plans.get(settings.policy or stock.about.usual_policy, np.nan)
                revisions.append((own.stock.species, own.stock.zone, season, shortfall.share, plan))
        updated.append(stock)
    tables = {REVISIONS.name: pd.DataFrame(revisions, columns=REVISIONS.columns)} if revisions else {}
    return advise(replace(result, tables={**result.tables, **tables}), updated, settings)


def _updated(stock: Assessment, latest: LatestSurveys, seed: int) -> Assessment:
    """With a provisional status for the season. Only a fired trigger changes the stock that is projected.

    An ordinary anomaly is mostly survey error, so the status takes only the share of it that the stock's own
    swings account for. A shortfall that fires the trigger is no ordinary year, and is taken as it stands.
    """
    model, past = stock.model, stock.trajectory
    if not isinstance(model, ProductionStock) or past is None:
        return stock
    rng, states = np.random.default_rng(seed), {model.first_year: model.state}
    for year in range(model.first_year, latest.year):
        catch = np.full(model.draws, stock.last_catch)
        states[year + 1] = model.step(states[year], catch, rng.standard_normal(model.draws)).state
    sd = min((one.sd for one in latest.seasons.values() if np.isfinite(one.sd)), default=np.inf)
    gain = 1.0 if latest.fired else min(float(np.median(model.dynamics.process)) / sd, 1.0) ** 2
    state = states[latest.year] = states[latest.year].copy()
    state[:, 0] *= latest.share**gain
    added = np.array([year for year in states if year > past.years[-1]])
    b_ratio = np.transpose([states[year][:, 0] / stock.points.bmsy for year in added])
    trajectory = Trajectory(
        np.append(past.years, added),
        np.hstack([past.b_ratio, b_ratio]),
        np.hstack([past.f_ratio, np.full(b_ratio.shape, np.nan)]),
    )
    if latest.fired:
        model = replace(model, first_year=latest.year, state=state)
    return replace(stock, trajectory=trajectory, model=model)


def latest_table(latest: Sequence[LatestSurveys], trigger: float | None) -> pd.DataFrame:
    rows = [
        (each.stock.species, each.stock.zone, name, each.year, one.ratio, one.p_lower, fired)
        for each in latest
        for name, one, fired in _rows(each, trigger)
    ]
    return pd.DataFrame(rows, columns=LATEST.columns)


def _rows(latest: LatestSurveys, trigger: float | None) -> Iterator[tuple[str, Anomaly, bool]]:
    """Several surveys of one season fire only together. Those of zones are listed under their zones."""
    for season, together in latest.seasons.items():
        own = [
            one.name for one in latest.stock.indices if one.season == season and one.name in latest.surveys
        ]
        fired = season in latest.fired
        if len(own) > 1 or latest.stock.index_zones:
            yield f"{TOGETHER}, {season}" if season else TOGETHER, together, fired
        for name in () if latest.stock.index_zones else own:
            one = latest.surveys[name]
            yield name, one, fired and bool(fires(one.ratio, one.p_lower, trigger))


def trigger_checks(latest: Sequence[LatestSurveys]) -> Iterator[tuple[str, Check]]:
    """For each stock whose newest surveys can still be acted on: its name, and a clause."""
    for each in latest:
        stock = each.stock
        if not (each.fresh and (stock.fished or stock.zone == ALL)):
            continue
        for season, one in each.seasons.items():
            survey = f"the {season.lower() or 'latest'} survey of {each.year}"
            if np.isnan(one.ratio):
                check = TRIGGER.warn(f"{survey} can't be judged, with under {FEWEST_YEARS} earlier years.")
            elif season in each.fired:
                check = TRIGGER.warn(f"{survey} was {percent(one.ratio)} of what was expected: act now.")
            else:
                check = TRIGGER.ok(f"{survey} was {percent(one.ratio)} of what was expected: no alarm.")
            yield name_of(stock.species, stock.zone), check
