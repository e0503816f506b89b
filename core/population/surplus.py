"""A Pella-Tomlinson production model in any unit of biomass, to stand in for a model that we can't run.

    B' = (B + q (P - C)) exp(deviation),    P = MSY (1 + p)^(1 + 1/p) x (1 - x^p) / p,    x = B / K

`q` turns a catch into the unit of the biomass, which may be eggs or a ratio. Deviations are an AR(1) process.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from core.population.projection import Array, Year

MOST_TAKEN = 0.9


@dataclass(frozen=True, eq=False, kw_only=True)
class SurplusStock:
    """`state` is biomass and last deviation, by draws. The catch is rate × `catch_per_rate` × biomass."""

    first_year: int
    state: Array
    catch_per_rate: Array
    conversion: float
    yield_at_peak: float
    capacity: float
    power: float
    log_sd: float = 0.0
    memory: float = 0.0

    @property
    def draws(self) -> int:
        return self.state.shape[1]

    def production(self, biomass: Array) -> Array:
        """As a catch."""
        power, share = self.power, biomass / self.capacity
        return self.yield_at_peak * (1 + power) ** (1 + 1 / power) * share * (1 - share**power) / power

    def step(self, state: Array, catch: Array, shock: Array) -> Year[Array]:
        biomass, last = state
        grown = np.maximum(biomass + self.conversion * self.production(biomass), (1 - MOST_TAKEN) * biomass)
        taken = np.minimum(catch, MOST_TAKEN * grown / self.conversion)
        deviation = self.memory * last + self.log_sd * shock
        following = np.maximum((grown - self.conversion * taken) * np.exp(deviation), 1e-9 * self.capacity)
        return Year(
            np.array([following, deviation]), taken, taken / (self.catch_per_rate * biomass), biomass, biomass
        )

    def catch_at(self, state: Array, rate: Array) -> Array:
        return rate * self.catch_per_rate * state[0]

    def varied(self, rows: Array, productivity: float = 1.0, noise: float = 1.0) -> Self:
        return replace(
            self,
            state=self.state[:, rows] * [[1], [min(noise, 1)]],
            catch_per_rate=self.catch_per_rate[rows],
            yield_at_peak=productivity * self.yield_at_peak,
            log_sd=noise * self.log_sd,
        )

    def holding(self, biomass: Array) -> tuple[Array, Array]:
        catch = np.maximum(self.production(biomass), 0)
        return catch / (self.catch_per_rate * biomass), catch

    def generation_time(self) -> float:
        """With no ages to go by, fish breed from age 1, and die as fast as the stock grows at MSY."""
        return 1 + self.capacity * (1 + self.power) ** (-1 / self.power) / (
            self.conversion * self.yield_at_peak
        )

    def stored(self) -> dict[str, Array]:
        return {each.name: np.asarray(getattr(self, each.name)) for each in fields(self)}

    @classmethod
    def restored(cls, arrays: Mapping[str, Array]) -> Self:
        values: dict[str, Any] = {each.name: arrays[each.name] for each in fields(cls)}
        return cls(**{name: array if array.ndim else array.item() for name, array in values.items()})
