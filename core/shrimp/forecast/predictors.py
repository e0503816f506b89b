"""What a fit has learnt: which predictors matter, how the index responds to each, and how alike zones are."""

from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pandas as pd

from core.base.progress import Progress, silent
from core.inference.intervals import LOWER, UPPER, lognormal
from core.shrimp.forecast.history import SurveyRecord
from core.shrimp.forecast.members import Inputs, Member, Plain, block_rows
from core.shrimp.forecast.names import EVERY
from core.shrimp.forecast.selection import LEAST_GAIN, Ensemble, complete_rows
from core.shrimp.forecast.tables import RELEVANCE, RESPONSES, of_one_species
from core.shrimp.model.drift import Rows
from core.shrimp.model.likelihood import Likelihood, log_prior

CURVE_POINTS = 21
CURVE_ZONES = 30

# Beyond this, only neighbours are paired.
MOST_ZONES_PAIRED = 25
LEAST_ROWS = 3
LOGITS = np.linspace(-5, 9, 29)


def name_of(history: SurveyRecord, one: Inputs) -> str:
    return f"lag {one.lags[0]}" if one.lags else history.covariates[one.covariates[0]]


def relevance(ensemble: Ensemble) -> pd.DataFrame:
    """Each predictor is judged by refitting the leading model with and without it.

    A length scale can't do this, since a nearly linear effect has a long one too.
    """
    history, best, scored = ensemble.history, ensemble.best, ensemble.scored
    own = np.array([best.evidence(scored), np.log(best.held_out_error(scored) + 1e-12)])
    rows = []
    for one in _each(Inputs(tuple(range(1, ensemble.most_lags + 1)), tuple(range(len(history.covariates))))):
        used = np.array([_has(member, one) for member in ensemble.members])
        gain, change = np.nan, np.nan
        if set(one.covariates) <= set(history.usable_covariates):
            other = type(best)(history, best.inputs.toggled(one), best if used[0] else None)
            theirs = np.array([other.evidence(scored), np.log(other.held_out_error(scored) + 1e-12)])
            gain, change = own - theirs if used[0] else theirs - own
        relevant = bool(used[0] and (one.covariates or gain >= LEAST_GAIN))
        kind = "lag" if one.lags else "environment"
        rows.append((name_of(history, one), relevant, kind, ensemble.weights @ used, gain, np.expm1(change)))
    table = pd.DataFrame(rows, columns=of_one_species(RELEVANCE))
    return table.astype(
        {"predictor": str, "relevant": bool, "kind": str} | dict.fromkeys(table.columns[3:], float)
    )


def responses(ensemble: Ensemble) -> pd.DataFrame:
    """The index as a multiple of its value at the zone's average, as one predictor moves. Mean over zones.

    The curves come from a model that still has the dropped covariates, so that their flatness can be seen.
    """
    history = ensemble.history
    lags = max((member.inputs.lags for member in ensemble.members), key=len) or (1,)[: ensemble.most_lags]
    inputs = Inputs(lags, history.usable_covariates, ensemble.best.inputs.steady)
    columns = of_one_species(RESPONSES)
    if not len(inputs):
        return pd.DataFrame(columns=columns, dtype=float).astype({"predictor": str})
    fitted = {member.inputs: member for member in ensemble.members}
    member = fitted.get(inputs) or type(ensemble.best)(history, inputs)
    curves = [_curve(history, member, column, one) for column, one in enumerate(_each(inputs))]
    return pd.concat(
        [pd.DataFrame(dict(zip(columns, curve, strict=True))) for curve in curves], ignore_index=True
    )


def _curve(history: SurveyRecord, member: Member, column: int, one: Inputs) -> tuple[object, ...]:
    means = history.filled_environment.mean(axis=1)[:, list(member.inputs.covariates)]
    centre = np.column_stack([np.outer(history.log_mean, np.ones(len(member.inputs.lags))), means])
    seen = history.log_index if one.lags else history.environment[..., one.covariates[0]]
    low, high = np.nanquantile(seen - centre[:, [column]], [0.02, 0.98])
    shifts = np.linspace(low, high, CURVE_POINTS)
    zones = np.unique(np.linspace(0, len(centre) - 1, CURVE_ZONES).round().astype(int))
    zone = np.tile(zones, CURVE_POINTS + 1)
    x = centre[zone]
    x[:, column] += np.repeat([0.0, *shifts], len(zones))
    mean, covariance = member.joint(Rows(x, zone, np.full(len(zone), history.years[-1] + 1)))
    steps = np.column_stack([-np.ones(CURVE_POINTS), np.eye(CURVE_POINTS)])
    contrast = np.repeat(steps, len(zones), axis=1) / len(zones)
    effect = contrast @ mean
    sd = np.sqrt(np.maximum(((contrast @ covariance) * contrast).sum(axis=1), 0))
    value = np.exp(shifts) if one.lags else shifts
    return name_of(history, one), value, *lognormal(np.exp(effect), sd)


def _each(inputs: Inputs) -> list[Inputs]:
    return [Inputs((lag,)) for lag in inputs.lags] + [Inputs((), (one,)) for one in inputs.covariates]


def _has(member: Member, one: Inputs) -> bool:
    return len(member.inputs.toggled(one)) < len(member.inputs)


def correlations(ensemble: Ensemble, progress: Progress = silent) -> pd.DataFrame:
    """The dynamic correlation, rho: how far zones follow the same map from past to future.

    From plain GP-EDM on the chosen predictors and at least one lag: for all zones, then for each pair.
    """
    history, chosen = ensemble.history, ensemble.best.inputs
    inputs = Inputs(chosen.lags or (1,), chosen.covariates)
    usable = complete_rows(history, max(inputs.lags)).reshape(history.index.shape).sum(axis=1)
    zones = np.flatnonzero(usable >= LEAST_ROWS).tolist()
    pairs = list(combinations(zones, 2) if len(zones) <= MOST_ZONES_PAIRED else pairwise(zones))
    rows = [(EVERY, EVERY, *_rho(history, zones, inputs))] if pairs else []
    for done, (a, b) in enumerate(pairs):
        progress(done / len(pairs), "Comparing each pair of zones")
        rows.append((history.zones[a], history.zones[b], *_rho(history, [a, b], inputs)))
    types = {"zone": str, "other_zone": str, "estimate": float, "lower": float, "upper": float}
    return pd.DataFrame(rows, columns=list(types)).astype(types)


def _rho(history: SurveyRecord, zones: list[int], inputs: Inputs) -> tuple[float, float, float]:
    """The mode, and the 90% interval of rho's posterior with the other hyperparameters held at theirs."""
    names = tuple(history.zones[zone] for zone in zones)
    part = replace(history, zones=names, index=history.index[zones], environment=history.environment[zones])
    fit = Plain(part, inputs).fit
    likelihood = Likelihood(fit.x, fit.y, fit.population, block_rows(part))
    rhos = 1 / (1 + np.exp(-LOGITS))
    hypers = [replace(fit.hyper, rho=rho) for rho in rhos]
    density = np.array([likelihood(hyper)[0] + log_prior(hyper) for hyper in hypers]) + np.log(
        rhos * (1 - rhos)
    )
    mass = np.exp(density - density.max())
    lower, upper = np.interp([LOWER, UPPER], (mass.cumsum() - mass / 2) / mass.sum(), rhos)
    return fit.hyper.rho, min(lower, fit.hyper.rho), max(upper, fit.hyper.rho)
