"""Our production model of an assessment's own biomass and catches, for catches that it didn't forecast."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from core.accepted.published import Published
from core.base.checks import Check, Criterion, Limits
from core.base.words import count, percent
from core.population.surplus import SurplusStock

AHEAD = 5
FEWEST_YEARS = 12
RECENT_STARTS = 15
MOST_MEMORY = 0.8
REMEDY = "Run the assessment's own forecast for the catches that you need."
ON_THE_FORECAST = Criterion("Our approximation", REMEDY, Limits(warn_above=0.15))
ON_THE_PAST = replace(ON_THE_FORECAST, limits=Limits(warn_above=0.3))


@dataclass(frozen=True, eq=False)
class Approximation:
    """`model` has one draw, in the last year with a biomass; None where it is declined, as `check` says.

    `error` is against the published forecast's biomass, or else the typical one over five past years.
    """

    model: SurplusStock | None
    check: Check
    error: float = np.nan


def approximated(published: Published) -> Approximation:
    """Fitted to the biomass's changes over one to five years. The forecast plays no part, so can test it."""
    history = published.history
    series = history.reindex(range(history.index[0], history.index[-1] + 1))
    biomass, catch = series["biomass"].to_numpy(), series["catch"].to_numpy()
    steps = np.isfinite(biomass[:-1] + biomass[1:] + catch[:-1])
    if steps.sum() < FEWEST_YEARS or not np.nansum(catch[:-1][steps]) > 0:
        return _declined(f"it needs {FEWEST_YEARS} years running with both a biomass and a catch")
    if not np.isfinite(published.point("fmsy") + published.point("bmsy")):
        return _declined("the assessment lacks a reference point")
    model = _fitted(published, biomass, catch)
    yearly = _errors(model, biomass, catch, 1)[0]
    known = np.nan_to_num(yearly)
    memory = float(np.clip(known[1:] @ known[:-1] / max(known @ known, 1e-12), 0, MOST_MEMORY))
    last = int(np.flatnonzero(np.isfinite(biomass))[-1])
    model = replace(
        model,
        first_year=int(series.index[last]),
        state=np.array([[biomass[last]], [known[last - 1]]]),
        memory=memory,
        log_sd=float(np.sqrt(np.nanmean(yearly**2) * (1 - memory**2))),
    )
    if len(published.forecast) > 1:
        year, error = _against_forecast(model, published)
        criterion, finding = (
            ON_THE_FORECAST,
            f"{percent(error)} from the file's own forecast of the biomass in {year}",
        )
    else:
        errors = np.abs(_errors(model, biomass, catch, AHEAD)[-1])
        error = (
            float(np.expm1(np.median(errors[np.isfinite(errors)][-RECENT_STARTS:])))
            if np.isfinite(errors).any()
            else np.inf
        )
        criterion, finding = (
            ON_THE_PAST,
            f"typically {percent(error)} from the assessment's biomass after {count(AHEAD, 'year')}",
        )
    if not criterion.limits.allows(error):
        return _declined(f"it is {finding}", error)
    return Approximation(
        model,
        criterion.ok(f"Other catches are projected by our own production model. It is {finding}."),
        error,
    )


def _declined(reason: str, error: float = np.nan) -> Approximation:
    return Approximation(
        None, ON_THE_FORECAST.warn(f"Our production model is not used for other catches, as {reason}."), error
    )


def _fitted(published: Published, biomass: np.ndarray, catch: np.ndarray) -> SurplusStock:
    """Any published MSY and B0 are kept. The rest is free, under priors that only hold it in range."""
    from scipy.optimize import least_squares

    msy, b0 = published.point("msy"), published.point("b0")
    power = _power(published.point("bmsy") / b0) if np.isfinite(b0) else 0.2
    usual_catch, usual_biomass = np.nanmean(catch), np.nanmean(biomass)
    centre = np.log([0.25 * usual_biomass / usual_catch, 1.2 * usual_catch, 2 * np.nanmax(biomass)])

    def model(logs: np.ndarray) -> SurplusStock:
        conversion, peak, capacity = np.exp(logs)
        return SurplusStock(
            first_year=0,
            state=np.ones((2, 1)),
            catch_per_rate=np.ones(1),
            conversion=conversion,
            yield_at_peak=msy if np.isfinite(msy) else peak,
            capacity=b0 if np.isfinite(b0) else capacity,
            power=power,
        )

    def residuals(logs: np.ndarray) -> np.ndarray:
        errors = _errors(model(logs), biomass, catch, AHEAD) / np.sqrt(np.arange(1, AHEAD + 1))[:, None]
        return np.r_[np.nan_to_num(errors).ravel(), 0.1 * (logs - centre)]

    found = [
        least_squares(residuals, centre + np.array([shift, 0, 0]), bounds=(centre - 8, centre + 4))
        for shift in (0, -2)
    ]
    return model(min(found, key=lambda fit: fit.cost).x)


def _power(peak: float) -> float:
    """The shape whose yield is highest at this share of B0."""
    powers = np.r_[np.linspace(-0.9, -0.01, 200), np.geomspace(0.01, 12, 200)]
    return float(np.interp(peak, (1 + powers) ** (-1 / powers), powers)) or 0.01


def _errors(model: SurplusStock, biomass: np.ndarray, catch: np.ndarray, ahead: int) -> np.ndarray:
    """Log errors from each starting year, by years ahead; NaN where there is nothing to compare."""
    years, padded = len(biomass), np.r_[biomass, np.full(ahead, np.nan)]
    catch, state, errors = np.r_[catch, np.full(ahead, np.nan)], np.array([biomass, np.zeros(years)]), []
    for step in range(ahead):
        state = model.step(state, catch[step : step + years], np.zeros(years)).state
        errors.append(np.log(padded[step + 1 : step + 1 + years] / state[0]))
    return np.array(errors)


def _against_forecast(model: SurplusStock, published: Published) -> tuple[int, float]:
    """The last of its first five years after the one that it starts from, under its own catches."""
    forecast = published.forecast.head(AHEAD + 1)
    state = started(model, published, forecast.index[0]).state
    for catch in forecast["catch"].iloc[:-1]:
        state = model.step(state, np.full(1, catch), np.zeros(1)).state
    return int(forecast.index[-1]), float(abs(state[0, 0] / forecast["biomass"].iloc[-1] - 1))


def started(model: SurplusStock, published: Published, year: int) -> SurplusStock:
    """From the published biomass of this year, with the last deviation that the published years imply."""
    both = pd.concat([published.history, published.forecast]).loc[year - 1 : year]
    deviation = _errors(replace(model, memory=0.0), both["biomass"].to_numpy(), both["catch"].to_numpy(), 1)[
        0, 0
    ]
    return replace(
        model, first_year=year, state=np.array([[both["biomass"].iloc[-1]], [np.nan_to_num(deviation)]])
    )
