"""What is assumed before the data are seen, where a reader has a say. The rest is in the program."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, gammaln, stdtrit

from core.inference.intervals import QUANTILES, Z90
from core.shrimp.status.settings import StatusSettings

NORMAL = 1000.0  # degrees of freedom
VAGUER = 2.5
FASTEST_GROWTH = 2.5  # an annual stock's M is far above any r that yearly steps can bear


@dataclass(frozen=True)
class Prior:
    """Student's t on the log scale. One that the user has `stated` is log-normal.

    The log of the median rises by `tilt` from the slowest stocks to the fastest.
    """

    median: float
    scale: float
    freedom: float = NORMAL
    tilt: float = 0.0
    stated: bool = False

    @classmethod
    def stating(cls, median: float, cv: float) -> "Prior":
        return cls(median, float(np.sqrt(np.log1p(cv**2))), stated=True)

    @property
    def vaguer(self) -> "Prior":
        return replace(self, scale=VAGUER * self.scale)

    def for_stan(self, unit: float = 1.0) -> np.ndarray:
        return np.array([self.freedom, np.log(self.median / unit), self.scale, self.tilt])

    def lift(self, productivity: np.ndarray) -> np.ndarray:
        return np.exp(self.tilt * np.tanh(productivity))

    @property
    def interval(self) -> np.ndarray:
        return self.median * np.exp(self.scale * stdtrit(self.freedom, QUANTILES))

    def density(self, values: np.ndarray) -> np.ndarray:
        """Of the log, at these values."""
        nu, score = self.freedom, np.log(values / self.median) / self.scale
        constant = np.exp(gammaln((nu + 1) / 2) - gammaln(nu / 2)) / np.sqrt(nu * np.pi) / self.scale
        return constant * (1 + score**2 / nu) ** (-(nu + 1) / 2)


# Intrinsic growth r, which is n times the fishing rate at MSY: from long-lived fish to shrimp.
GROWTH = Prior(0.36, 1.0)
# Pella and Tomlinson's n. Fox's curve has 1 and Schaefer's 2. A slow stock's 1.4 puts BMSY at 43% of
# the unfished biomass. Fecundity caps fast growth, as in Ricker's curve.
SHAPE = Prior(1.4, 0.33, tilt=0.45)
# An index's error beyond its CVs, without and with them.
WHOLE_NOISE, EXTRA_NOISE = Prior(0.15, 0.7), Prior(0.1, 0.7)
# The range of r in FishBase's classes of resilience (Froese and others 2017), taken as a 90% interval.
RESILIENCE = {"very-low": (0.015, 0.1), "low": (0.05, 0.5), "medium": (0.2, 0.8), "high": (0.6, 1.5)}
# FMSY is about 0.87 M in bony fish (Zhou and others 2012), and M about 5.4 over the greatest age, with a log
# sd of 0.31 (Hamel and Cope 2022). The log sd of r about M is ours: it allows for steepness and the shape n.
FMSY_OVER_MORTALITY, MORTALITY_TIMES_AGE = 0.87, 5.4
GROWTH_SD_GIVEN_MORTALITY, MORTALITY_SD_GIVEN_AGE = 0.5, 0.31


def growth(settings: StatusSettings) -> Prior:
    """What the user states of r or of life history, or else the default."""
    if stated := settings.stated(settings.growth_prior):
        return Prior.stating(*stated)
    if settings.resilience:
        low, high = RESILIENCE[settings.resilience]
        return Prior(float(np.sqrt(low * high)), float(np.log(high / low) / (2 * Z90)), stated=True)
    if settings.natural_mortality:
        mortality, sd = settings.natural_mortality, GROWTH_SD_GIVEN_MORTALITY
    elif settings.max_age:
        mortality = MORTALITY_TIMES_AGE / settings.max_age
        sd = float(np.hypot(GROWTH_SD_GIVEN_MORTALITY, MORTALITY_SD_GIVEN_AGE))
    else:
        return GROWTH
    return Prior(min(SHAPE.median * FMSY_OVER_MORTALITY * mortality, FASTEST_GROWTH), sd, stated=True)


def peak_yield(largest_catch: float) -> Prior:
    """Most assessed stocks have been fished past MSY. The long tails allow for those that have not.

    A slow stock can be mined for years, so its largest catches lie further above MSY.
    """
    return Prior(0.52 * largest_catch, 0.4, 5, tilt=0.6)


def depletion(first_catch_share: float) -> Prior:
    """A record that opens with small catches starts nearly unfished. One that opens near its peak may not."""
    fished = min(first_catch_share, 1) ** 2
    return Prior(float(np.exp(-0.05 - 0.8 * fished)), 0.15 + 0.55 * fished, 4)


def fished_hard(relative_rates: np.ndarray) -> np.ndarray:
    """The program's prior weight of each row of fishing rates, given as multiples of the rate near MSY."""
    heavy = np.mean(relative_rates**4, axis=1) ** 0.25
    return 0.08 + expit(np.log(heavy / 0.87) / 0.2)
