"""The Gaussian process for growth, written as weights on features so that a draw is a whole map.

    g = w_0 + sum_k w_k (s_k^p - 1) / p + f(log s_1, ..., log s_E)

s_k is the crowding k years back, relative to its usual level. The power p spans the Gompertz and Fox curves
(0) and the Ricker and Schaefer curves (1). f has GP-EDM's squared-exponential kernel, as Fourier features.
Beyond the data f fades and the trend remains, so a lightly fished stock levels off and doesn't grow for ever.
"""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from scipy.special import ndtri

from core.shrimp.status.averaged import forms
from core.shrimp.status.averaged.series import Series

MOST_LAGS = 3
WAVES = 10
OLDER_LAG_SCALE = 0.4
LAGS = np.arange(MOST_LAGS)
TREND = slice(1, 1 + MOST_LAGS)
COSINES, SINES = slice(1 + MOST_LAGS, -WAVES), slice(-WAVES, None)


def _frequencies() -> np.ndarray:
    """Evenly spread quantiles of the kernel's spectrum, a row for each lag."""
    quantiles = (np.arange(WAVES) + 0.5) / WAVES
    older = [OLDER_LAG_SCALE * ndtri(quantiles[(np.arange(WAVES) * step + 4) % WAVES]) for step in (3, 7)]
    return np.array([ndtri(0.5 + quantiles / 2), *older])


FREQUENCIES = _frequencies()


@dataclass(frozen=True, eq=False)
class Batch:
    """Arrays that share their first axis: a row for each chain or draw."""

    def where(self, chosen: np.ndarray, other: Self) -> Self:
        """The rows of `other` where `chosen`, and ours elsewhere."""
        pairs = ((getattr(self, field.name), getattr(other, field.name)) for field in fields(self))
        return type(self)(*(np.where(chosen, theirs.T, ours.T).T for ours, theirs in pairs))

    def take(self, rows: np.ndarray) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    @classmethod
    def joined(cls, batches: list[Self]) -> Self:
        return cls(*(np.concatenate([getattr(b, field.name) for b in batches]) for field in fields(cls)))


@dataclass(frozen=True, eq=False)
class Structure(Batch):
    """Everything about a map but its weights, as columns.

    `log_pace` scales the trend, `log_bend` scales f against it, and `log_length` is f's length scale.
    """

    form: np.ndarray
    lags: np.ndarray
    log_catchability: np.ndarray
    power: np.ndarray
    log_pace: np.ndarray
    log_bend: np.ndarray
    log_length: np.ndarray

    def harvest(self, catch: np.ndarray, log_biomass: np.ndarray) -> np.ndarray:
        return catch * np.exp(self.log_catchability - log_biomass)

    def usual_log_crowding(self) -> np.ndarray:
        return forms.log_crowding(self.form, np.zeros(1), np.minimum(np.exp(self.log_catchability), 0.9))

    def inputs(self, log_biomass: np.ndarray, harvest: np.ndarray) -> np.ndarray:
        """log s by row, year and lag. The first year stands in for the years before it."""
        crowding = forms.log_crowding(self.form, log_biomass, harvest) - self.usual_log_crowding()
        return crowding[:, np.maximum(np.arange(crowding.shape[1])[:, None] - LAGS, 0)]

    def features(self, inputs: np.ndarray) -> np.ndarray:
        used = (self.lags > LAGS)[:, None, :]
        power = self.power[:, :, None]
        # Single precision makes the sines several times quicker, and its error is far below the noise.
        angles = (inputs @ self._frequencies()).astype(np.float32)
        trend = used * np.expm1(power * inputs) / power
        return np.concatenate([np.ones_like(inputs[..., :1]), trend, np.cos(angles), np.sin(angles)], axis=-1)

    def growth(self, weights: np.ndarray, inputs: np.ndarray) -> np.ndarray:
        return (self.features(inputs) @ weights[:, :, None])[..., 0]

    def growth_slopes(self, weights: np.ndarray, inputs: np.ndarray) -> np.ndarray:
        """dg / d log s by row, year and lag."""
        features, weights = self.features(inputs), weights[:, None, :]
        waves = features[..., COSINES] * weights[..., SINES] - features[..., SINES] * weights[..., COSINES]
        trend = (self.lags > LAGS)[:, None, :] * weights[..., TREND] * np.exp(self.power[:, :, None] * inputs)
        return trend + waves @ self._frequencies().transpose(0, 2, 1)

    def weight_prior(self) -> tuple[np.ndarray, np.ndarray]:
        """Means and sds. Growth is expected to fall with crowding, and usually to replace the catch.

        The intercept's sd is fixed. If it shrank with the pace, the evidence would favour a low catchability.
        """
        pace = np.exp(self.log_pace)
        mean = np.zeros((len(pace), 1 + MOST_LAGS + 2 * WAVES))
        mean[:, :1] = forms.needed_growth(self.form, np.zeros(1), np.exp(self.log_catchability))
        mean[:, 1:2] = -pace
        trend = np.array([0.5, *[0.2] * (MOST_LAGS - 1)]) * pace
        waves = np.repeat(pace * np.exp(self.log_bend) / np.sqrt(WAVES), 2 * WAVES, axis=1)
        return mean, np.concatenate([np.full_like(pace, 0.5), trend, waves], axis=1)

    def _frequencies(self) -> np.ndarray:
        return ((self.lags > LAGS) * np.exp(-self.log_length))[:, :, None] * FREQUENCIES


