"""Draws of the Stan program, in the stock's own units."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from core.population.production import Dynamics, SteadyStates
from core.shrimp.status.averaged.problem import ProductionProblem
from core.shrimp.status.estimate import StatusDraws

Array = np.ndarray


@dataclass(frozen=True, eq=False)
class ProductionDraws:
    """The Stan program's variables, and what follows from them in the stock's own units.

    `errors` has a row for each draw: the model's own log error in B/BMSY and in FMSY. It moves the dynamics
    and all that follows from them, and leaves the fitted biomass as it is.
    """

    problem: ProductionProblem
    stan: Mapping[str, Array]
    errors: Array | None = None

    @cached_property
    def _drawn(self) -> tuple[Dynamics, Array]:
        dynamics, unit = Dynamics.drawn(self.stan, self.problem.catch_unit)
        return dynamics.without_gaussian_process() if self.problem.settings.curve_only else dynamics, unit

    @cached_property
    def dynamics(self) -> Dynamics:
        fitted = self._drawn[0]
        if self.errors is None:
            return fitted
        status, rate = np.hsplit(np.exp(self.errors), 2)
        return replace(fitted, scale=fitted.scale / status, productivity=fitted.productivity * rate)

    @cached_property
    def biomass(self) -> Array:
        """At the start of each year, and of the year after the data."""
        return self._drawn[1] * np.exp(self.stan["x"])

    @cached_property
    def catch(self) -> Array:
        """With estimates where it is unknown."""
        catch = np.tile(self.problem.stock.catch, (len(self.biomass), 1))
        if "log_unknown_catch" in self.stan:
            catch[:, np.isnan(catch[0])] = self.problem.catch_unit * np.exp(self.stan["log_unknown_catch"])
        return catch

    @cached_property
    def catchability(self) -> Array:
        """Draws by indices."""
        return np.exp(self.stan["log_level"] + np.nanmean(self.problem.log_indices, axis=1)) / self._drawn[1]

    @cached_property
    def index_noise(self) -> Array:
        """Each index's whole error in a typical year, draws by indices."""
        known = np.nanmedian(
            np.where(np.isfinite(self.problem.log_indices), self.problem.cvs, np.nan), axis=1
        )
        return np.hypot(np.exp(self.stan["log_extra"]), known)

    @property
    def peak_yield(self) -> Array:
        return self.problem.catch_unit * np.exp(self.stan["log_yield"][:, 0])

    @cached_property
    def settles(self) -> Array:
        return self.dynamics.settles(self.steady.bmsy, self.steady.msy)

    @cached_property
    def deviations(self) -> Array:
        """The yearly deviations of growth, after any covariate."""
        covariate = self.problem.covariate
        explained = 0 if covariate is None else self.stan["effect"] * covariate
        return self._drawn[0].deviations(self.biomass, self.catch) - explained

    @cached_property
    def steady(self) -> SteadyStates:
        return self.dynamics.steady_states()

    @cached_property
    def position(self) -> StatusDraws:
        return StatusDraws(
            self.steady.msy, self.steady.bmsy, self.biomass[:, :-1] / self.steady.bmsy[:, None]
        )

    def rows(self, kept: Array) -> "ProductionDraws":
        stan = {name: values[kept] for name, values in self.stan.items()}
        return ProductionDraws(self.problem, stan, None if self.errors is None else self.errors[kept])

    def state_at(self, position: int) -> Array:
        """As `Dynamics.step` takes it, at the start of the year in this position."""
        crowding = self.dynamics.crowding(self.biomass[:, :-1], self.catch)
        earlier = crowding[:, [position - 1, position - 2]]
        return np.column_stack([self.biomass[:, position], earlier, self.deviations[:, position - 1]])
