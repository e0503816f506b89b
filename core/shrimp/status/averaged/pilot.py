"""A quick look over forms and catchabilities, which starts the chains and guides their jumps."""

from dataclasses import replace

import numpy as np
from scipy.special import logsumexp

from core.shrimp.status.averaged import priors
from core.shrimp.status.averaged.filtering import Noise
from core.shrimp.status.averaged.growth import Structure, fit_weights
from core.shrimp.status.averaged.series import Series

CELLS = 40
LEAST_SCATTER = 0.02
# Prior log odds against a catch that falls just before the next survey.
LATE_CATCH_PENALTY = 3.0


class Pilot:
    """The evidence on a grid of form and catchability, taking `log_biomass` as exact.

    `favourites` is the posterior, flattened; `chances` also leaves every cell within reach.
    """

    def __init__(self, series: Series, log_biomass: np.ndarray) -> None:
        possible = priors.possible_forms(series.late_catch)
        self.series = series
        self.form = np.repeat(possible, CELLS)
        self.width = np.log(priors.MOST_HARVEST / priors.LEAST_HARVEST) / CELLS
        cell = np.tile(np.arange(CELLS), len(possible))
        self.edge = np.log(priors.LEAST_HARVEST) + cell * self.width[self.form]
        cells = typical(self.form, self.edge + self.width[self.form] / 2)
        rows = np.tile(log_biomass, (len(self.form), 1))
        scatter = fit_weights(cells, series, rows, np.full((len(rows), 1), 0.15)).scatter
        scatter = np.maximum(scatter, LEAST_SCATTER)
        evidence = fit_weights(cells, series, rows, scatter).evidence
        evidence -= series.landed[:-1].sum() * np.log(scatter[:, 0])
        self.evidence = float(logsumexp(evidence) - np.log(len(evidence)))
        self.scatter = float(scatter[evidence.argmax(), 0])
        self.favourites = np.exp(evidence / 3 - logsumexp(evidence / 3))
        self.chances = 0.9 * self.favourites + 0.1 / len(evidence)

    def draw(
        self, rng: np.random.Generator, chances: np.ndarray, count: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Forms and log catchabilities."""
        cell = choose(chances, rng, count)
        return self.form[cell], self.edge[cell] + rng.random(count) * self.width[self.form[cell]]

    def density(self, structure: Structure) -> np.ndarray:
        """The log density of draws from `chances`."""
        form = structure.form[:, 0]
        position = (structure.log_catchability[:, 0] - np.log(priors.LEAST_HARVEST)) / self.width[form]
        cell = (form - self.form[0]) * CELLS + np.clip(position.astype(int), 0, CELLS - 1)
        return np.log(self.chances[cell] / self.width[form])


def timed(series: Series) -> Pilot:
    """The pilot for the timing of the catch that better explains the index and the catches together."""

    def support(pilot: Pilot) -> float:
        effort = pilot.series.effort_until(len(series.catch) - 1)
        fits = [effort.best_fit(k * series.log_index)[0] for k in priors.couplings(pilot.series.late_catch)]
        return pilot.evidence + max(fits) - LATE_CATCH_PENALTY * pilot.series.late_catch

    return max(
        (Pilot(replace(series, late_catch=late), series.log_index) for late in (False, True)), key=support
    )


def first_noise(pilot: Pilot, rng: np.random.Generator, chains: int) -> Noise:
    """Errors of about the right size, and the coupling under which effort looks smoothest."""
    series = pilot.series
    couplings = priors.couplings(series.late_catch)
    fits = [series.effort.best_fit(coupling * series.log_index) for coupling in couplings]
    best = int(np.argmax([fit for fit, _ in fits]))
    log_sd = np.array([np.log(0.45 * pilot.scatter), np.log(0.8 * pilot.scatter), *fits[best][1]])
    log_sd = log_sd + 0.2 * rng.standard_normal((chains, len(log_sd)))
    limits = priors.NOISE_LIMITS + np.array([0.01, -0.01])
    return Noise(np.clip(log_sd, *limits), np.full((chains, 1), couplings[best]))


def typical(form: np.ndarray, log_catchability: np.ndarray, lags: int = 1) -> Structure:
    form, log_catchability, ones = form[:, None], log_catchability[:, None], np.ones((len(form), 1))
    bend, length = priors.SCALE_MEAN[1] * ones, priors.SCALE_MEAN[2] * ones
    power, pace = priors.POWER_MEAN[form], usual_log_pace(log_catchability)
    return Structure(form, np.full_like(form, lags), log_catchability, power, pace, bend, length)


def usual_log_pace(log_catchability: np.ndarray) -> np.ndarray:
    return np.log(0.15 + np.exp(log_catchability))


def choose(chances: np.ndarray, rng: np.random.Generator, count: int) -> np.ndarray:
    return np.searchsorted(np.cumsum(chances[:-1]), rng.random(count))
