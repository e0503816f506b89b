"""Each fitted stock as an `Assessment`, where this study ends."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from core.assessment.draws import BestFit, ReferencePoints, Trajectory
from core.assessment.harvest_rules import TREND_YEARS, index_trend
from core.assessment.stock import About, Assessment
from core.base.words import capital
from core.shrimp.status import tabulate
from core.shrimp.status.checks import index_level, low_index
from core.shrimp.status.data import StockSeries, without_zeros
from core.shrimp.status.estimate import StatusEstimate
from core.shrimp.status.settings import StatusSettings
from core.shrimp.status.stock_fit import StockFit
from core.shrimp.status.tables import ABUNDANCE, ALL, name_of, place_of, shortened
from core.shrimp.status.tabulate import relative_abundance

SHARED_CATCH = "The zones share the catch, each fished at the same multiple of its FMSY."


def about_of(species: str, zone: str, covers: tuple[str, ...], unit: str, method: str) -> About:
    place = place_of(zone, covers)
    subject = "the stock" if zone == ALL and not covers else place[0].lower() + place[1:]
    if species != ALL:
        subject = capital(shortened(species)) + ("" if subject == "the stock" else f" in {subject}")
    in_index_units = method == "constant-catch"
    return About(
        species=species,
        zone=zone,
        name=name_of(species, zone, covers),
        subject=subject,
        unit=unit,
        biomass_unit="index units" if in_index_units else unit,
        rate=f"a year's catch {'per unit of index' if in_index_units else 'over the surveyed biomass'}",
    )


def index_only(series: StockSeries, settings: StatusSettings) -> Assessment:
    about = about_of(series.species, series.zone, (), settings.catch_unit, settings.method)
    return Assessment(
        about=about.changed(**_of_the_index(series)),
        tables={ABUNDANCE.name: relative_abundance(series, settings.reference_span)},
    )


def assessment_of(fit: StockFit, settings: StatusSettings, zones: Sequence[Assessment] = ()) -> Assessment:
    """`zones` are those that a sum adds up. A sum of one only repeats it."""
    series, estimate, tables = fit.series, fit.estimate, tabulate.tables_of(fit, settings)
    about = about_of(fit.species, fit.zone, fit.covers, settings.catch_unit, settings.method).changed(
        shown=len(zones) != 1,
        doubt="" if fit.reliable else fit.doubts[0].message,
        biomass_doubt=fit.status_doubts[0],
        fishing_doubt=fit.status_doubts[1],
        **_of_the_index(series) if series else {},
    )
    source = estimate or series
    catches = pd.Series(source.catch, source.years).dropna() if source else pd.Series(dtype=float)
    if estimate is None:
        return Assessment(about=about, catches=catches, tables=tables, zones=zones)
    summed = len({zone.model and zone.model.first_year for zone in zones}) == 1 and all(
        z.model for z in zones
    )
    model, assumptions = zones[0].model if summed else estimate.population, []
    if model and catches.index[-1] < model.first_year - 1:
        assumptions.append(f"Those up to {model.first_year - 1} are estimated from the surveys.")
    if summed:
        assumptions.append(SHARED_CATCH)
    if review := fit.review:
        rho = review.retrospective.rho.get("b_ratio", np.nan) if review.retrospective else np.nan
        about = about.changed(
            rho=rho if np.isfinite(rho) else None, survey_noise=float(review.scores["noise"].min())
        )
    arrays = {} if estimate.surveys is None else {"surveys": estimate.surveys.astype(np.float32)}
    if estimate.next_year:
        arrays |= estimate.next_year.stored(tabulate.msy_of(estimate), settings.mfmt)
    return Assessment(
        about=about.changed(assumptions=tuple(assumptions), refittable=bool(estimate.population and series)),
        catches=catches,
        drawn_points=ReferencePoints.summed([zone.points for zone in zones]) if summed else _points(estimate),
        trajectory=trajectory_of(estimate),
        model=None if zones else estimate.population,
        zones=zones,
        tables=tables,
        arrays=arrays,
    )


def _of_the_index(series: StockSeries) -> dict[str, Any]:
    level, values = index_level(series), series.index[np.isfinite(series.index)]
    trend = float(index_trend(np.log(without_zeros(values)))) if (values > 0).sum() >= TREND_YEARS else None
    return {"low": low_index(level), "index_level": level, "index_trend": trend}


def trajectory_of(estimate: StatusEstimate) -> Trajectory:
    draws, best, catch = estimate.draws, estimate.best, estimate.catch
    best_fit = BestFit(best.b_ratio[0], best.f_ratio(catch)[0], best.msy[0]) if best else None
    return Trajectory(estimate.years, draws.b_ratio, draws.f_ratio(catch), best_fit)


def _points(estimate: StatusEstimate) -> ReferencePoints:
    draws, unknown = estimate.draws, np.full(len(estimate.draws.msy), np.nan)
    own = ReferencePoints(msy=draws.msy, bmsy=draws.bmsy, fmsy=draws.fmsy, b0=unknown, last_rate=unknown)
    return estimate.points or own
