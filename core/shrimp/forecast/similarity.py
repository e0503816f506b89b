"""The dynamic correlation, rho: how far zones follow the same map from past to future."""

from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pandas as pd

from core.base.progress import Progress, silent
from core.inference.intervals import LOWER, UPPER
from core.shrimp.forecast.history import SurveyRecord
from core.shrimp.forecast.members import Inputs, Plain, block_rows
from core.shrimp.forecast.names import EVERY
from core.shrimp.forecast.selection import Ensemble, complete_rows
from core.shrimp.model.gp.posterior import Likelihood, log_prior

# Beyond this, only neighbours are paired.
MOST_ZONES_PAIRED = 25
LEAST_ROWS = 3
LOGITS = np.linspace(-5, 9, 29)


def correlations(ensemble: Ensemble, progress: Progress = silent) -> pd.DataFrame:
    """From plain GP-EDM on the chosen predictors and at least one lag: for all zones, then for each pair."""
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
