"""Draws of a stock under the production model, carried forward."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from core.population.production import Dynamics
from core.population.projection import Array, Year


@dataclass(frozen=True, eq=False)
class ProductionStock:
    """Biomass is at the start of the year, and the rate is the catch over it.

    `state` has a row for each draw, with the columns that `Dynamics.step` takes.
    """

    first_year: int
    state: Array
    dynamics: Dynamics

    @property
    def draws(self) -> int:
        return len(self.state)

    def step(self, state: Array, catch: Array, shock: Array) -> Year[Array]:
        after, taken = self.dynamics.step(state, catch, shock)
        biomass = state[:, 0]
        return Year(after, taken, taken / biomass, biomass, biomass)

    def catch_at(self, state: Array, rate: Array) -> Array:
        return rate * state[:, 0]

    def varied(self, rows: Array, productivity: float = 1.0, noise: float = 1.0) -> Self:
        chosen = Dynamics.from_matrix(self.dynamics.matrix[rows])
        chosen = replace(
            chosen, productivity=productivity * chosen.productivity, process=noise * chosen.process
        )
        return replace(self, state=self.state[rows], dynamics=chosen)

    def holding(self, biomass: Array) -> tuple[Array, Array]:
        steady = self.dynamics.steady_states()
        catch = np.array(
            [np.interp(*draw) for draw in zip(biomass, steady.biomass, steady.catch, strict=True)]
        )
        return np.maximum(catch, 0) / biomass, np.maximum(catch, 0)

    def generation_time(self) -> float:
        """With no ages to go by, fish breed from age 1, and die as fast as the stock grows at MSY."""
        return float(1 + 1 / np.median(self.dynamics.productivity))

    def stored(self) -> dict[str, Array]:
        return {
            "first_year": np.asarray(self.first_year),
            "state": self.state.astype(np.float32),
            "dynamics": self.dynamics.matrix.astype(np.float32),
        }

    @classmethod
    def restored(cls, arrays: Mapping[str, Array]) -> Self:
        dynamics = Dynamics.from_matrix(arrays["dynamics"].astype(float))
        return cls(int(arrays["first_year"]), arrays["state"].astype(float), dynamics)
