"""Separate stocks under one catch."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from core.population.projection import Array, Population, Year

States = tuple[Any, ...]


@dataclass(frozen=True, eq=False)
class Zones:
    """A `Population` whose zones are each fished at the same multiple of their own FMSY.

    `zone_fmsy` is zones by draws. The whole's rate is that multiple of `fmsy`, so its catch at FMSY is the
    sum of the zones' catches at theirs.
    """

    zones: Sequence[Population[Any]]
    zone_fmsy: Array
    fmsy: Array

    @property
    def first_year(self) -> int:
        return self.zones[0].first_year

    @property
    def draws(self) -> int:
        return self.zones[0].draws

    @property
    def state(self) -> States:
        return tuple(zone.state for zone in self.zones)

    def catch_at(self, state: States, rate: Array) -> Array:
        return self._catches(state, rate / self.fmsy).sum(0)

    def step(self, state: States, catch: Array, shock: Array) -> Year[States]:
        at_fmsy = self._catches(state, 1.0)
        whole = at_fmsy.sum(0)
        # Another draw's shock is as good as a fresh one, and keeps the zones independent.
        years = [
            zone.step(state[at], catch * at_fmsy[at] / whole, np.roll(shock, at))
            for at, zone in enumerate(self.zones)
        ]
        taken, biomass, index = np.sum([(year.catch, year.biomass, year.index) for year in years], axis=0)
        return Year(tuple(year.state for year in years), taken, self.fmsy * taken / whole, biomass, index)

    def _catches(self, state: States, multiple: Array | float) -> Array:
        return np.array(
            [zone.catch_at(state[at], multiple * self.zone_fmsy[at]) for at, zone in enumerate(self.zones)]
        )
