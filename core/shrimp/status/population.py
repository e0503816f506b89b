"""A fitted stock carried forward, from the draws that a run keeps."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from core.base.result import Result
from core.population.production import Dynamics
from core.population.projection import Year
from core.shrimp.status.tables import ALL, StatusFacts

Array = np.ndarray
MSY, BMSY, LAST_BIOMASS, LAST_CATCH = range(4)
STATE, DYNAMICS = slice(4, 8), slice(8, None)


@dataclass(frozen=True, eq=False)
class FittedStock:
    """A `core.population.projection.Population` of one or more zones. Biomass is at the start of the year.

    `numbers` is draws by zones by the columns above. The rate is the catch over the biomass. Zones share a
    catch so that each is fished at the same multiple of its own FMSY.
    """

    first_year: int
    numbers: Array

    @cached_property
    def dynamics(self) -> list[Dynamics]:
        return [Dynamics.from_matrix(zone) for zone in self.numbers[:, :, DYNAMICS].swapaxes(0, 1)]

    @property
    def draws(self) -> int:
        return len(self.numbers)

    @property
    def state(self) -> Array:
        return self.numbers[:, :, STATE]

    @property
    def msy(self) -> Array:
        return self._total(MSY)

    @property
    def bmsy(self) -> Array:
        return self._total(BMSY)

    @property
    def fmsy(self) -> Array:
        return self.msy / self.bmsy

    @property
    def unfished(self) -> Array:
        return np.sum([zone.unfished() for zone in self.dynamics], axis=0)

    @property
    def last_rate(self) -> Array:
        return self._total(LAST_CATCH) / self._total(LAST_BIOMASS)

    def varied(self, rows: Array, productivity: float = 1.0, noise: float = 1.0) -> Self:
        """These draws, with growth rates and process error multiplied. Reference points follow the growth."""
        chosen = replace(self, numbers=self.numbers[rows])
        numbers = chosen.numbers.copy()
        for at, zone in enumerate(chosen.dynamics):
            zone = replace(zone, productivity=productivity * zone.productivity, process=noise * zone.process)
            numbers[:, at, DYNAMICS] = zone.matrix
            if productivity != 1:
                steady = zone.steady_states()
                numbers[:, at, MSY], numbers[:, at, BMSY] = steady.msy, steady.bmsy
        return replace(self, numbers=numbers)

    def biomass(self, state: Array) -> Array:
        return state[:, :, 0].sum(axis=1)

    def catch_at(self, state: Array, rate: Array) -> Array:
        return rate * self.biomass(state)

    def step(self, state: Array, catch: Array, shock: Array) -> Year[Array]:
        weights = state[:, :, 0] * self.numbers[:, :, MSY] / self.numbers[:, :, BMSY]
        shares = weights / weights.sum(axis=1, keepdims=True)
        # Another draw's shock is as good as a fresh one, and keeps the zones independent.
        zones = [
            zone.step(state[:, at], catch * shares[:, at], np.roll(shock, at))
            for at, zone in enumerate(self.dynamics)
        ]
        taken, biomass = np.sum([caught for _, caught in zones], axis=0), self.biomass(state)
        return Year(np.stack([after for after, _ in zones], axis=1), taken, taken / biomass, biomass, biomass)

    def _total(self, column: int) -> Array:
        return self.numbers[:, :, column].sum(axis=1)


def population_of(result: Result, position: int) -> FittedStock | None:
    """The stock in this position of the facts' `stocks`. A sum of zones is made of theirs.

    None for the published methods, for runs of format 1, and for a sum whose zones end in different years.
    """
    stocks = StatusFacts.of(result).stocks
    entry, stored = stocks[position], [at for at in range(len(stocks)) if f"dynamics_{at}" in result.arrays]
    if entry.first_projected is None:
        return None
    zones = [at for at in stored if stocks[at].species == entry.species and stocks[at].zone != ALL]
    parts = [result.arrays[f"dynamics_{at}"] for at in ([position] if position in stored else zones)]
    return FittedStock(entry.first_projected, np.concatenate(parts, axis=1).astype(float))
