"""What is assumed before the data are seen."""

import numpy as np

from core.shrimp.status.averaged import forms
from core.shrimp.status.averaged.filtering import Noise
from core.shrimp.status.averaged.growth import Structure

FORM_CHANCES = np.array([0.3, 0.25, 0.1, 0.35, 1.0])
LAG_CHANCES = np.array([0.6, 0.25, 0.15])
# The log of the mean fishing rate is flat between these harvest fractions. The upper one is by form.
# It tapers below LIGHT_HARVEST, since few assessed stocks are fished so lightly.
LEAST_HARVEST, LIGHT_HARVEST = 0.01, 0.05
MOST_HARVEST = np.array([0.95, 0.95, 2.5, 2.5, 6.0])
# By form. Logged growth centres on Ricker's curve; production lies between Fox's and Schaefer's.
POWER_MEAN = np.array([1.0, 1.0, 1.0, 0.75, 1.0])
POWER_SD = np.array([0.35, 0.35, 0.35, 0.45, 0.35])
POWER_LIMITS = (0.01, 2.5)
# Log-normal: the pace of growth, the bend away from the trend, and the bend's length scale.
SCALE_MEAN, SCALE_SD = np.log([0.5, 0.05, 0.8]), np.array([0.9, 1.3, 0.5])
# Log-normal, in the order of Noise.log_sd.
NOISE_MEAN, NOISE_SD = np.log([0.12, 0.15, 0.04, 0.04, 0.01]), np.array([0.9, 0.7, 1.3, 1.3, 1.3])
NOISE_LIMITS = np.log([0.002, 3.0])
COUPLINGS, COUPLING_CHANCES = np.array([0.0, 0.5, 1.0]), np.array([0.25, 0.15, 0.6])


def structure_density(structure: Structure) -> np.ndarray:
    """The log prior of each row, up to a constant."""
    form, power, catchability = structure.form[:, 0], structure.power[:, 0], structure.log_catchability[:, 0]
    least, most = np.log(LEAST_HARVEST), np.log(MOST_HARVEST[form])
    scales = np.hstack([structure.log_pace, structure.log_bend, structure.log_length])
    density = np.log(FORM_CHANCES[form] * LAG_CHANCES[structure.lags[:, 0] - 1] / POWER_SD[form])
    fraction = np.minimum(np.exp(catchability), MOST_HARVEST[forms.TOGETHER])
    density += (form <= forms.TOGETHER) * np.log(fraction / (fraction - 1) / np.log1p(-fraction))
    density -= np.log1p(LIGHT_HARVEST * np.exp(-catchability))
    density -= 0.5 * ((power - POWER_MEAN[form]) / POWER_SD[form]) ** 2
    density -= 0.5 * (((scales - SCALE_MEAN) / SCALE_SD) ** 2).sum(axis=1)
    allowed = (least < catchability) & (catchability < most)
    return np.where(allowed & (POWER_LIMITS[0] < power) & (power < POWER_LIMITS[1]), density, -np.inf)


def noise_density(noise: Noise) -> np.ndarray:
    """The log prior of the sds. The coupling is proposed from its own prior, which therefore cancels."""
    allowed = ((NOISE_LIMITS[0] < noise.log_sd) & (noise.log_sd < NOISE_LIMITS[1])).all(axis=1)
    return np.where(allowed, -0.5 * (((noise.log_sd - NOISE_MEAN) / NOISE_SD) ** 2).sum(axis=1), -np.inf)


def possible_forms(late_catch: bool) -> np.ndarray:
    return np.array([forms.LATE_CATCH]) if late_catch else np.arange(forms.LATE_CATCH)


def couplings(late_catch: bool) -> np.ndarray:
    return COUPLINGS[-1:] if late_catch else COUPLINGS
