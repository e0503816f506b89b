"""One stock's yearly index and catch, freed of their units."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np


@dataclass(frozen=True, eq=False)
class Effort:
    """Log catches in the cosine-like basis that makes a smooth trend's terms independent.

    `years` are the positions of the biomass that each catch is taken from. `roughness` holds the eigenvalues
    of a random walk's precision, and the columns of `basis` its eigenvectors, less the constant.
    """

    years: np.ndarray
    log_catch: np.ndarray
    roughness: np.ndarray
    basis: np.ndarray

    @classmethod
    def of(cls, years: np.ndarray, log_catch: np.ndarray) -> "Effort":
        steps = np.diff(np.eye(len(years)), axis=0) / np.sqrt(np.diff(years))[:, None]
        roughness, basis = np.linalg.eigh(steps.T @ steps)
        return cls(years, log_catch, roughness[1:], basis[:, 1:])

    def spectrum(self, log_sd: np.ndarray) -> np.ndarray:
        """Variances of the terms, from the log sds of yearly scatter, a random walk and a drifting slope."""
        return np.exp(2 * log_sd) @ self.roughness ** -np.arange(3.0)[:, None]

    def best_fit(self, log_biomass: np.ndarray) -> tuple[float, np.ndarray]:
        """The largest log likelihood of log(catch / biomass) on a grid of log sds, and those sds."""
        axis = np.log(np.geomspace(0.003, 1, 9))
        grid = np.stack(np.meshgrid(axis, axis, axis), axis=-1).reshape(-1, 3)
        spectrum = self.spectrum(grid)
        terms = (self.log_catch - log_biomass[self.years]) @ self.basis
        fit = -0.5 * (terms**2 / spectrum + np.log(spectrum)).sum(axis=1)
        return float(fit.max()), grid[fit.argmax()]


@dataclass(frozen=True, eq=False)
class Series:
    """The index has geometric mean 1 and catch / index has mean 1, so catchability is the mean u.

    Gaps in `log_index` are interpolated and gaps in `catch` hold the nearby harvest rate, only to keep the
    arithmetic finite: `surveyed` and `landed` say which years count. A `late_catch` is taken just before the
    next survey, and so speaks of next year's biomass.
    """

    log_index: np.ndarray
    surveyed: np.ndarray
    catch: np.ndarray
    landed: np.ndarray
    index_unit: float
    catch_unit: float
    late_catch: bool = False

    @classmethod
    def of(cls, index: np.ndarray, catch: np.ndarray) -> "Series":
        surveyed, landed = np.isfinite(index), np.isfinite(catch)
        years = np.arange(len(index))
        index_unit = float(np.exp(np.log(index[surveyed]).mean()))
        log_index = np.interp(years, years[surveyed], np.log(index[surveyed] / index_unit))
        rate = (catch / np.exp(log_index))[landed]
        catch_unit = float(rate.mean())
        filled = np.interp(years, years[landed], rate / catch_unit) * np.exp(log_index)
        return cls(log_index, surveyed, filled, landed, index_unit, catch_unit)

    @cached_property
    def effort(self) -> Effort:
        return self.effort_until(len(self.catch) - self.late_catch)

    def effort_until(self, end: int) -> Effort:
        fished = np.flatnonzero((self.landed & (self.catch > 0))[:end])
        return Effort.of(fished + self.late_catch, np.log(self.catch[fished]))
