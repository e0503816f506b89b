"""A fitted stock's draws as a `core.population.projection.Population`."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from core.population.age.fishery import Rate
from core.population.age.renewal import Renewing, following
from core.population.age.simple import NO_RECRUITS, Season, SimpleStock, per_recruit
from core.population.age.year import YearStart
from core.population.projection import Array, Year
from core.population.reference_points import PerRecruit

MOST_TAKEN = 0.99  # of the age that is fished hardest
STREAMS = 64


class CatchAtAgeState(NamedTuple):
    """A year's first numbers, (ages, draws), the latest years' spawners, and its recruits' deviation."""

    year: int
    numbers: Array
    spawners: Array
    deviation: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class StockPopulation(Renewing):
    """The rate is mean F, and the biomass is `FittedStock.abundance`. The index is one survey's total.

    Arrays at age are (ages, draws). `selectivity` peaks at 1, where mean F is `mean_f`, and `spawning` stacks
    the parts of `Stock.spawning`. A year's `shock` sets the recruits that it leaves for the next; those of
    age 0 answer to the spawners of the year before. `stream` picks each draw's errors in survival, so that
    all policies share them.
    """

    mortality: Array
    selectivity: Array
    mean_f: Array
    catch_weight: Array
    landed_weight: Array
    spawning: Array
    catchability: Array
    survey_timing: float
    survival_sd: float
    stream: Array
    seed: int

    @property
    def state(self) -> CatchAtAgeState:
        return CatchAtAgeState(
            self.first_year, self.numbers, self.spawners + np.zeros(self.draws), self.deviation
        )

    @property
    def highest_rate(self) -> Array:
        return -np.log1p(-MOST_TAKEN) * self.mean_f + np.zeros(self.draws)

    def step(self, state: CatchAtAgeState, catch: Array, shock: Array) -> Year[CatchAtAgeState]:
        season, sd = self.season(state.numbers, catch), self.noise * self.survival_sd
        errors = np.random.default_rng((self.seed, state.year)).normal(
            -(sd**2) / 2, sd, (len(state.numbers), STREAMS)
        )
        biomass = self._spawners(state.numbers, season.rate)
        spawners = np.vstack([state.spawners, biomass])
        numbers = season.state.numbers[0] * np.exp(errors)[:, self.stream.astype(int)]
        deviation = following(state.deviation, self.persistence, shock)
        numbers[0] = self.recruits(spawners[0], deviation)
        return Year(
            CatchAtAgeState(state.year + 1, numbers, spawners[1:], deviation),
            catch=(season.catch * self.catch_weight).sum(0),
            rate=season.rate * self.mean_f,
            biomass=biomass,
            index=(self.catchability * season.alive_at(self.survey_timing)).sum(0),
        )

    def catch_at(self, state: CatchAtAgeState, rate: Array) -> Array:
        return (self.season(state.numbers, Rate(rate / self.mean_f)).catch * self.catch_weight).sum(0)

    def per_recruit(self, rate: Array) -> PerRecruit:
        each = self.season(np.ones_like(self.numbers), Rate(rate / self.mean_f))
        numbers = per_recruit(np.minimum(each.survivors, 1 - 1e-9), plus_group=True)
        catch, landed = ((numbers * each.catch * w).sum(0) for w in (self.catch_weight, self.landed_weight))
        return PerRecruit(catch, landed, self._spawners(numbers, each.rate))

    def season(self, numbers: Array, catch: Array | Rate) -> Season:
        return self._stock.year(
            YearStart(numbers[None]), NO_RECRUITS, self.mortality, self.selectivity, catch
        )

    @cached_property
    def _stock(self) -> SimpleStock:
        return SimpleStock(np.arange(len(self.numbers)), True, None, MOST_TAKEN, weight=self.catch_weight)

    def _spawners(self, numbers: Array, full_f: Array) -> Array:
        return spawning_parts(numbers, self.selectivity * full_f, self.mortality, *self.spawning).sum(0)


def spawning_parts(numbers: Array, f: Array, m: Array, *spawning: Array) -> Array:
    """`spawning` is as in `Stock.spawning`."""
    worth, share_f, share_m = spawning
    return numbers * worth * np.exp(-share_f * f - share_m * m)
