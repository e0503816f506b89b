"""Advice within the season: the newest surveys against what was expected, and what follows from them.

The model is fitted to the years before the season, so that noise can't move the advice. The new surveys then
update the season's status, and a fired trigger revises its catch.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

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
from core.shrimp.status.expected import FEWEST_YEARS, Surprise, surprise
from core.shrimp.status.settings import StatusSettings
from core.shrimp.status.tables import ALL, LATEST, REVISIONS, name_of

TRIGGER = Criterion(
    "Survey trigger", "Check the survey's rows. --trigger sets when a shortfall calls for action."
)
TOGETHER = "all surveys"
# A season that has had no survey for this many years is no longer waited for.
LAPSE = 3
# A survey that finds nothing still leaves a stock to project.
LEAST_SHARE = 0.01


@dataclass(frozen=True, eq=False)
class News:
    """A stock's surveys in its last surveyed year: each one's, and each season's taken together.

    They are `fresh` until that year's landings are in. The year is `unfinished` while a season is to come.
    """

    stock: StockSeries
    year: int
    surveys: dict[str, Surprise]
    seasons: dict[str, Surprise]
    fresh: bool
    unfinished: bool
    fired: tuple[str, ...]

    @property
    def share(self) -> float:
        """Seen over expected, over the seasons; 1 where nothing was expected."""
        ratios = [max(one.ratio, LEAST_SHARE) for one in self.seasons.values() if np.isfinite(one.ratio)]
        return float(np.exp(np.mean(np.log(ratios)))) if ratios else 1.0


def news_of(stock: StockSeries, trigger: float | None, acts: bool = True) -> News:
    """A zone with no catch of its own has no trigger of its own: it `acts` only with its whole stock."""
    last = {one: int(stock.years[np.isfinite(one.values)][-1]) for one in stock.indices if one.surveyed}
    year = max(last.values())
    known, newest = stock.years <= year, [index for index in last if last[index] == year]
    surveys = {index.name: surprise(stock.years[known], index.values[known]) for index in newest}
    seasons = {}
    for season in dict.fromkeys(index.season for index in newest):
        own = tuple(index for index in newest if index.season == season)
        usable = tuple(index for index in own if np.isfinite(surveys[index.name].ratio)) or own
        seasons[season] = surprise(stock.years[known], replace(stock, indices=usable).index[known])
    fresh = not np.isfinite(stock.catch[stock.years >= year]).any()
    reached = max(index.season_order for index in newest)
    unfinished = any(index.season_order > reached and year - last[index] <= LAPSE for index in last)
    fired = [
        name for name, one in seasons.items() if fresh and acts and fires(one.ratio, one.p_lower, trigger)
    ]
    return News(stock, year, surveys, seasons, fresh, unfinished, tuple(fired))


def all_news(stocks: Iterable[StockSeries], trigger: float | None) -> list[News]:
    """A whole stock comes before its zones."""
    found: list[News] = []
    for stock in (stock for stock in stocks if stock.surveyed):
        whole = [news for news in found if (news.stock.species, news.stock.zone) == (stock.species, ALL)]
        acts = stock.fished or stock.zone == ALL or any(news.fired for news in whole)
        found.append(news_of(stock, trigger, acts))
    return found


def running_season(
    news: Sequence[News], stocks: Sequence[StockSeries], settings: StatusSettings
) -> int | None:
    """The year of the newest surveys, if the advice is for that very year."""
    fished = [each for each in news if each.stock.fished]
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
    result: Result, stocks: Sequence[Assessment], news: Sequence[News], season: int, settings: StatusSettings
) -> Result:
    """`stocks` were fitted to the years before the season."""
    settings = settings.model_copy(update={"advice_year": season})
    newest = {(each.stock.species, each.stock.zone): each for each in news if each.year == season}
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


def _updated(stock: Assessment, news: News, seed: int) -> Assessment:
    """With a provisional status for the season. Only a fired trigger changes the stock that is projected.

    An ordinary surprise is mostly survey error, so the status takes only the share of it that the stock's own
    swings account for. A shortfall that fires the trigger is no ordinary year, and is taken as it stands.
    """
    model, past = stock.model, stock.trajectory
    if not isinstance(model, ProductionStock) or past is None:
        return stock
    rng, states = np.random.default_rng(seed), {model.first_year: model.state}
    for year in range(model.first_year, news.year):
        catch = np.full(model.draws, stock.last_catch)
        states[year + 1] = model.step(states[year], catch, rng.standard_normal(model.draws)).state
    sd = min((one.sd for one in news.seasons.values() if np.isfinite(one.sd)), default=np.inf)
    gain = 1.0 if news.fired else min(float(np.median(model.dynamics.process)) / sd, 1.0) ** 2
    state = states[news.year] = states[news.year].copy()
    state[:, 0] *= news.share**gain
    added = np.array([year for year in states if year > past.years[-1]])
    b_ratio = np.transpose([states[year][:, 0] / stock.points.bmsy for year in added])
    trajectory = Trajectory(
        np.append(past.years, added),
        np.hstack([past.b_ratio, b_ratio]),
        np.hstack([past.f_ratio, np.full(b_ratio.shape, np.nan)]),
    )
    if news.fired:
        model = replace(model, first_year=news.year, state=state)
    return replace(stock, trajectory=trajectory, model=model)


def latest_table(news: Sequence[News], trigger: float | None) -> pd.DataFrame:
    rows = [
        (each.stock.species, each.stock.zone, name, each.year, one.ratio, one.p_lower, fired)
        for each in news
        for name, one, fired in _rows(each, trigger)
    ]
    return pd.DataFrame(rows, columns=LATEST.columns)


def _rows(news: News, trigger: float | None) -> Iterator[tuple[str, Surprise, bool]]:
    """Several surveys of one season fire only together. Those of zones are listed under their zones."""
    for season, together in news.seasons.items():
        own = [one.name for one in news.stock.indices if one.season == season and one.name in news.surveys]
        fired = season in news.fired
        if len(own) > 1 or news.stock.index_zones:
            yield f"{TOGETHER}, {season}" if season else TOGETHER, together, fired
        for name in () if news.stock.index_zones else own:
            one = news.surveys[name]
            yield name, one, fired and bool(fires(one.ratio, one.p_lower, trigger))


def trigger_checks(news: Sequence[News]) -> Iterator[tuple[str, Check]]:
    """For each stock whose newest surveys can still be acted on: its name, and a clause."""
    for each in news:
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
