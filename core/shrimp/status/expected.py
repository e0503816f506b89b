"""What a survey is expected to show, from its own earlier years alone.

    log index = mean + a level that fades by `memory` a year + noise

The mean and the scale are integrated out, which leaves a Student t for each memory and each size of the
level beside the noise. These are averaged by their evidence.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax, stdtr

FEWEST_YEARS, MOST_YEARS = 5, 40
MEMORIES, LEVELS = (each.ravel() for each in np.meshgrid([0.6, 0.85, 0.97], [0.05, 0.3, 1.5, 6, 30, 200]))
LEAST_SD = 0.02


class Surprise(NamedTuple):
    """`ratio` is seen over expected, and `p_lower` the chance of one so low. `sd` is that of its log."""

    ratio: float
    p_lower: float
    sd: float


def surprise(years: np.ndarray, values: np.ndarray) -> Surprise:
    """Of the last of `values`. All NaN where too few came before it."""
    earlier = np.flatnonzero(np.isfinite(values[:-1]))[-MOST_YEARS:]
    if (values[earlier] > 0).sum() < FEWEST_YEARS:
        return Surprise(np.nan, np.nan, np.nan)
    floor = values[earlier][values[earlier] > 0].min() / 2
    logs, times = np.log(np.maximum(values[earlier], floor)), np.append(years[earlier], years[-1])
    gaps, free = np.abs(times[:, None] - times), len(logs) - 1
    covariance = LEVELS[:, None, None] * MEMORIES[:, None, None] ** gaps + np.eye(len(times))
    past, cross = covariance[:, :-1, :-1], covariance[:, -1, :-1]
    inverse = np.linalg.inv(past)
    of_mean, gain = inverse.sum(axis=2), np.einsum("gij,gj->gi", inverse, cross)
    precision = of_mean.sum(axis=1)
    means = of_mean @ logs / precision
    residuals = logs - means[:, None]
    scale = np.maximum(np.einsum("gi,gij,gj->g", residuals, inverse, residuals) / free, 1e-12)
    weights = softmax(-(np.linalg.slogdet(past)[1] + np.log(precision) + free * np.log(scale)) / 2)
    centres = means + (gain * residuals).sum(axis=1)
    left = covariance[:, -1, -1] - (gain * cross).sum(axis=1) + (1 - gain.sum(axis=1)) ** 2 / precision
    sds, centre = np.maximum(np.sqrt(scale * left), LEAST_SD), weights @ centres
    seen = np.log(values[-1]) if values[-1] > 0 else -np.inf
    return Surprise(
        float(np.exp(seen - centre)),
        float(weights @ stdtr(free, (seen - centres) / sds)),
        float(np.sqrt(weights @ (sds**2 + (centres - centre) ** 2))),
    )
