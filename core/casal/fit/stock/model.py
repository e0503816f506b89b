"""The state-space catch-at-age model, as residuals of the age model.

A year's state is ln N at age, ln F at age, the mean of ln recruitment, and each survey's year effect:
the error that all its ages share. The constants are ln q for each survey and age.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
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

    A `fixed` one is an assumption, and is not estimated.
    """

    name: str
    component: str
    usual: float
    fixed: bool = False


PROCESSES = (
    Noise("vague", "prior->start", 5.0, fixed=True),
    Noise("process[survival].sd", "process->survival", 0.1),
    Noise("process[fishing].sd", "process->fishing", 0.2),
    Noise("process[selectivity].sd", "process->selectivity", 0.1),
    Noise("process[recruitment].sd", "process->recruitment", 0.5),
    Noise("process[mean_recruitment].sd", "process->mean_recruitment", 0.1),
    Noise("exact", "process->selectivity", 0.001, fixed=True),
)
VAGUE, SURVIVAL, FISHING, SELECTIVITY, RECRUITMENT, DRIFT, EXACT = range(len(PROCESSES))
CLOSED_F = 1e-6

# The plus group. If both its F and its catchability were free, nothing seen would limit its size.
OWN_F_START = Noise("first F ratio", "process->selectivity", 0.4, fixed=True)
LIKE_Q = Noise("like q", "prior->catchability", 0.05, fixed=True)
OWN_Q = Noise("observation[plus_group].q_sd", "prior->catchability", 0.3)
LOSS = Noise("loss", "process->survival", 0.3, fixed=True)


class PlusGroupForm(Enum):
    """What the plus group does, beside the age before it."""

    SHARED_F = "it is fished as hard"
    OWN_F = "it has its own F, and surveys see it as well"
    STEADY_F = "the same, but its F keeps nearly one ratio to that of the age before"
    LOST = "it is fished as hard, but gains or loses fish steadily for another reason"


