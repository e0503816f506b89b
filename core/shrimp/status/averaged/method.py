"""The default method, from a fit to its estimate."""

from dataclasses import replace

import numpy as np

from core.assessment.draws import ReferencePoints
from core.base.words import count, percent
from core.population.production_stock import ProductionStock
from core.shrimp.status.averaged.draws import ProductionDraws
from core.shrimp.status.averaged.fitting import ProductionFit
from core.shrimp.status.averaged.model_error import with_model_error
from core.shrimp.status.averaged.priors import fished_hard
from core.shrimp.status.estimate import (
    FEWEST_DRAWS,
    FitDiagnostics,
    MsyVariant,
    Parameter,
    StatusEstimate,
    curve_of,
    evenly,
    spread,
)

TIMINGS = ("growth, then catch", "continuous fishing", "catch, then growth")
# The log sd of the error in the scale of biomass that no fit shows, for the fastest stocks.
SCALE_ERROR_EARLY_CATCH, SCALE_ERROR_LATE_CATCH = 0.2, 0.65


def estimate_of(fit: ProductionFit, rival_msy: float | None = None) -> StatusEstimate:
    widened = with_model_error(fit.draws, rival_msy)
    draws = without_cycles(widened)
    stock, position, steady = draws.problem.stock, draws.position, draws.steady
    curve = curve_of(
        steady.catch[:, ::-1], steady.biomass[:, ::-1] / steady.bmsy[:, None], steady.msy, beyond=0.0
    )
    # The combined index, where there are several, has no catchability of its own.
    with np.errstate(divide="ignore"):
        logs = np.log(stock.index / draws.biomass[:, :-1])[:, stock.index > 0]
    catchability = draws.catchability[:, 0] if len(draws.problem.indices) == 1 else np.exp(logs.mean(axis=1))
    allowance = _scale_allowance(draws)
    parameters = {
        "catchability": catchability / allowance,
        "index_noise": draws.index_noise.mean(axis=1),
        "process_noise": draws.dynamics.process[:, 0],
        "process_memory": draws.dynamics.memory[:, 0],
        "caught_before_growth": draws.dynamics.before[:, 0],
    } | ({"covariate_effect": draws.stan["effect"][:, 0]} if "effect" in draws.stan else {})
    diagnostics = FitDiagnostics(
        fit.peakless_share,
        mixing=fit.mixing,
        fitted_mixing=fit.fitted_mixing,
        divergent_share=fit.divergent_share,
        cycling_share=1 - float(widened.settles.mean()),
        prior_shift=_prior_shift(fit.draws),
        gp_share=_gp_share(fit.draws),
    )
    population, points = population_from(draws)
    return StatusEstimate(
        stock.years,
        stock.catch,
        replace(position, bmsy=position.bmsy * allowance),
        index_msy=spread(steady.bmsy * catchability),
        curve=curve,
        variants=_variants(draws),
        parameters=tuple(Parameter(name, *spread(values)) for name, values in parameters.items()),
        diagnostics=diagnostics,
        population=population,
        points=points,
        surveys=np.stack([draws.catchability, draws.index_noise], axis=2),
    )


def population_from(draws: ProductionDraws) -> tuple[ProductionStock, ReferencePoints]:
    """From the first year with no known catch, or a later one with a survey."""
    stock, steady = draws.problem.stock, draws.steady
    at = max(np.flatnonzero(np.isfinite(stock.catch))[-1] + 1, len(stock.years) - 1)
    msy, bmsy, dynamics = steady.msy, steady.bmsy, draws.dynamics
    last_rate = draws.catch[:, at - 1] / draws.biomass[:, at - 1]
    points = ReferencePoints(msy=msy, bmsy=bmsy, fmsy=msy / bmsy, b0=dynamics.unfished(), last_rate=last_rate)
    return ProductionStock(int(stock.years[0] + at), draws.state_at(at), dynamics), points


def without_cycles(draws: ProductionDraws) -> ProductionDraws:
    """Draws that would never settle at BMSY are left out, but for any needed to keep half of all."""
    spare, cycling = len(draws.settles) // 2 - draws.settles.sum(), np.flatnonzero(~draws.settles)
    kept = cycling[np.linspace(0, len(cycling) - 1, max(spare, 0)).astype(int)]
    settled = np.union1d(np.flatnonzero(draws.settles), kept)
    return draws.rows(settled[evenly(len(settled))])


def _scale_allowance(draws: ProductionDraws) -> np.ndarray:
    """Factors that widen BMSY about its median, and leave MSY and the ratios as they are.

    Where a year's catch is as large as the surveyed stock, the scale of biomass rests on what the model
    assumes within the year, which yearly data can't check. A stated catchability sets the scale instead.
    """
    logs, steady = np.log(draws.steady.bmsy), draws.steady
    if draws.problem.catchability_priors:
        return np.ones_like(logs)
    error = np.interp(draws.dynamics.before.mean(), [0, 1], [SCALE_ERROR_LATE_CATCH, SCALE_ERROR_EARLY_CATCH])
    error *= np.tanh(np.median(steady.msy / steady.bmsy))
    return np.exp((logs - np.median(logs)) * (np.hypot(1, error / logs.std()) - 1))


def _gp_share(draws: ProductionDraws) -> float:
    """The Gaussian process's share of the variation in growth that the production curve leaves.

    Terms that the data don't ask for average to nothing over the draws.
    """
    dynamics, years = draws.dynamics, (draws.biomass, draws.catch)
    terms = dynamics.without_gaussian_process().deviations(*years) - dynamics.deviations(*years)
    explained = terms.mean(axis=0).var()
    return float(explained / (explained + draws.deviations.var(axis=1).mean()))


def _prior_shift(draws: ProductionDraws) -> float:
    """MSY under much vaguer priors on it and on past fishing, over MSY as it is. The draws are reweighted."""
    prior = draws.problem.priors["peak_yield"]
    values = draws.peak_yield / prior.lift(draws.dynamics.productivity[:, 0])
    productivity, before = draws.dynamics.productivity, draws.dynamics.before
    rates = draws.catch / draws.biomass[:, :-1] * (1 / np.expm1(productivity) + before)
    weights = prior.vaguer.density(values) / prior.density(values)
    if not draws.problem.settings.lightly_fished:
        weights /= fished_hard(rates)
    msy = draws.steady.msy
    return float(np.quantile(msy, 0.5, weights=weights, method="inverted_cdf") / np.median(msy))


def _variants(draws: ProductionDraws) -> tuple[MsyVariant, ...]:
    """MSY among the draws that share a catchability, or a timing of the catch."""
    msy, lags = draws.steady.msy, count(int(draws.problem.data["lags"]), "lag")
    groups = [("lags", lags, lags, np.arange(len(msy)))]
    harvest = np.mean(draws.catch / draws.biomass[:, :-1], axis=1)
    for third in np.array_split(np.argsort(harvest), 3):
        label = f"{percent(harvest[third].min())} to {percent(harvest[third].max())}"
        groups.append(("catchability", f"{label} caught a year", label, third))
    timing = np.digitize(draws.dynamics.before[:, 0], [1 / 3, 2 / 3])
    groups += [("timing", name, name, np.flatnonzero(timing == at)) for at, name in enumerate(TIMINGS)]
    return tuple(
        MsyVariant(varied, choice, *spread(msy[among]))._replace(weight=len(among) / len(msy), label=label)
        for varied, choice, label, among in groups
        if len(among) >= FEWEST_DRAWS
    )