@dataclass(frozen=True, eq=False)
class WeightPosterior(Batch):
    """Gaussian, with `precision` in units of the prior's sds. `evidence` is the log marginal likelihood.

    `scatter` is the root mean square of the process errors at the mean.
    """

    evidence: np.ndarray
    scatter: np.ndarray
    mean: np.ndarray
    prior_sd: np.ndarray
    precision: np.ndarray

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        upper = np.linalg.cholesky(self.precision).transpose(0, 2, 1)
        noise = np.linalg.solve(upper, rng.standard_normal((*self.mean.shape, 1)))
        return self.mean + self.prior_sd * noise[..., 0]


def fit_weights(
    structure: Structure, series: Series, log_biomass: np.ndarray, process_sd: np.ndarray
) -> WeightPosterior:
    """Regress growth on the features. Every form's evidence is a density of log B', so they can be compared.

    It is exact but for PRODUCTION, whose log-normal error needs a Laplace approximation.
    """
    form, counted = structure.form, series.landed[:-1]
    harvest = structure.harvest(series.catch[:-1], log_biomass[:, :-1])
    change = np.diff(log_biomass, axis=1)
    features = structure.features(structure.inputs(log_biomass[:, :-1], harvest))
    linear = form == forms.PRODUCTION
    # Weighting by the outcome would pull the fit down by the factor exp(-1.5 variance).
    target = forms.needed_growth(form, change + linear * 1.5 * np.minimum(process_sd, 0.5) ** 2, harvest)
    weight = counted * np.where(linear, np.exp(-change), 1.0) / process_sd
    prior_mean, prior_sd = structure.weight_prior()
    design = features * weight[:, :, None] * prior_sd[:, None, :]
    gap = (target[:, :, None] - features @ prior_mean[:, :, None]) * weight[:, :, None]
    precision = design.transpose(0, 2, 1) @ design + np.eye(design.shape[2])
    shift = np.linalg.solve(precision, design.transpose(0, 2, 1) @ gap)[..., 0]
    mean = prior_mean + prior_sd * shift
    errors = counted * forms.shocks(form, (features @ mean[:, :, None])[..., 0], change, harvest) / process_sd
    misfit = (errors**2).sum(axis=1) + (shift**2).sum(axis=1) + np.linalg.slogdet(precision)[1]
    # A catch larger than its stock counts against a catchability, but one odd year can't veto it.
    impossible = ((form <= forms.TOGETHER) & (harvest > 1) & counted).sum(axis=1)
    scatter = process_sd * np.sqrt((errors**2).sum(axis=1, keepdims=True) / counted.sum())
    return WeightPosterior(-0.5 * misfit - 5.0 * impossible, scatter, mean, prior_sd, precision)