OWN_F_WALKS = {
    PlusGroupForm.OWN_F: Noise("process[plus_group].sd", "process->selectivity", 0.05),
    PlusGroupForm.STEADY_F: Noise("steady F ratio", "process->selectivity", 0.02, fixed=True),
}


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
    Each of the `linked` constants is compared with the one before. With `loss`, a last constant is the plus
    group's steady error in survival.
    """

    age_count: int
    main_age: int
    age_constants: tuple[tuple[int, ...], ...]
    timings: tuple[float, ...]
    pooled_from: tuple[int, ...]
    of_biomass: tuple[bool, ...]
    linked: tuple[int, ...]
    loss: bool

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
        return max(map(max, self.age_constants)) + (2 if self.loss else 1)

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
        ratios of neighbouring ages, and in mean recruitment.
        """
        size, level, ages, f = self.size, self.level, self.age_count, self.f_columns
        now, change, q = window[:size], window[size : 2 * size] - window[:size], window[2 * size :]
        season = fished(np.exp(now[:ages]), mortality, np.exp(now[f]))
        spawners = spawning_parts(season.numbers, np.exp(now[f]), mortality, *spawning)
        surveys = [
            q[list(constants)] + np.log(self.seen(at, season, spawners)) + now[effect]
            for at, (constants, effect) in enumerate(zip(self.age_constants, self.effects, strict=True))
        ]
        survival = window[size + 1 : size + ages] - np.log(season.state.numbers[0, 1:])
        if self.loss:
            survival = np.concatenate([survival[:-1], survival[-1:] - q[-1:]])
        linked = np.array(self.linked or [0])
        return [
            np.log(season.catch),
            *surveys,
            now[self.effects],
            survival,
            change[f[self.main_age]],
            change[f[1:]] - change[f[:-1]],
            now[f[1:]] - now[f[:-1]],
            now[0] - now[level],
            change[level],
            now[1 : level + 1],
            now[f[self.main_age]],
            q[linked] - q[linked - 1],
            q[-1:],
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

    def where(self, kept: np.ndarray) -> "Cells":
        return Cells(*(part[kept] for part in self))


class CatchAtAge:
    def __init__(self, stock: IcesStock, plus_group_form: PlusGroupForm) -> None:
        self.stock, self.plus_group_form, self.noises = stock, plus_group_form, list(PROCESSES)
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
        links = self._catchability_links()
        self.layout = Layout(
            self.age_count,
            int(np.nansum(stock.catch, axis=0)[:-1].argmax()),
            tuple(tuple(survey.age_constants.tolist()) for survey in self.surveys),
            tuple(survey.timing for survey in self.surveys),
            tuple(int((s if s.plus_group else stock).ages[-1] - stock.ages[0]) for s in stock.surveys),
            tuple(survey.biomass for survey in stock.surveys),
            tuple(links),
            plus_group_form is PlusGroupForm.LOST,
        )
        self.size, self.constants = self.layout.size, self.layout.constants
        states, q = self._cohort_analysis(), np.zeros(self.constants)
        years, ages = self.year_count, self.age_count
        walks, starts = self._selectivity_noises()
        closed = stock.closed
        self.cells = [
            *(Cells(s.years, s.ages, s.age_groups[s.ages], s.logs) for s in (self.catch, *self.surveys)),
            _cells(years, len(self.surveys), self.effect_groups),
            _cells(years - 1, ages - 1, SURVIVAL),
            _cells(years - 1, 1, FISHING).where(~closed[:-1] & ~closed[1:]),
            _cells(years - 1, ages - 1, walks),
            _cells(1, ages - 1, starts).where(starts != VAGUE),
            _cells(years, 1, RECRUITMENT),
            _cells(years - 1, 1, DRIFT),
            _cells(1, self.layout.level, VAGUE, states[0, 1 : self.layout.level + 1]),
            _cells(years, 1, EXACT, np.log(CLOSED_F)).where(self._unfished()),
            _cells(1, len(links), np.array(list(links.values()), int)),
            _cells(1, 1, self._group(LOSS)) if self.layout.loss else _cells(1, 0, EXACT),
        ]
        for survey, equations in zip(self.surveys, self.equations(states, q)[1:], strict=False):
            which = survey.age_constants[survey.ages]
            q -= np.bincount(which, equations.residuals, len(q)) / np.maximum(
                np.bincount(which, minlength=len(q)), 1
            )
        self.start = states, q

    def _group(self, noise: Noise) -> int:
        if noise not in self.noises:
            self.noises.append(noise)
        return self.noises.index(noise)

    def _unfished(self) -> np.ndarray:
        """The closed years. A year of surveys alone that follows one is taken to be closed too."""
        closed = self.stock.closed.copy()
        closed[-1] |= closed[-2] and np.isnan(self.stock.catch[-1]).all()
        return closed

    def _selectivity_noises(self) -> tuple[np.ndarray, np.ndarray]:
        """The groups of the steps in each age's ln F less the one before, and of its first value."""
        shared = np.isin(self.stock.ages[1:], list(self.stock.shared_f or ()))
        walks, starts = np.where(shared, EXACT, SELECTIVITY), np.where(shared, EXACT, VAGUE)
        if self.plus_group_form in OWN_F_WALKS:
            walk = OWN_F_WALKS[self.plus_group_form]
            walks[-1], starts[-1] = self._group(walk), self._group(OWN_F_START)
        else:
            walks[-1] = starts[-1] = EXACT
        return walks, starts

    def _catchability_links(self) -> dict[int, int]:
        """The group of each plus group's ln q that is held near the one before, by its place among them."""
        if self.plus_group_form is PlusGroupForm.SHARED_F and self.stock.shared_f is not None:
            return {}
        own_f = self.plus_group_form in OWN_F_WALKS
        return {
            int(series.age_constants[-1]): self._group(LIKE_Q if own_f and not given.own_plus_q else OWN_Q)
            for given, series in zip(self.stock.surveys, self.surveys, strict=True)
            if (series.age_constants[-2:] >= 0).all()
        }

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
        f[self._unfished()] *= CLOSED_F / f[self._unfished()][:, [self.layout.main_age]]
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
            if len(years)
        ]


def _cells(years: int, rows: int, groups: ArrayLike, target: ArrayLike = 0.0) -> Cells:
    return Cells(*(part.ravel() for part in np.broadcast_arrays(*np.indices((years, rows)), groups, target)))
