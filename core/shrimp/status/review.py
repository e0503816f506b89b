"""What a review panel asks of a fit: residuals, refits on less data, and priors beside posteriors."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from core.assessment.diagnostics import (
    Hindcast,
    Peel,
    Retrospective,
    hindcast,
    peel,
    retrospective,
    runs_test,
)
from core.base.progress import Progress, part_of, silent
from core.inference.intervals import ENDS, from_draws, lognormal
from core.shrimp.status import criteria
from core.shrimp.status.averaged.draws import ProductionDraws
from core.shrimp.status.averaged.fitting import ProductionFit, fit_stock, refit_until
from core.shrimp.status.averaged.model_error import with_model_bias
from core.shrimp.status.averaged.priors import Prior
from core.shrimp.status.data import StockSeries
from core.shrimp.status.estimate import NoEstimate
from core.shrimp.status.settings import StatusSettings

MOST_LEFT_OUT = 12
CURVE_POINTS = 41
# A change in productivity needs this many surveyed years on each side.
SHORTEST_REGIME = 6
LEAST_INFORMATION = 0.25  # a smaller share can't be told from the draws


@dataclass(frozen=True, eq=False)
class ProductivityShift:
    """The likeliest step in growth: its first year, and its size, relative and in standard errors."""

    year: int
    size: float
    score: float

    @property
    def fell(self) -> bool:
        return self.clear and self.size < 0

    @property
    def clear(self) -> bool:
        return not criteria.PRODUCTIVITY.limits.allows(self.score)


@dataclass(frozen=True, eq=False)
class Review:
    """Tables lack their species and zone. The refits are None where they were not asked for."""

    fits: pd.DataFrame
    scores: pd.DataFrame
    priors: pd.DataFrame
    curves: pd.DataFrame
    productivity: pd.DataFrame
    shift: ProductivityShift | None
    retrospective: Retrospective | None
    hindcast: Hindcast | None
    left_out: pd.DataFrame | None


def review(fit: ProductionFit, progress: Progress = silent) -> Review:
    draws = fit.draws
    stock, settings = draws.problem.stock, draws.problem.settings
    past = skill = left_out = None
    if settings.peels:
        peels = peel(stock, partial(_peeled, fit), settings.peels, progress=part_of(progress, 0, 0.7))
        past = retrospective(Peel(stock.last_year, draws), peels, _ratios)
        observed = {index.name: pd.Series(index.values, stock.years) for index in draws.problem.indices}
        skill = hindcast(peels, partial(_predicted, draws), observed)
        left_out = _left_out(draws, part_of(progress, 0.7, 1))
    fits = _fits(draws)
    deviations = pd.DataFrame({"year": stock.years, **from_draws(draws.deviations)._asdict()})
    return Review(
        fits, _scores(draws, fits, skill), *_priors(draws), deviations, _shift(draws), past, skill, left_out
    )


def _peeled(fit: ProductionFit, stock: StockSeries) -> ProductionDraws | None:
    try:
        return refit_until(fit, stock)
    except NoEstimate:
        return None


def _quickly(settings: StatusSettings, stock: StockSeries) -> ProductionDraws | None:
    try:
        return fit_stock(stock, settings, quick=True).draws
    except NoEstimate:
        return None


def _ratios(draws: ProductionDraws) -> dict[str, pd.Series]:
    stock, position = draws.problem.stock, with_model_bias(draws).position
    both = {"b_ratio": position.b_ratio, "f_ratio": position.f_ratio(stock.catch)}
    return {name: pd.Series(np.median(values, axis=0), stock.years) for name, values in both.items()}


def _predicted(whole: ProductionDraws, draws: ProductionDraws, year: int) -> dict[str, float]:
    """Each index in the year after a peel's data. One taken later in the year is told that year's catch."""
    problem, years = whole.problem, draws.problem.stock.years
    if years[-1] != year - 1:
        return {}
    at, state = year - problem.stock.years[0], draws.state_at(len(years))
    catch = np.full(len(state), np.median(whole.catch[:, at]))
    start, end = state[:, 0], draws.dynamics.step(state, catch, 0 * catch)[0][:, 0]
    times = {index.name: times[at] for index, times in zip(problem.indices, problem.times, strict=True)}
    return {
        index.name: float(np.median(q * start ** (1 - times[index.name]) * end ** times[index.name]))
        for index, q in zip(draws.problem.indices, draws.catchability.T, strict=True)
    }


def _left_out(draws: ProductionDraws, progress: Progress) -> pd.DataFrame | None:
    """A failed refit gives one row of NaN. Beyond MOST_LEFT_OUT, the longest indices are taken."""
    stock, indices, frames = draws.problem.stock, draws.problem.indices, []
    if len(indices) < 2:
        return None
    longest = sorted(indices, key=lambda index: -np.isfinite(index.values).sum())[:MOST_LEFT_OUT]
    for done, index in enumerate(longest):
        progress(done / len(longest), "Refitting without each index")
        other = _quickly(draws.problem.settings, stock.without(index.name))
        ratios = pd.DataFrame(
            _ratios(other) if other else {"b_ratio": {stock.last_year: np.nan}, "f_ratio": np.nan}
        )
        msy = np.median(with_model_bias(other).steady.msy) if other else np.nan
        frames.append(ratios.reset_index(names="year").assign(series=index.name, msy=msy))
    return pd.concat(frames, ignore_index=True)


def _fits(draws: ProductionDraws) -> pd.DataFrame:
    """The interval is that of a new value: the fitted level's uncertainty and the index's own error."""
    problem, logs, frames = draws.problem, np.log(draws.biomass), []
    for at, index in enumerate(problem.indices):
        seen = np.flatnonzero(np.isfinite(index.values))
        time, extra = problem.times[at, seen], np.exp(draws.stan["log_extra"][:, at])
        fitted = np.log(draws.catchability[:, [at]]) + (1 - time) * logs[:, seen] + time * logs[:, seen + 1]
        middle = np.median(fitted, axis=0)
        sd = np.sqrt(fitted.var(axis=0) + problem.cvs[at, seen] ** 2 + np.mean(extra**2))
        columns = {"series": index.name, "year": problem.stock.years[seen], "observed": index.values[seen]}
        columns |= lognormal(np.exp(middle), sd)._asdict() | {
            "residual": problem.log_indices[at, seen] - middle
        }
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames, ignore_index=True)


def _scores(draws: ProductionDraws, fits: pd.DataFrame, skill: Hindcast | None) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "series": name,
            "values": len(rows),
            "catchability": np.median(draws.catchability[:, at]),
            "noise": np.median(draws.index_noise[:, at]),
            "rmse": np.sqrt(np.mean(rows["residual"] ** 2)),
            "runs_p": runs_test(rows["residual"].to_numpy()),
            "mase": skill.mase(str(name)) if skill else np.nan,
        }
        for at, (name, rows) in enumerate(fits.groupby("series", sort=False))
    )


def _priors(draws: ProductionDraws) -> tuple[pd.DataFrame, pd.DataFrame]:
    problem, dynamics = draws.problem, draws.dynamics
    shape = 1 + dynamics.power[:, 0]
    posteriors = {
        "peak_yield": draws.peak_yield,
        "growth": dynamics.productivity[:, 0] * shape,
        "shape": shape,
        "depletion": draws.biomass[:, 0] / dynamics.scale[:, 0] / shape ** (1 / (shape - 1)),
    }
    productivity = np.median(dynamics.productivity)
    lifted = {
        name: replace(prior, median=prior.median * prior.lift(productivity))
        for name, prior in problem.priors.items()
    }
    pairs = [(name, "", lifted[name], values) for name, values in posteriors.items()]
    for at, index in enumerate(problem.indices):
        pairs.append(
            ("extra_noise", index.name, problem.noise_priors[at], np.exp(draws.stan["log_extra"][:, at]))
        )
        if at in problem.catchability_priors:
            pairs.append(
                ("catchability", index.name, problem.catchability_priors[at], draws.catchability[:, at])
            )
    rows = [
        (name, series, *from_draws(values), *prior.interval, prior.stated)
        for name, series, prior, values in pairs
    ]
    columns = ["name", "series", *ENDS, *(f"prior_{end}" for end in ENDS), "stated"]
    curves = [_curve(prior, values).assign(name=name, series=series) for name, series, prior, values in pairs]
    return pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(ENDS, float)), pd.concat(curves)


def _curve(prior: Prior, values: np.ndarray) -> pd.DataFrame:
    """Both densities, of the log."""
    logs = np.log(values)
    ends = np.concatenate([np.log(prior.interval), np.quantile(logs, [0.005, 0.995])])
    width = 1.06 * logs.std() * len(logs) ** -0.2
    wide = np.linspace(ends.min() - 0.2 * np.ptp(ends), ends.max() + 0.2 * np.ptp(ends), CURVE_POINTS // 2)
    grid = np.sort([*wide, *np.linspace(ends[3] - 2 * width, ends[4] + 2 * width, CURVE_POINTS // 2)])
    density = np.exp(-0.5 * ((grid[:, None] - logs) / width) ** 2).mean(axis=1) / (width * np.sqrt(2 * np.pi))
    return pd.DataFrame({"value": np.exp(grid), "prior": prior.density(np.exp(grid)), "posterior": density})


def _shift(draws: ProductionDraws) -> ProductivityShift | None:
    """The clearest step in growth within the surveyed years, by a score test.

    The fit has bent its curve and its biomass to absorb part of any step. The score's variance among the
    draws is the information lost that way (Louis's identity), and the test allows for it.
    """
    stock, dynamics = draws.problem.stock, draws.dynamics
    first, last = np.flatnonzero(np.isfinite(stock.index))[[0, -1]]
    splits = np.arange(first + SHORTEST_REGIME, last - SHORTEST_REGIME + 1)
    if not len(splits):
        return None
    deviations, later = draws.deviations[:, :last], np.arange(last) >= splits[:, None]
    steps = later - later.mean(axis=1, keepdims=True)
    shocks = (deviations[:, 1:] - dynamics.memory * deviations[:, :-1]) / dynamics.noise(
        draws.biomass[:, 1:last]
    )
    signals = steps[:, 1:] - np.median(dynamics.memory) * steps[:, :-1]
    drawn = shocks @ signals.T / np.linalg.norm(signals, axis=1)
    scores = np.abs(drawn.mean(axis=0)) / np.sqrt(np.maximum(1 - drawn.var(axis=0), LEAST_INFORMATION))
    best = scores.argmax()
    earlier, since = (
        part.mean(axis=1) / dynamics.productivity[:, 0] for part in np.hsplit(deviations, [splits[best]])
    )
    return ProductivityShift(
        int(stock.years[splits[best]]), float(np.median(since - earlier)), float(scores[best])
    )
