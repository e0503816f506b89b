"""The state-space catch-at-age model, as residuals with their exact slopes.

A year's state is ln N at age, ln F at age (the two oldest share one), the mean of ln recruitment, and each
survey's year effect: the error that all its ages share. The constants are ln q for each survey and age.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from core.casal.fit.stock.chain import Equations
from core.casal.formats.ices.stock import Stock

CATCH = "Catch"


@dataclass(frozen=True)
class Noise:
    """One standard deviation on the log scale. `usual` is where it starts, and centres its weak prior."""

    name: str
    component: str
    usual: float


PROCESSES = (
    Noise("vague", "prior->start", 5.0),
    Noise("process[survival].sd", "process->survival", 0.1),
    Noise("process[fishing].sd", "process->fishing", 0.2),
    Noise("process[selectivity].sd", "process->selectivity", 0.1),
    Noise("process[recruitment].sd", "process->recruitment", 0.5),
    Noise("process[mean_recruitment].sd", "process->mean_recruitment", 0.1),
)
VAGUE, SURVIVAL, FISHING, SELECTIVITY, RECRUITMENT, DRIFT = range(len(PROCESSES))


@dataclass(frozen=True, eq=False)
class Series:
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


class CatchAtAge:
    def __init__(self, stock: Stock) -> None:
        self.stock, self.noises = stock, list(PROCESSES)
        self.year_count, self.age_count = stock.catch.shape
        self.level = 2 * self.age_count - 1
        self.effects = self.level + 1 + np.arange(len(stock.surveys))
        self.size = self.level + 1 + len(stock.surveys)
        self.f_columns = self.age_count + np.minimum(np.arange(self.age_count), self.age_count - 2)
        self.constants = 0
        self.catch = self._series(CATCH, stock.years, stock.ages, stock.catch, None)
        self.surveys = [self._series(s.name, s.years, s.ages, s.index, s.timing) for s in stock.surveys]
        self.effect_groups = len(self.noises) + np.arange(len(self.surveys))
        for survey in self.surveys:
            self.noises.append(
                Noise(f"observation[{survey.name}].year_sd", f"observation->{survey.name}", 0.1)
            )
        self.main_age = int(np.nansum(stock.catch, axis=0)[:-1].argmax())
        self.start = self._cohort_analysis()

    def _series(
        self, name: str, years: np.ndarray, ages: np.ndarray, values: np.ndarray, timing: float | None
    ) -> Series:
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
        return Series(name, years[rows] - self.stock.years[0], at, logs, groups, constants, timing or 0.0)

    def _cohort_analysis(self) -> tuple[np.ndarray, np.ndarray]:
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
        states, q = np.hstack([np.log(numbers), np.log(f[:, :-1]), level, effects]), np.zeros(self.constants)
        for at, survey in enumerate(self.surveys):
            gaps, which = self._survey(at, states, q).residuals, survey.age_constants[survey.ages]
            q -= np.bincount(which, gaps, len(q)) / np.maximum(np.bincount(which, minlength=len(q)), 1)
        return states, q

    def fishing(self, states: np.ndarray) -> np.ndarray:
        return np.exp(states[:, self.f_columns])

    def equations(self, states: np.ndarray, q: np.ndarray) -> list[Equations]:
        """The catch comes first, then each survey, then the processes."""
        surveys = [self._survey(at, states, q) for at in range(len(self.surveys))]
        years = np.arange(self.year_count)[:, None]
        effects = _equations(years, self.effect_groups, states[:, self.effects], [(self.effects, 1)])
        return [self._catch(states), *surveys, effects, *self._survival(states), *self._walks(states)]

    def _catch(self, states: np.ndarray) -> Equations:
        """Baranov: C = N F / Z (1 - exp(-Z))."""
        years, ages = self.catch.years, self.catch.ages
        f = self.fishing(states)[years, ages]
        z = f + self.stock.natural_mortality[years, ages]
        expected = states[years, ages] + np.log(f / z * -np.expm1(-z))
        terms = [(ages, 1), (self.f_columns[ages], 1 - f / z + f / np.expm1(z))]
        return _equations(years, self.catch.age_groups[ages], expected - self.catch.logs, terms)

    def _survey(self, at: int, states: np.ndarray, q: np.ndarray) -> Equations:
        """I = q N exp(-Z t + year effect), at a share t of the year. The effect is the last term."""
        survey, effect = self.surveys[at], self.effects[at]
        years, ages, which = survey.years, survey.ages, survey.age_constants[survey.ages]
        f = self.fishing(states)[years, ages]
        z = f + self.stock.natural_mortality[years, ages]
        expected = q[which] + states[years, ages] - survey.timing * z + states[years, effect]
        terms = [
            (ages, 1),
            (self.f_columns[ages], -survey.timing * f),
            (2 * self.size + which, 1),
            (effect, 1),
        ]
        return _equations(years, survey.age_groups[ages], expected - survey.logs, terms)

    def _survival(self, states: np.ndarray) -> list[Equations]:
        """N[y + 1, a + 1] = N[y, a] exp(-Z), and the plus group keeps its own survivors."""
        oldest, years = self.age_count - 1, np.arange(self.year_count - 1)
        f, ages = self.fishing(states)[:-1], np.arange(self.age_count - 2)
        alive = states[:-1, : self.age_count] - f - self.stock.natural_mortality[:-1]
        terms = [(self.size + ages + 1, 1), (ages, -1), (self.f_columns[ages], f[:, ages])]
        plus = np.logaddexp(alive[:, -2], alive[:, -1])
        share = np.exp(alive[:, -1] - plus)
        plus_terms = [
            (self.size + oldest, 1),
            (oldest - 1, share - 1),
            (oldest, -share),
            (self.f_columns[-1], f[:, -1]),
        ]
        return [
            _equations(years[:, None], SURVIVAL, states[1:, ages + 1] - alive[:, ages], terms),
            _equations(years, SURVIVAL, states[1:, oldest] - plus, plus_terms),
        ]

    def _walks(self, states: np.ndarray) -> list[Equations]:
        """Random walks in ln F of the main age, ln F ratios of neighbouring ages, and mean recruitment."""
        size, level, change = self.size, self.level, np.diff(states, axis=0)
        years, main, f = np.arange(self.year_count), self.f_columns[self.main_age], self.f_columns[:-2]
        ratios = [(size + f + 1, 1), (f + 1, -1), (size + f, -1), (f, 1)]
        return [
            _equations(years[:-1], FISHING, change[:, main], [(size + main, 1), (main, -1)]),
            _equations(years[:-1, None], SELECTIVITY, change[:, f + 1] - change[:, f], ratios),
            _equations(years, RECRUITMENT, states[:, 0] - states[:, level], [(0, 1), (level, -1)]),
            _equations(years[:-1], DRIFT, change[:, level], [(size + level, 1), (level, -1)]),
            _equations(
                0, VAGUE, (states[0] - self.start[0][0])[1 : level + 1], [(np.arange(1, level + 1), 1)]
            ),
        ]


def _equations(years: ArrayLike, groups: ArrayLike, residuals: np.ndarray, terms: list) -> Equations:
    """`terms` pair a column of the window with its slope. All parts broadcast to the residuals."""

    def flat(values: ArrayLike) -> np.ndarray:
        return np.broadcast_to(values, residuals.shape).ravel()

    columns, slopes = (np.column_stack([flat(term[part]) for term in terms]) for part in (0, 1))
    return Equations(flat(years), flat(groups), residuals.ravel(), columns, slopes)
