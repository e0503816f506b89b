"""A single GP-EDM fit, from a stock to its estimate. Intervals hold the lags and catchability fixed."""

from contextlib import suppress

import numpy as np

from core.base.progress import Progress, silent
from core.base.words import count, number, percent
from core.shrimp.model import gp
from core.shrimp.status import criteria
from core.shrimp.status.data import Parts, StockSeries, without_zeros
from core.shrimp.status.estimate import (
    FEWEST_DRAWS,
    OPTION_CATCHES,
    FitDiagnostics,
    MsyVariant,
    NoEstimate,
    Parameter,
    StatusDraws,
    StatusEstimate,
    curve_of,
    evenly,
    spread,
)
from core.shrimp.status.settings import StatusSettings
from core.shrimp.status.single.dynamics import Design, FittedMap, Form, fit_escapement, fit_form
from core.shrimp.status.single.steady import (
    SteadyRuns,
    YieldPeak,
    constant_catch_peak,
    harvest_peak,
    outlook_of,
    yield_curve,
)

MAPS = 100
NEAR_BOUND = 0.01
BOUND_SHARES = (0.25, 0.5, 0.75, 0.9, 0.99)
# Another lag must cut the leave-one-out error by this factor.
WORTH_A_LAG = 0.97


def estimate_single(
    stock: StockSeries, settings: StatusSettings, rng: np.random.Generator, progress: Progress = silent
) -> StatusEstimate:
    parts = parts_of(stock, settings)
    fits = _fits_by_lags(parts, settings, progress)
    dynamics = fits[settings.lags or _best_lags(fits)]
    progress(0.6, "Running to steady state")
    weights = np.vstack([dynamics.model.alpha, dynamics.drawn_weights(MAPS, rng)])
    runs, peak = _steady(dynamics, weights)
    found = 1 + np.flatnonzero(np.isfinite(peak.catch[1:]))
    if not np.isfinite(peak.catch[0]) or len(found) < FEWEST_DRAWS:
        raise NoEstimate(
            criteria.NO_STEADY_STATE, "run forward, the fitted dynamics collapse or grow without end"
        )
    kept, seasons = found[evenly(len(found))], parts.steps_a_year
    index = without_zeros(stock.index)

    def position(rows: np.ndarray) -> StatusDraws:
        bmsy = peak.index[rows] / (dynamics.form.catchability or 1.0)
        return StatusDraws(seasons * peak.catch[rows], bmsy, index / peak.index[rows, None])

    best = position(np.array([0]))
    msy = float(best.msy[0])
    progress(0.85, "Varying lags and catchability")
    steady = np.where(runs.settled, runs.index / peak.index[0], np.nan)
    return StatusEstimate(
        stock.years,
        stock.catch,
        position(kept),
        best,
        index_msy=spread(peak.index[kept], peak.index[:1]),
        next_year=outlook_of(
            dynamics, weights[kept], peak.index[kept], seasons * peak.catch[kept], OPTION_CATCHES * msy, rng
        ),
        curve=curve_of(seasons * runs.catch, steady, msy, beyond=np.nan),
        variants=_variants(fits, dynamics),
        parameters=_parameters(dynamics),
        diagnostics=_diagnostics(dynamics, runs, peak),
    )


def parts_of(stock: StockSeries, settings: StatusSettings) -> Parts:
    """Sizes and seasons stay apart under a harvest fraction. A constant catch is a yearly total."""
    apart = stock.parts if settings.method == "harvest-fraction" else None
    parts = apart or Parts(stock.index[None], stock.catch[None])
    return Parts(without_zeros(parts.index), parts.catch, parts.steps_a_year)


def _fits_by_lags(parts: Parts, settings: StatusSettings, progress: Progress) -> dict[int, FittedMap]:
    wanted = settings.lags or 1
    choices = sorted({*range(1, min(2 * parts.steps_a_year + 1, 5) + 1), wanted})
    fits = {wanted: _fit(parts, wanted, settings)}
    for done, lags in enumerate(choices):
        progress(0.6 * done / len(choices), f"Fitting {count(lags, 'lag')}")
        with suppress(NoEstimate):
            fits[lags] = fits.get(lags) or _fit(parts, lags, settings)
    return dict(sorted(fits.items()))


