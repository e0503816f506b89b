"""True biomass behind a noisy index. With x = log B, three things speak of it:

    the survey      log I = x + error
    the dynamics    x' = map(x, catch) + error, linearised about a given x
    the catches     log C = k x + a smooth trend in effort + yearly scatter

k is 1 where catches rise and fall with the stock, and 0 where a quota holds them. The data choose k and the
size of each error, so catches sharpen the index only where fishing effort really is steady.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtrs

from core.shrimp.status.averaged import forms
from core.shrimp.status.averaged.growth import LAGS, Batch, Structure
from core.shrimp.status.averaged.series import Series

UNEXPLAINED_STEP_SD = 1.0
LARGEST_EXCURSION = 3.0


@dataclass(frozen=True, eq=False)
class Noise(Batch):
    """`log_sd` has five columns: index, process, and effort's scatter, walk and slope. `coupling` is k."""

    log_sd: np.ndarray
    coupling: np.ndarray

    @property
    def index_sd(self) -> np.ndarray:
        return np.exp(self.log_sd[:, :1])

    @property
    def process_sd(self) -> np.ndarray:
        return np.exp(self.log_sd[:, 1:2])


@dataclass(frozen=True, eq=False)
class BiomassPosterior(Batch):
    """Gaussian, with precision L L' (`factor` is L) and mean L'^-1 `whitened`."""

    evidence: np.ndarray
    factor: np.ndarray
    whitened: np.ndarray


class Filter:
    """The posterior of the departures of x from the index, for any sizes of the errors."""

    def __init__(
        self, series: Series, structure: Structure, weights: np.ndarray, log_biomass: np.ndarray
    ) -> None:
        self.series, self.structure, self.weights = series, structure, weights
        slopes, errors = _linearised(series, structure, weights, log_biomass)
        errors = errors - (slopes @ (log_biomass - series.log_index)[:, :, None])[..., 0]
        self.slopes, self.errors = slopes, errors
        self.dynamics = slopes.transpose(0, 2, 1) @ slopes
        self.dynamics_pull = -(errors[:, None, :] @ slopes)[:, 0]
        self.dynamics_misfit = (errors**2).sum(axis=1)
        years = len(series.log_index)
        unexplained = np.diff(np.eye(years), axis=0)[~series.landed[:-1]] / UNEXPLAINED_STEP_SD
        self.loose = unexplained.T @ unexplained + np.diag(~series.surveyed) / LARGEST_EXCURSION**2
        self.basis = np.zeros((years, len(series.effort.roughness)))
        self.basis[series.effort.years] = series.effort.basis

    def posterior(self, noise: Noise) -> BiomassPosterior:
        series, effort = self.series, self.series.effort
        spectrum = effort.spectrum(noise.log_sd[:, 2:])
        terms = effort.log_catch @ effort.basis - noise.coupling * (series.log_index @ self.basis)
        process = noise.process_sd**-2
        precision = (self.basis * (noise.coupling**2 / spectrum)[:, None, :]) @ self.basis.T
        precision += self.dynamics * process[:, :, None] + self.loose
        diagonal = np.arange(len(self.basis))
        precision[:, diagonal, diagonal] += series.surveyed / noise.index_sd**2
        pull = self.dynamics_pull * process + (noise.coupling * terms / spectrum) @ self.basis.T
        for row in range(len(pull)):
            precision[row] = factor = dpotrf(precision[row].T, lower=True)[0]
            pull[row] = dtrtrs(factor, pull[row], lower=True)[0]
        misfit = self.dynamics_misfit * process[:, 0] - (pull**2).sum(axis=1)
        misfit += (terms**2 / spectrum + np.log(spectrum)).sum(axis=1)
        volume = np.log(np.abs(precision[:, diagonal, diagonal])).sum(axis=1)
        volume += noise.log_sd[:, :2] @ [series.surveyed.sum(), series.landed[:-1].sum()]
        return BiomassPosterior(-0.5 * misfit - volume, precision, pull)

    def draw(self, posterior: BiomassPosterior, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """The mean of x, and a draw."""
        mean = posterior.whitened
        targets = np.stack([mean, mean + rng.standard_normal(mean.shape)], axis=2)
        departures = [dtrtrs(L.T, target)[0] for L, target in zip(posterior.factor, targets, strict=True)]
        both = np.clip(departures, -LARGEST_EXCURSION, LARGEST_EXCURSION) + self.series.log_index[:, None]
        return both[..., 0], both[..., 1]

    def correction(self, log_biomass: np.ndarray, noise: Noise) -> np.ndarray:
        """The log of the exact density of x over the linearised one."""
        series, structure = self.series, self.structure
        harvest = structure.harvest(series.catch[:-1], log_biomass[:, :-1])
        growth = structure.growth(self.weights, structure.inputs(log_biomass[:, :-1], harvest))
        exact = series.landed[:-1] * forms.shocks(structure.form, growth, np.diff(log_biomass), harvest)
        linear = self.errors + (self.slopes @ (log_biomass - series.log_index)[:, :, None])[..., 0]
        return 0.5 * ((linear**2 - exact**2) / noise.process_sd**2).sum(axis=1)


def _linearised(
    series: Series, structure: Structure, weights: np.ndarray, log_biomass: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The derivative of each year's process error by each year's x, and the errors themselves."""
    form, change = structure.form, np.diff(log_biomass, axis=1)
    harvest = structure.harvest(series.catch[:-1], log_biomass[:, :-1])
    inputs = structure.inputs(log_biomass[:, :-1], harvest)
    growth = structure.growth(weights, inputs)
    by_next, by_this, by_growth = forms.shock_slopes(form, growth, change, harvest)
    by_input = by_growth[:, :, None] * structure.growth_slopes(weights, inputs)
    crowding_slope = forms.crowding_slope(form, harvest)
    steps = np.arange(change.shape[1])
    slopes = np.zeros((*change.shape, len(steps) + 1))
    slopes[:, steps, steps + 1] = by_next
    slopes[:, steps, steps] = by_this
    for lag in LAGS:
        source = np.maximum(steps - lag, 0)
        slopes[:, steps, source] += by_input[:, :, lag] * crowding_slope[:, source]
    counted = series.landed[:-1]
    return slopes * counted[:, None], forms.shocks(form, growth, change, harvest) * counted
