"""A fitted population carried forward under any catches."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

import numpy as np

Array = np.ndarray
State = TypeVar("State")


@dataclass(frozen=True, eq=False)
class Year(Generic[State]):
    """One year of n draws, and the `state` that it leaves. Each array is (n,).

    `catch` is what could be taken, `rate` the model's own measure of fishing, `biomass` that by which the
    year's status is judged, and `index` what a survey with no error would see.
    """

    state: State
    catch: Array
    rate: Array
    biomass: Array
    index: Array


class Population(Protocol[State]):
    """Draws of a fitted stock, at the start of `first_year`, the first with no known catch."""

    @property
    def first_year(self) -> int: ...

    @property
    def draws(self) -> int: ...

    @property
    def state(self) -> State: ...

    def step(self, state: State, catch: Array, shock: Array) -> Year[State]:
        """A pure function. `shock` is the year's process error, as a standard normal for each draw."""

    def catch_at(self, state: State, rate: Array) -> Array:
        """The catch that fishing at this rate would take in the coming year."""


Fishing = Callable[[int, State], Array | float]
"""The catch to aim for, given the year and the state at its start."""


@dataclass(frozen=True, eq=False)
class Projection:
    """Each array but `years` is draws by years."""

    years: Array
    catch: Array
    rate: Array
    biomass: Array
    index: Array


def shocks_for(population: Population[State], years: int, seed: int) -> Array:
    """Process errors, years by draws. Ways of fishing that share them differ only by what they do."""
    return np.random.default_rng(seed).standard_normal((years, population.draws))


def run_years(
    population: Population[State],
    fishing: Fishing[State],
    shocks: Array,
    start: tuple[int, State] | None = None,
) -> Iterator[Year[State]]:
    """`start` resumes from a later year and its state."""
    first, state = start or (population.first_year, population.state)
    for year, shock in enumerate(shocks, start=first):
        outcome = population.step(state, np.broadcast_to(fishing(year, state), shock.shape), shock)
        state = outcome.state
        yield outcome


def project(
    population: Population[State],
    fishing: Fishing[State],
    shocks: Array,
    start: tuple[int, State] | None = None,
) -> Projection:
    years = run_years(population, fishing, shocks, start)
    rows = [(year.catch, year.rate, year.biomass, year.index) for year in years]
    first = start[0] if start else population.first_year
    return Projection(first + np.arange(len(shocks)), *np.transpose(rows, (1, 2, 0)))
