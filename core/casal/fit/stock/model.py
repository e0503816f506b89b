"""The state-space catch-at-age model, as residuals of the age model.

A year's state is ln N at age, ln F at age, the mean of ln recruitment, and each survey's year effect:
the error that all its ages share. The constants are ln q for each survey and age.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from core.casal.fit.stock.chain import Equations
from core.casal.formats.ices.stock import IcesStock
from core.population.age.catch_at_age import spawning_parts
from core.population.age.fishery import Rate
from core.population.age.simple import NO_RECRUITS, Season, SimpleStock
from core.population.age.year import YearStart

CATCH = "Catch"


@dataclass(frozen=True)
class Noise:
    """One standard deviation on the log scale. `usual` centres its weak prior, and is where it starts.

    One with a wider `start` falls back to the usual unless the data hold it up.
    """

    name: str
    component: str
    usual: float
    start: float = 0.0


PROCESSES = (
    Noise("vague", "prior->start", 5.0),
    Noise("process[survival].sd", "process->survival", 0.1),
    Noise("process[fishing].sd", "process->fishing", 0.2),
    Noise("process[selectivity].sd", "process->selectivity", 0.1),
    Noise("process[recruitment].sd", "process->recruitment", 0.5),
    Noise("process[mean_recruitment].sd", "process->mean_recruitment", 0.1),
    Noise("process[plus_group].sd", "process->selectivity", 0.003, start=0.05),
    Noise("process[plus_group].first_sd", "process->selectivity", 0.02, start=0.4),
)
VAGUE, SURVIVAL, FISHING, SELECTIVITY, RECRUITMENT, DRIFT, PLUS_GROUP, PLUS_START = range(len(PROCESSES))


@dataclass(frozen=True, eq=False)
class ObservedSeries:
    """The positive values of the catch or a survey: their years and ages by position, and their logs.

    `age_groups` and `age_constants` give each of the stock's ages its noise group and q, or -1.
    """

    name: str
    years: np.ndarray
    ages: np.ndarray
    logs: np.ndarray
    age_groups: np.ndarray
    age_constants: np.ndarray
    timing: float


@dataclass(frozen=True)
class Layout:
    """Where things lie in a year's state. `age_constants` and `timings` have an entry for each survey.

    `pooled_from` is the age at which each has a plus group, and `of_biomass` marks biomass indices.
    """

    age_count: int
    main_age: int
    age_constants: tuple[tuple[int, ...], ...]
    timings: tuple[float, ...]
    pooled_from: tuple[int, ...]
    of_biomass: tuple[bool, ...]

    @property
    def level(self) -> int:
        return 2 * self.age_count

    @property
    def effects(self) -> np.ndarray:
        return self.level + 1 + np.arange(len(self.timings))

    @property
    def size(self) -> int:
        return self.level + 1 + len(self.timings)

    @property
    def constants(self) -> int:
        return max(map(max, self.age_constants)) + 1

    @property
    def f_columns(self) -> np.ndarray:
        return self.age_count + np.arange(self.age_count)

    def seen(self, survey: int, season: Season, spawners: np.ndarray) -> np.ndarray:
        """What a survey would see at each age with a q of 1. `spawners` are the spawning biomass at age."""
        if self.of_biomass[survey]:
            alive, pooled = spawners, 0
        else:
            alive, pooled = season.alive_at(self.timings[survey]), self.pooled_from[survey]
        if pooled == self.age_count - 1:
            return alive
        return np.concatenate(
            [alive[:pooled], *[alive[pooled:].sum(0, keepdims=True)] * (self.age_count - pooled)]
        )

    def predictions(
        self, window: np.ndarray, mortality: np.ndarray, *spawning: np.ndarray
    ) -> list[np.ndarray]:
        """From a year's state, the next and ln q: ln catch, each ln survey, and then the processes' errors.

        A survey sees q N exp(-Z t + year effect). The random walks are in ln F of the main age, in ln F
        ratios of neighbouring ages, and in mean recruitment. The plus group's ratio stays near 1
        unless the data say otherwise: a free one would let unseen old fish pile up.
        """
        size, level, ages, f = self.size, self.level, self.age_count, self.f_columns
        now, change, q = window[:size], window[size : 2 * size] - window[:size], window[2 * size :]
        season = fished(np.exp(now[:ages]), mortality, np.exp(now[f]))
        spawners = spawning_parts(season.numbers, np.exp(now[f]), mortality, *spawning)
        surveys = [
            q[list(constants)] + np.log(self.seen(at, season, spawners)) + now[effect]
            for at, (constants, effect) in enumerate(zip(self.age_constants, self.effects, strict=True))
        ]
        return [
            np.log(season.catch),
            *surveys,
            now[self.effects],
            window[size + 1 : size + ages] - np.log(season.state.numbers[0, 1:]),
            change[f[self.main_age]],
            change[f[1:]] - change[f[:-1]],
            now[f[-1]] - now[f[-2]],
            now[0] - now[level],
            change[level],
            now[1 : level + 1],
        ]


def fished(numbers: np.ndarray, mortality: np.ndarray, f: np.ndarray) -> Season:
    """A year of the age model, from numbers, M and F at age. Years or draws are the last axis."""
    stock = SimpleStock(np.arange(len(numbers)), plus_group=True, pulse=None)
    return stock.year(YearStart(numbers[None]), NO_RECRUITS, mortality, f, Rate(np.ones(1)))


@lru_cache(maxsize=8)
def _linearised(layout: Layout) -> Callable[..., list]:
    from core.inference.batched import Linearised

    window = (2 * layout.size + layout.constants,)
    return Linearised(layout.predictions, window, *[(layout.age_count,)] * 4, sparse=True)


class Cells(NamedTuple):
    """Which years and rows of a prediction count, with their noise groups and what they should come to."""

    years: np.ndarray
    rows: np.ndarray
    groups: np.ndarray
    target: np.ndarray


class CatchAtAge:
    def __init__(self, stock: IcesStock) -> None:
        self.stock, self.noises = stock, list(PROCESSES)
        self.year_count, self.age_count = stock.catch.shape
        self.constants = 0
        self._biology = [part.T for part in (stock.natural_mortality, *stock.spawning)]
        self.catch = self._series(CATCH, stock.years, stock.ages, stock.catch, None)
        self.surveys = [self._series(s.name, s.years, s.ages, s.index, s.timing) for s in stock.surveys]
        self.effect_groups = len(self.noises) + np.arange(len(self.surveys))
        for survey in self.surveys:
            self.noises.append(
                Noise(f"observation[{survey.name}].year_sd", f"observation->{survey.name}", 0.1)
            )
        self.layout = Layout(
            self.age_count,
            int(np.nansum(stock.catch, axis=0)[:-1].argmax()),
            tuple(tuple(survey.age_constants.tolist()) for survey in self.surveys),
            tuple(survey.timing for survey in self.surveys),
            tuple(int((s if s.plus_group else stock).ages[-1] - stock.ages[0]) for s in stock.surveys),
            tuple(survey.biomass for survey in stock.surveys),
        )
        self.size = self.layout.size
        states, q = self._cohort_analysis(), np.zeros(self.constants)
        years, ages = self.year_count, self.age_count
        self.cells = [
            *(Cells(s.years, s.ages, s.age_groups[s.ages], s.logs) for s in (self.catch, *self.surveys)),
            _cells(years, len(self.surveys), self.effect_groups),
            _cells(years - 1, ages - 1, SURVIVAL),
            _cells(years - 1, 1, FISHING),
            _cells(years - 1, ages - 1, [SELECTIVITY] * (ages - 2) + [PLUS_GROUP]),
            _cells(1, 1, PLUS_START),
            _cells(years, 1, RECRUITMENT),
            _cells(years - 1, 1, DRIFT),
            _cells(1, self.layout.level, VAGUE, states[0, 1 : self.layout.level + 1]),
        ]
        for survey, equations in zip(self.surveys, self.equations(states, q)[1:], strict=False):
            which = survey.age_constants[survey.ages]
            q -= np.bincount(which, equations.residuals, len(q)) / np.maximum(
                np.bincount(which, minlength=len(q)), 1
            )
        self.start = states, q

    def _series(
        self, name: str, years: np.ndarray, ages: np.ndarray, values: np.ndarray, timing: float | None
    ) -> ObservedSeries:
        """The youngest age, the oldest and those between each have their own noise."""
        rows, columns = np.nonzero(values > 0)
        at = ages[columns] - self.stock.ages[0]
        seen, groups, constants = np.unique(at), np.full(self.age_count, -1), np.full(self.age_count, -1)
        for band in filter(len, [seen[:1], seen[1:-1], seen[1:][-1:]]):
            groups[band] = len(self.noises)
            label = ":".join(map(str, np.unique(self.stock.ages[band[[0, -1]]])))
            self.noises.append(Noise(f"observation[{name}].sd{{{label}}}", f"observation->{name}", 0.3))
        if timing is not None:
            constants[seen] = self.constants + np.arange(len(seen))
            self.constants += len(seen)
        logs = np.log(values[rows, columns])
        return ObservedSeries(
            name, years[rows] - self.stock.years[0], at, logs, groups, constants, timing or 0.0
        )

    def _cohort_analysis(self) -> np.ndarray:
        """A start: cohorts rebuilt backwards from their catches, with F = 0.3 where they end."""
        m, logs = self.stock.natural_mortality, np.full(self.stock.catch.shape, self.catch.logs.min())
        for age in np.unique(self.catch.ages):
            has = self.catch.ages == age
            logs[:, age] = np.interp(np.arange(self.year_count), self.catch.years[has], self.catch.logs[has])
        catch = np.exp(logs)
        numbers = catch * np.exp(m / 2) / -np.expm1(-0.3)
        for year in range(self.year_count - 2, -1, -1):
            growth = np.exp(m[year, :-2] / 2)
            numbers[year, :-2] = (numbers[year + 1, 1:-1] * growth + catch[year, :-2]) * growth
        f = np.clip(-np.log1p(-np.minimum(catch * np.exp(m / 2) / numbers, 0.9)), 1e-6, None)
        level = np.full((self.year_count, 1), np.log(numbers[:, 0]).mean())
        effects = np.zeros((self.year_count, len(self.surveys)))
        return np.hstack([np.log(numbers), np.log(f), level, effects])

    def windows(self, states: np.ndarray, q: np.ndarray) -> np.ndarray:
        """Each year's state, the next and ln q. No equation reads a next state of the last year."""
        return np.hstack([states, np.roll(states, -1, axis=0), np.tile(q, (self.year_count, 1))])

    def equations(self, states: np.ndarray, q: np.ndarray) -> list[Equations]:
        """The catch comes first, then each survey, then the processes."""
        predicted = _linearised(self.layout)(self.windows(states, q).T, *self._biology)
        return [
            Equations(years, groups, value[rows, years] - target, columns[rows], slope[years, rows])
            for (years, rows, groups, target), (value, slope, columns) in zip(
                self.cells, predicted, strict=True
            )
        ]


def _cells(years: int, rows: int, groups: ArrayLike, target: ArrayLike = 0.0) -> Cells:
    return Cells(*(part.ravel() for part in np.broadcast_arrays(*np.indices((years, rows)), groups, target)))