def _fit(parts: Parts, lags: int, settings: StatusSettings) -> FittedMap:
    if settings.method == "constant-catch":
        return fit_form(Design.of(parts, lags), Form("none", None))
    if settings.catchability is None:
        return fit_escapement(parts, lags, settings.transform)
    design = Design.of(parts, lags)
    if settings.catchability >= design.most_catchability:
        raise NoEstimate(
            criteria.AT_A_BOUND, "the one that was set makes a catch exceed its stock; set a lower one"
        )
    return fit_form(design, Form(settings.transform, settings.catchability))


def _best_lags(fits: dict[int, FittedMap]) -> int:
    """By the leave-one-out error of the index, on the rows that every fit predicts."""
    errors = np.array(
        [fit.as_index(gp.leave_one_out(fit.model)) - fit.design.parts.index for fit in fits.values()]
    )
    errors = errors[:, np.isfinite(errors).all(axis=0)]
    scores = np.sqrt((errors**2).sum(axis=1)) / WORTH_A_LAG ** np.array(list(fits))
    return list(fits)[int(scores.argmin())]


def _steady(dynamics: FittedMap, weights: np.ndarray) -> tuple[SteadyRuns, YieldPeak]:
    if dynamics.form.catchability is None:
        return constant_catch_peak(dynamics, weights)
    runs = yield_curve(dynamics, weights)
    return runs, harvest_peak(runs)


def _variants(fits: dict[int, FittedMap], chosen: FittedMap) -> tuple[MsyVariant, ...]:
    others = [("lags", count(lags, "lag"), "", fit) for lags, fit in fits.items()]
    if chosen.form.catchability:
        for share in BOUND_SHARES:
            form = Form(chosen.form.transform, share * chosen.design.most_catchability)
            label = number(form.catchability)
            choice = f"{label} ({percent(share)} of its bound)"
            others.append(
                ("catchability", choice, label, fit_form(chosen.design, form, start=chosen.model.hyper))
            )
    seasons = chosen.design.parts.steps_a_year
    return tuple(
        MsyVariant(
            varied, choice, seasons * float(_steady(fit, fit.model.alpha[None])[1].catch[0]), label=label
        )
        for varied, choice, label, fit in others
    )


def _parameters(dynamics: FittedMap) -> tuple[Parameter, ...]:
    model = dynamics.model
    values = {"lags": dynamics.design.index_lags.shape[2], "log_posterior": model.log_posterior}
    if dynamics.form.catchability:
        values["catchability"] = dynamics.form.catchability
    if len(dynamics.design.parts.index) > 1:
        values["rho"] = model.hyper.rho
    return tuple(Parameter(name, float(value)) for name, value in values.items())


def _diagnostics(dynamics: FittedMap, runs: SteadyRuns, peak: YieldPeak) -> FitDiagnostics:
    design, catchability = dynamics.design, dynamics.form.catchability
    share = catchability / design.most_catchability if catchability else 0.5
    left = np.sum(design.parts.index - (catchability or 0) * design.parts.catch, axis=0)
    left_at_msy = peak.index[0] - (catchability or 0) * peak.catch[0]
    sound = peak.interior[0] and runs.settled[0, 0]
    predicted = dynamics.as_index(gp.leave_one_out(dynamics.model))
    return FitDiagnostics(
        unsettled_share=1 - float(peak.interior[1:].mean()) if sound else 1.0,
        catchability_at_bound=not NEAR_BOUND < share < 1 - NEAR_BOUND,
        beyond_observed_abundance=not np.nanmin(left) <= left_at_msy <= np.nanmax(left),
        skill=gp.r2(design.parts.index.ravel(), predicted.ravel()),
    )
