"""A status run: every stock fitted, and the assessments handed on for advice."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from core.assessment.advice.run import advise, check_terms
from core.assessment.checks import named
from core.assessment.stock import Assessment
from core.base.checks import Check
from core.base.errors import InputError
from core.base.parallel import map_tasks
from core.base.progress import Progress
from core.base.result import Result
from core.base.words import listing
from core.shrimp.reading.series import ShrimpData
from core.shrimp.species import species_title
from core.shrimp.status.assessments import assessment_of, index_only
from core.shrimp.status.checks import checks_of, index_only_checks
from core.shrimp.status.data import StockSeries
from core.shrimp.status.season import (
    advise_in_season,
    all_latest,
    before,
    latest_table,
    running_season,
    trigger_checks,
)
from core.shrimp.status.series import stocks_of, whole_survey
from core.shrimp.status.settings import StatusSettings
from core.shrimp.status.stock_fit import StockFit, assess, together
from core.shrimp.status.tables import AGGREGATE, ALL, LATEST, StatusFacts, shortened
from core.shrimp.status.tabulate import aggregate_msy
from core.shrimp.status.zone_status import check_reference_years, with_zones

MOST_STOCKS = 100


def run_status(data: ShrimpData, settings: StatusSettings, progress: Progress) -> Result:
    every = [series for series in stocks_of(data) if series.fished or series.surveyed]
    if not every:
        raise InputError("Status needs an index or catches above zero, and the files give none.")
    check_reference_years(every, settings.reference_span)
    latest = all_latest(_with_whole_surveys(every), settings.trigger)
    season = running_season(latest, every, settings)
    fished = [before(series, season) for series in stocks_of(data, settings.seasons_apart) if series.fished]
    check_terms(settings, [series.years[np.isfinite(series.catch)][-1] for series in fished])
    fits = _fit_all(fished, settings, progress) if fished else []
    units = {series.unit for series in fished}
    if not settings.catch_unit and len(units) == 1:
        settings = settings.model_copy(update={"catch_unit": units.pop()})
    assessed: list[tuple[Assessment, list[Check]]] = []
    for species in dict.fromkeys(series.species for series in every):
        unfished = [series for series in every if series.species == species and not series.fished]
        assessed += _of_species([fit for fit in fits if fit.species == species], unfished, settings)
    aggregate = aggregate_msy(fits, np.random.default_rng(settings.seed))
    result = Result(
        analysis="shrimp status",
        headline="",
        stock=_title(every, data),
        checks=named(
            [
                *((stock.about.name, check) for stock, checks in assessed for check in checks),
                *trigger_checks(latest),
            ]
        ),
        tables={LATEST.name: latest_table(latest, settings.trigger)}
        | ({} if aggregate is None else {AGGREGATE.name: aggregate}),
        last_data_year=max(int(s.years[np.isfinite(s.index) | np.isfinite(s.catch)][-1]) for s in every),
        facts=StatusFacts(
            method=settings.method, catch_unit=settings.catch_unit, season=season, trigger=settings.trigger
        ).stored(),
    )
    stocks = [stock for stock, _ in assessed]
    if season is None:
        return with_zones(advise(result, stocks, settings), every, settings)
    return with_zones(advise_in_season(result, stocks, latest, season, settings), every, settings)


def _with_whole_surveys(stocks: list[StockSeries]) -> Iterator[StockSeries]:
    """Zones that have indices alone are also taken together, as one zone's shortfall is often noise."""
    for species in dict.fromkeys(series.species for series in stocks):
        own = [series for series in stocks if series.species == species]
        if not any(series.fished or series.zone == ALL for series in own):
            yield whole_survey(own)
        yield from own


def _title(stocks: list[StockSeries], data: ShrimpData) -> str:
    """Empty unless the run is of one known species."""
    species = {data.named if stock.species == ALL else stock.species for stock in stocks}
    return f"{species_title(shortened(species.pop()))} status" if len(species) == 1 and all(species) else ""


def _fit_all(stocks: list[StockSeries], settings: StatusSettings, progress: Progress) -> list[StockFit]:
    if len(stocks) > MOST_STOCKS:
        raise InputError(f"{len(stocks)} zones have catches, and the limit is {MOST_STOCKS}. Pool some.")
    named_indices = {index.name.casefold(): index.name for stock in stocks for index in stock.indices}
    if unknown := set(settings.catchability_priors) - {"", *named_indices}:
        known = listing(named_indices.values(), 12)
        raise InputError(f"--catchability-prior names {min(unknown)!r}, but the indices are: {known}.")
    if len(stocks) == 1:
        fits = [assess(stocks[0], settings, progress)]
    else:
        fits = map_tasks(
            partial(assess, settings=settings),
            stocks,
            workers=settings.workers,
            scheduler=settings.scheduler,
            progress=progress,
            step="Assessing each stock",
        )
    if not any(fit.schaefer for fit in fits):
        reasons = (f"{fit.name.lower()} ({fit.doubts[0].message})" for fit in fits)
        raise InputError(f"Status can't be estimated for {listing(reasons, 3)}.")
    return fits


def _of_species(
    fits: list[StockFit], unfished: list[StockSeries], settings: StatusSettings
) -> Iterator[tuple[Assessment, list[Check]]]:
    """With no landings for the whole stock, its place is taken by the sum of the zones that have some."""
    stocks = {fit: assessment_of(fit, settings) for fit in fits}
    has_whole = ALL in [fit.zone for fit in fits] + [series.zone for series in unfished]
    estimated = [fit for fit in fits if fit.estimate]
    every_zone = len(estimated) == len(fits) + len(unfished)
    if not has_whole and (every_zone or len(estimated) > 1):
        whole = together(estimated, every_zone, settings)
        stock = assessment_of(whole, settings, [stocks[fit] for fit in estimated])
        yield stock, checks_of(whole, settings) if stock.about.shown else []
    yield from ((stock, checks_of(fit, settings)) for fit, stock in stocks.items())
    for series in unfished:
        stock = index_only(series, settings)
        yield stock, index_only_checks(stock)
