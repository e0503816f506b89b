"""A status and an outlook for every zone, from whatever is known of it.

One fit of the forecast's drifting model gives each zone's log abundance x(z, t), free of survey error, with
the zones sharing their good and bad years. With b(t) the whole stock's B/BMSY:

    reference years   exp x(z, t) / the mean of exp x(z, .) over those years
    whole stock       b(t) exp(d(z, t) - usual d(z)),  where d(z, t) = x(z, t) - the mean of x(., t)
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from core.assessment.codec import assessments_of
from core.assessment.stock import Assessment
from core.base.errors import InputError
from core.base.result import Result
from core.base.words import count
from core.inference.intervals import from_draws
from core.shrimp.forecast.history import SurveyRecord
from core.shrimp.forecast.members import Drifting, Inputs
from core.shrimp.forecast.names import LEAST_YEARS, LEAST_ZONE_YEARS
from core.shrimp.model.drift import Rows
from core.shrimp.reading.meaning import meaning, short_name
from core.shrimp.status.data import Index, StockSeries
from core.shrimp.status.settings import StatusSettings
from core.shrimp.status.tables import (
    ALL,
    AS_ZONE_COLUMNS,
    OWN_CATCHES,
    REFERENCE_YEARS,
    WHOLE_STOCK,
    ZONE_HISTORY,
    ZONE_OUTLOOK,
    ZONE_STATUS,
)

DRAWS = 1000
# A zone's usual share is taken mostly from the years when the stock was highest, and so least fished.
ANCHOR_POWER = 4
# The share of a zone's own scatter that is taken to be real, since no survey can tell it from error.
REAL_SCATTER = 0.15
# The log sd of a zone about the whole stock, where its own index is too short to say.
UNKNOWN_ZONE_SD = 0.5
FEW_YEARS = 10
RECENT_YEARS = 3


@dataclass(frozen=True, eq=False)
class Abundance:
    """By zone, draws of x: a row for each draw, and a column for each of `years` and for the year after."""

    years: np.ndarray
    logs: dict[str, np.ndarray]

    @classmethod
    def of(cls, zones: Sequence[StockSeries], rng: np.random.Generator) -> "Abundance":
        """Zones with too few years are left out."""
        seen = np.any([np.isfinite(zone.index) for zone in zones], axis=0)
        span = slice(seen.argmax(), len(seen) - seen[::-1].argmax())
        years, known = zones[0].years[span], [zone for zone in zones if _surveys(zone) >= LEAST_ZONE_YEARS]
        if not known or seen.sum() < LEAST_YEARS:
            return cls(years, {})
        index = np.array([zone.index[span] for zone in known])
        names = tuple(zone.zone for zone in known)
        model = Drifting(SurveyRecord(names, years, index, (), np.empty((*index.shape, 0))), Inputs(()))
        steps, logs = np.append(years, years[-1] + 1), {}
        for at, name in enumerate(names):
            mean, covariance = model.joint(Rows(np.empty((len(steps), 0)), np.full(len(steps), at), steps))
            scatter = REAL_SCATTER * model.fit.hyper.noise * model.scaling.y_sd[at] ** 2
            factor = np.linalg.cholesky(model.widening * covariance + scatter * np.eye(len(steps)))
            errors = rng.standard_normal((DRAWS // 2, len(steps))) @ factor.T
            logs[name] = mean + np.vstack([errors, -errors])
        return cls(years, logs)

    def against(self, zone: str, reference: np.ndarray) -> np.ndarray:
        """Over its mean in the `reference` years, which are marked among `years`."""
        levels = np.exp(self.logs[zone][:, :-1] - self.logs[zone].mean())
        return levels / levels[:, reference].mean(axis=1, keepdims=True)

    def carried(self, zone: str, b_ratio: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """The zone's B/BMSY in `years`, from draws of the whole stock's, which are NaN where unknown."""
        if zone not in self.logs:
            return b_ratio * np.exp(UNKNOWN_ZONE_SD * rng.standard_normal((DRAWS, 1)))
        common = np.mean([logs.mean(axis=0) for logs in self.logs.values()], axis=0)
        departure = (self.logs[zone] - common)[:, :-1]
        weights = np.nan_to_num(np.median(b_ratio, axis=0)) ** ANCHOR_POWER
        return b_ratio * np.exp(departure - np.average(departure, axis=1, weights=weights)[:, None])


def check_reference_years(stocks: Sequence[StockSeries], span: tuple[int, int] | None) -> None:
    years = [year for stock in stocks for year in stock.years[np.isfinite(stock.index)]]
    if span and years and not any(span[0] <= year <= span[1] for year in years):
        raise InputError(
            f"--reference-years is {span[0]}-{span[1]}, but the surveys run from {min(years)} to "
            f"{max(years)}."
        )


def with_zones(result: Result, every: Sequence[StockSeries], settings: StatusSettings) -> Result:
    """The advised result, with the tables of its zones."""
    frames = defaultdict(list)
    for species in dict.fromkeys(series.species for series in every):
        stocks = [stock for stock in assessments_of(result) if stock.about.species == species]
        totals = (
            stock for stock in stocks if stock.about.zone == ALL and len(stock.catches) and not stock.zones
        )
        zones = zones_among([series for series in every if series.species == species])
        whole = None if zones[0].zone == ALL else next(totals, None)
        for name, table in zone_tables(zones, stocks, whole, settings.reference_span, settings.seed).items():
            frames[name].append(table)
    tables = {name: pd.concat(parts, ignore_index=True) for name, parts in frames.items()}
    return replace(result, tables={**result.tables, **tables})


def zone_tables(
    zones: Sequence[StockSeries],
    stocks: Sequence[Assessment],
    whole: Assessment | None,
    span: tuple[int, int] | None,
    seed: int,
) -> dict[str, pd.DataFrame]:
    """For one species. `stocks` are its assessments, and `whole` the one that was fitted to a total catch."""
    rng, surveyed = np.random.default_rng(seed), [zone for zone in zones if zone.surveyed]
    abundance = Abundance.of(surveyed, rng) if surveyed else Abundance(zones[0].years, {})
    years, own = abundance.years, {stock.about.zone: stock for stock in stocks}
    first, last = span or (years[0], years[-1])
    reference = (first <= years) & (years <= last)
    if not reference.any():
        reference[:] = True
    period = f"{years[reference][0]}-{years[reference][-1]}"
    b_ratio = _b_ratio(whole, years)
    histories, latest, outlooks = [], [], []
    for zone in zones:
        stock, place = own.get(zone.zone), {"species": zone.species, "zone": zone.zone}
        if stock and stock.standing.biomass is not None:
            basis, threshold, history = OWN_CATCHES, stock.about.msst, _own_history(stock)
            draws = _b_ratio(stock, years)
        elif whole and b_ratio is not None:
            basis, threshold = WHOLE_STOCK, whole.about.msst
            draws = abundance.carried(zone.zone, b_ratio, rng)
            history = _history(years, draws, threshold)
        else:
            basis, threshold = REFERENCE_YEARS, 1.0
            draws = np.full((1, len(years)), np.nan)
            if zone.zone in abundance.logs:
                draws = abundance.against(zone.zone, reference)
            history = _history(years, draws, threshold)
        known = history.dropna(subset="estimate")
        reason = " ".join(_reasons(zone, stock, whole, basis, years, bool(len(known))))
        terms = {"basis": basis, "threshold": threshold, "reference": period, "reason": reason}
        latest.append((known if len(known) else history).tail(1).assign(**place, **terms))
        histories.append(known.assign(**place))
        if zone.zone in abundance.logs and draws is not None:
            outlooks.append(_outlook(abundance, zone.zone, draws, threshold).assign(**place))
    parts = {ZONE_STATUS.name: latest, ZONE_HISTORY.name: histories, ZONE_OUTLOOK.name: outlooks}
    return {name: pd.concat(frames, ignore_index=True) for name, frames in parts.items() if frames}


def _surveys(zone: StockSeries) -> int:
    return int((zone.index > 0).sum())


def _b_ratio(stock: Assessment | None, years: np.ndarray) -> np.ndarray | None:
    """Draws of B/BMSY in those years, NaN where unknown; None where it has no status in any."""
    if stock is None or stock.trajectory is None or stock.standing.biomass is None:
        return None
    draws = pd.DataFrame(stock.trajectory.b_ratio, columns=stock.trajectory.years).reindex(columns=years)
    return draws.to_numpy()[np.arange(DRAWS) % len(draws)] if draws.notna().to_numpy().any() else None


def _own_history(stock: Assessment) -> pd.DataFrame:
    return stock.history[["year", *AS_ZONE_COLUMNS]].rename(columns=AS_ZONE_COLUMNS)


def _history(years: np.ndarray, draws: np.ndarray, threshold: float) -> pd.DataFrame:
    estimate, lower, upper = from_draws(draws)
    p_below = np.where(np.isfinite(estimate), (draws < threshold).mean(axis=0), np.nan)
    return pd.DataFrame(
        {"year": years, "estimate": estimate, "lower": lower, "upper": upper, "p_below": p_below}
    )


def _outlook(abundance: Abundance, zone: str, draws: np.ndarray, threshold: float) -> pd.DataFrame:
    """The year ahead on the scale of the zone's status, whose `draws` set that scale over recent years."""
    logs, recent = abundance.logs[zone], np.flatnonzero(np.isfinite(draws[0]))[-RECENT_YEARS:]
    scale = (np.log(np.maximum(draws[:, recent], 1e-9)) - logs[:, recent]).mean(axis=1)
    return _history(abundance.years[-1:] + 1, np.exp(logs[:, -1] + scale)[:, None], threshold)


