"""What is assumed before the data are seen, where a reader has a say. The rest is in the program."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, gammaln, stdtrit

from core.inference.intervals import QUANTILES

NORMAL = 1000.0  # degrees of freedom
VAGUER = 2.5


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
GROWTH = Prior(0.55, 0.85)
# Pella and Tomlinson's n. Fox's curve has 1 and Schaefer's 2. Fecundity caps fast growth, as in Ricker's.
SHAPE = Prior(1.7, 0.33, tilt=0.2)
# An index's error beyond its CVs, without and with them.
WHOLE_NOISE, EXTRA_NOISE = Prior(0.15, 0.7), Prior(0.1, 0.7)


def peak_yield(largest_catch: float) -> Prior:
    """Most assessed stocks have been fished past MSY. The long tails allow for those that have not.

    A slow stock can be mined for years, so its largest catches lie further above MSY.
    """
    return Prior(0.61 * largest_catch, 0.33, 5, tilt=0.4)


def depletion(first_catch_share: float) -> Prior:
    """A record that opens with small catches starts nearly unfished. One that opens near its peak may not."""
    fished = min(first_catch_share, 1) ** 3
    return Prior(float(np.exp(-0.05 - 0.5 * fished)), 0.15 + 0.4 * fished, 4)


def fished_hard(relative_rates: np.ndarray) -> np.ndarray:
    """The program's prior weight of each row of fishing rates, given as multiples of the rate near MSY."""
    heavy = np.mean(relative_rates**4, axis=1) ** 0.25
    return 0.1 + expit(np.log(heavy / 0.75) / 0.15)
