"""What the manager is told in each simulated year: the truth with error, or the real estimator's answer."""

from collections import deque
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np
from scipy.special import ndtri

from core.assessment.advice.outlook import Outlook
from core.assessment.harvest_rules import Knowledge
from core.assessment.loop.world import Replicates, World
from core.assessment.stock import Assessment, Assessor
from core.assessment.yardsticks import judged
from core.base.errors import InputError
from core.inference.intervals import log_spread
from core.population.projection import Array, Population, Year

PERSISTENCE = 0.7
LARGEST_BIAS = 0.5
TINY = 1e-300


class Perception(Protocol):
    def record(self, before: Any, year: Year[Any], drift: float) -> None:
        """Take note of a year that has passed."""

    def assess(self, state: Any, drift: float, recent_catch: Array) -> Knowledge | None:
        """None where the assessment fails."""

    def catch_at(self, share_of_fmsy: Array) -> Array:
        """By the latest assessment."""


@dataclass(frozen=True, eq=False)
class Errors:
    """How wrong assessments are, in logs. `first` is today's error for each draw, in standard deviations."""

    catch_sd: float
    status_sd: float
    msy_sd: float
    bias: float
    first: Array

    @classmethod
    def of(cls, stock: Assessment, stated: float | None) -> "Errors":
        """From the spread of the run's own draws, with its retrospective bias."""
        population = stock.population(np.arange(stock.draws))
        catch = population.catch_at(population.state, stock.points.fmsy)
        log_catch, catch_sd = np.log(np.maximum(catch, TINY)), _spread(catch)
        first = np.clip((np.median(log_catch) - log_catch) / max(catch_sd, 1e-9), -4, 4)
        if stated is not None:
            return cls(stated, stated, stated / 2, 0.0, first)
        status_sd = _spread(_unfished_year(population, population.state) / stock.points.bmsy)
        bias = np.clip(np.log(max(1 + (stock.about.rho or 0.0), TINY)), -LARGEST_BIAS, LARGEST_BIAS)
        return cls(catch_sd, status_sd, _spread(stock.points.msy), float(bias), first)


class TruthWithError:
    """Sees the stock as it was `lag` years ago, and carries it forward on the catches and average years."""

    def __init__(
        self,
        stock: Assessment,
        errors: Errors,
        population: Population[Any],
        world: World,
        replicates: Replicates,
    ):
        self._stock, self._errors, self._population, self._replicates = stock, errors, population, replicates
        self._points = stock.points.at(replicates.rows)
        self._unseen: deque[tuple[Any, Array]] = deque(maxlen=world.lag)
        self._year, self._error = 0, errors.first[replicates.rows]

    def record(self, before: Any, year: Year[Any], drift: float) -> None:
        self._unseen.append((before, year.catch))
        fresh = np.sqrt(1 - PERSISTENCE**2) * self._replicates.assessment[self._year]
        self._year, self._error = self._year + 1, PERSISTENCE * self._error + fresh

    def assess(self, state: Any, drift: float, recent_catch: Array) -> Knowledge:
        errors, population = self._errors, self._population
        state = self._unseen[0][0] if self._unseen else state
        for _, catch in self._unseen:
            state = population.step(state, catch, 0 * catch).state
        self._state, self._factor = state, drift * np.exp(errors.bias + errors.catch_sd * self._error)
        stock, points, rows = self._stock, self._points, self._replicates.rows
        misjudged = drift * np.exp(errors.bias + errors.status_sd * self._error)
        biomass = _unfished_year(population, state) * misjudged

        def after(catch: Array) -> Array:
            left = population.step(state, catch / self._factor, 0 * catch).state
            return _unfished_year(population, left) * misjudged / stock.level("blim", points)

        yields = drift * np.exp(errors.msy_sd * self._error)
        return Knowledge(
            over=lambda name: biomass / stock.level(name, points),
            buffer=lambda p_star: float(np.exp(ndtri(p_star) * max(errors.catch_sd, stock.policy.min_sigma))),
            after=after,
            holding=lambda: (stock.holding[0][rows], stock.holding[1][rows] * yields),
            msy=points.msy * yields,
            turnover=points.msy / points.bmsy,
            mfmt=stock.about.mfmt,
            rho=float(np.expm1(errors.bias)),
            record_catch=stock.record_catch,
            recent_catch=recent_catch,
        )

    def catch_at(self, share_of_fmsy: Array) -> Array:
        rate = share_of_fmsy * self._points.fmsy
        return self._factor * self._population.catch_at(self._state, rate)


class Refitted:
    """The real estimator, on one replicate's growing data. An unreliable fit counts as a failed one."""

    def __init__(
        self, stock: Assessment, assessor: Assessor, first_year: int, world: World, replicates: Replicates
    ) -> None:
        self._today, self._first_year, self._world = stock, first_year, world
        self._row, self._seed = int(replicates.rows[0]), int(replicates.seeds[0])
        self._assessors = [assessor]
        self.fits = self.failures = 0

    def record(self, before: Any, year: Year[Any], drift: float) -> None:
        rng = np.random.default_rng((self._seed, len(self._assessors)))
        self._assessors.append(self._assessors[-1].observed(self._row, before, year, rng, drift))

    def assess(self, state: Any, drift: float, recent_catch: Array) -> Knowledge | None:
        passed = len(self._assessors) - 1
        stock = self._refit(passed - self._world.lag) if passed > self._world.lag else self._today
        if stock is None:
            return None
        self._outlook = Outlook(stock, self._first_year + passed, self._seed)
        return replace(self._outlook.knowledge(), recent_catch=recent_catch)

    def catch_at(self, share_of_fmsy: Array) -> Array:
        return np.array([self._outlook.catch_at(share_of_fmsy[0])])

    def _refit(self, new_years: int) -> Assessment | None:
        try:
            stock = self._assessors[new_years].fit(self._seed + new_years)
        except InputError:
            stock = None
        failed = stock is None or bool(stock.about.doubt)
        self.fits, self.failures = self.fits + 1, self.failures + failed
        return None if stock is None or failed else judged(stock, self._today.policy)


def _unfished_year(population: Population[Any], state: Any) -> Array:
    """The coming year's biomass, were it average and nothing caught."""
    nothing = np.zeros(population.draws)
    return population.step(state, nothing, nothing).biomass


def _spread(draws: Array) -> float:
    return min(log_spread(draws), 2.0)