def _reasons(
    zone: StockSeries,
    stock: Assessment | None,
    whole: Assessment | None,
    basis: str,
    years: np.ndarray,
    estimated: bool,
) -> Iterator[str]:
    """Why a zone has a weaker basis than its data suggest, a wide interval, or no estimate."""
    if basis == OWN_CATCHES:
        return
    if stock and zone.fished:
        yield f"Its own catches give no status: {stock.about.biomass_doubt or stock.about.doubt}."
    if whole and basis == REFERENCE_YEARS:
        yield f"The whole stock has no status: {whole.about.biomass_doubt or whole.about.doubt}."
    surveys = _surveys(zone)
    if not estimated:
        yield f"It has {count(surveys, 'year')} of survey, which is too few for a status."
    elif surveys < FEW_YEARS:
        yield f"It has only {count(surveys, 'year')} of survey."
    if estimated and surveys and (last := zone.years[np.isfinite(zone.index)][-1]) < years[-1]:
        yield f"It was last surveyed in {last}, so it follows the other zones since."


def zones_among(stocks: Sequence[StockSeries]) -> list[StockSeries]:
    """One species' zones. Indices named for places are zones too, and an undivided stock is its own."""
    if zones := [stock for stock in stocks if stock.zone != ALL]:
        return zones
    whole = stocks[0]
    places: dict[str, list[Index]] = {}
    for index in whole.indices:
        if meaning(index.survey).is_place:
            places.setdefault(short_name(index.survey), []).append(index)
    if len(places) < 2:
        return [whole]
    unknown = np.full(len(whole.years), np.nan)
    return [replace(whole, zone=name, indices=tuple(own), catch=unknown) for name, own in places.items()]
