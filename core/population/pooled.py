"""The draws of several models of one stock, end to end."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from core.population import models
from core.population.projection import Array, Population, Year


@dataclass(frozen=True, eq=False)
class Pooled:
    """Each of its draws is the draw `rows` of the model `parts`."""

    members: Sequence[models.Model]
    parts: Array
    rows: Array

    @property
    def first_year(self) -> int:
        return self.members[0].first_year

    def varied(self, rows: Array, productivity: float = 1.0, noise: float = 1.0) -> "_Mixture":
        places = [np.flatnonzero(self.parts[rows] == at) for at in range(len(self.members))]
        chosen = [(member, own) for member, own in zip(self.members, places, strict=True) if len(own)]
        populations = [member.varied(self.rows[rows][own], productivity, noise) for member, own in chosen]
        return _Mixture(populations, [own for _, own in chosen])

    def holding(self, biomass: Array) -> tuple[Array, Array]:
        rate, catch = np.empty((2, len(biomass)))
        for at, member in enumerate(self.members):
            own = self.parts == at
            chosen: Any = member.varied(self.rows[own])
            rate[own], catch[own] = chosen.holding(biomass[own])
        return rate, catch

    def generation_time(self) -> float:
        return float(np.mean(np.array([member.generation_time() for member in self.members])[self.parts]))

    def stored(self) -> dict[str, Array]:
        arrays = {
            "parts": self.parts,
            "rows": self.rows,
            "kinds": np.array(list(map(models.name_of, self.members))),
        }
        for at, member in enumerate(self.members):
            arrays |= {f"member{at}_{name}": array for name, array in member.stored().items()}
        return arrays

    @classmethod
    def restored(cls, arrays: Mapping[str, Array]) -> Self:
        members = []
        for at, kind in enumerate(arrays["kinds"]):
            mark = f"member{at}_"
            own = {name.removeprefix(mark): array for name, array in arrays.items() if name.startswith(mark)}
            members.append(models.restored(str(kind), own))
        return cls(members, arrays["parts"], arrays["rows"])


@dataclass(frozen=True, eq=False)
class _Mixture:
    """A `Population` whose draws at each of `places` are those of one of `populations`."""

    populations: Sequence[Population[Any]]
    places: Sequence[Array]

    @property
    def first_year(self) -> int:
        return self.populations[0].first_year

    @property
    def draws(self) -> int:
        return sum(map(len, self.places))

    @property
    def state(self) -> tuple[Any, ...]:
        return tuple(population.state for population in self.populations)

    def step(self, state: tuple[Any, ...], catch: Array, shock: Array) -> Year[tuple[Any, ...]]:
        years = [
            population.step(own, catch[at], shock[at])
            for population, own, at in zip(self.populations, state, self.places, strict=True)
        ]
        values = (
            self._joined([getattr(year, name) for year in years])
            for name in ("catch", "rate", "biomass", "index")
        )
        return Year(tuple(year.state for year in years), *values)

    def catch_at(self, state: tuple[Any, ...], rate: Array) -> Array:
        rate = np.broadcast_to(rate, self.draws)
        parts = zip(self.populations, state, self.places, strict=True)
        return self._joined([population.catch_at(own, rate[at]) for population, own, at in parts])

    def _joined(self, parts: Sequence[Array]) -> Array:
        joined = np.empty(self.draws)
        joined[np.concatenate(self.places)] = np.concatenate(parts)
        return joined
