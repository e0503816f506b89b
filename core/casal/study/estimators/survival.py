"""Survival analysis of catch at age and effort (Kienzle 2016). It needs no survey and no known start.

A fish's age at capture is a survival time under two hazards, M and F = q effort S. With P[c,a] its chance
of capture at age a, the objective is -sum C[c,a] ln(P[c,a] / sum_j P[c,j]) over cohorts c.
"""

from collections.abc import Sequence

import numpy as np

from core.casal.study.estimators.assumptions import Assumptions
from core.casal.study.estimators.dynamics import scan
from core.casal.study.estimators.estimate import StockEstimate, causes, part, scalar_intervals
from core.casal.study.estimators.likelihood import SMALLEST, combined, multinomial
from core.casal.study.estimators.parameters import ParameterLayout
from core.casal.study.estimators.search import best_minimum, sloped
from core.casal.study.simulator import SimulatedData
from core.inference.intervals import Interval, lognormal
from core.inference.trust_region import Minimum, covariance
from core.population.age.arithmetic import Array, plain
from core.population.age.simple import SimpleStock, before_recruits
from core.population.age.year import YearStart


def fit_survival(assumed: Assumptions, data: SimulatedData) -> StockEstimate:
    best, box = best_minimum(survival_objective, assumed, data)
    sizes, oldest = _CohortSizes(assumed, data, best), len(assumed.ages) - 1
    found, errors = sizes.intervals()
    varying = "year_classes" in assumed.estimate
    recruits = part(found, slice(oldest, -1) if varying else np.full(assumed.years, -1))
    older, estimates = part(found, slice(oldest - 1, None, -1)), ParameterLayout(assumed, best.point.T)
    numbers, catch = _fished(assumed.population, estimates, data, recruits.estimate, older.estimate)
    return StockEstimate(
        recruitment=part(found, -1),
        recruits=recruits,
        scalars=scalar_intervals(estimates, ParameterLayout(assumed, sizes.error(sizes.moves))),
        cause=causes(assumed, best, box, errors[-1]),
        objective=best.score.objective,
        capped_years=np.zeros(len(best.point), int),
        point=best.point,
        initial=Interval(*np.concatenate([part(recruits, slice(1)), older], axis=1)),
        numbers=numbers,
        age_frequency=catch / catch.sum(1, keepdims=True),
    )


def survival_objective(parameters: ParameterLayout, data: SimulatedData) -> list[Array]:
    cohorts, units = _Cohorts(parameters, data), _units(parameters.assumed, data)
    size = (cohorts.caught * units)[cohorts.of_cell] * cohorts.used
    return combined([multinomial(cohorts.catch * units, cohorts.shares, size)], np.zeros(1))


class _Cohorts:
    """Cells (a year and an age each) by replicates, and their sums by cohort, the oldest cohort first.

    `exposure` is a cohort's chance of capture, for a fish alive when the cohort is first seen.
    """

    def __init__(self, parameters: ParameterLayout, data: SimulatedData) -> None:
        assumed, cells = parameters.assumed, parameters.assumed.mortality.size
        self.of_cell, member = _membership(assumed)
        ones = np.ones((assumed.years, 1)), np.ones((len(assumed.ages) - 1, 1))
        apart = SimpleStock(assumed.ages, False, assumed.pulse)
        chance = _fished(apart, parameters, data, *ones)[1].reshape(cells, -1)
        # A cell in which no fish could be caught says nothing.
        self.used = member.sum(0)[:, None] * (chance > 0)
        self.catch = (data.age_frequency * data.catch[:, None]).reshape(cells, -1) * self.used
        self.caught, self.exposure = member @ self.catch, np.maximum(member @ chance, SMALLEST)
        self.shares = np.maximum(chance / self.exposure[self.of_cell], SMALLEST)


def _sizes(parameters: ParameterLayout, data: SimulatedData) -> tuple[Array, Array]:
    """Each cohort's size and then mean recruitment; and the log of each cell's share of its cohort."""
    cohorts, mean = _Cohorts(parameters, data), _blends(parameters.assumed)[-1:]
    each = cohorts.caught / cohorts.exposure
    pooled = (mean @ cohorts.caught) / (mean @ cohorts.exposure)
    level = mean @ each if "year_classes" in parameters.assumed.estimate else pooled
    return np.concatenate([each, level]), np.log(cohorts.shares)


class _CohortSizes:
    """A cohort's size is its catch over its total chance of capture.

    The catch at age is a sample raised to the total catch, not a set of counts, so the Hessian gives no
    standard errors. They come from each cell's influence on an estimate and from its sampling variance.
    """

    def __init__(self, assumed: Assumptions, data: SimulatedData, best: Minimum) -> None:
        self.assumed, self.data = assumed, data
        self.cohorts = _Cohorts(ParameterLayout(assumed, best.point.T), data)
        self.sizes, shares = sloped(_sizes, assumed, data, best.point)
        inverse = covariance(best.score.information)
        # The change in each parameter for one more fish caught in each cell.
        self.moves = (shares.slope @ inverse).T.copy() * self.cohorts.used * _units(assumed, data)
        # M and F trade places freely when effort never changes.
        self.open_ended = (best.score.information[:, 0, 0] * inverse[:, 0, 0] > 1e8) | (
            inverse[:, 0, 0] > 1e4
        )

    def intervals(self) -> tuple[Interval, np.ndarray]:
        """Of each cohort's size and then mean recruitment, with their logs' errors."""
        cohorts, blends = self.cohorts, _blends(self.assumed)
        caught, exposure = blends @ cohorts.caught, blends @ cohorts.exposure
        per_fish = 1 / cohorts.exposure[cohorts.of_cell]
        direct = blends[:, cohorts.of_cell, None] * (cohorts.used * per_fish)
        if "year_classes" not in self.assumed.estimate:
            direct[-1] /= per_fish * exposure[-1]
        sizes = np.maximum(self.sizes.value, SMALLEST)
        through_rates = np.einsum("jpb,pkb->jkb", self.sizes.slope.transpose(1, 2, 0).copy(), self.moves)
        error = np.where(self.open_ended | (caught == 0), np.inf, self.error(direct + through_rates) / sizes)
        found = lognormal(sizes, error)
        # A size is close to exponential in M and F, so their error inflates its mean by exp(variance / 2).
        inflation = np.exp(np.minimum(self.error(through_rates) / sizes, error).clip(max=1) ** 2 / 2)
        # With no fish in any sample, the most that there can be would have put three there.
        upper = np.where(caught > 0, found.upper, 3 / (_units(self.assumed, self.data) * exposure))
        return Interval(self.sizes.value / inflation, found.lower * (caught > 0), upper), error

    def error(self, influence: np.ndarray) -> np.ndarray:
        """Of quantities that change by `influence` (quantities by cells by replicates) per fish caught."""
        frequency = self.data.age_frequency
        by_year = influence.reshape(len(influence), *frequency.shape)
        centred = by_year - np.einsum("jyab,yab->jyb", by_year, frequency)[:, :, None]
        variance = np.einsum("jyab,jyab,yab->jyb", centred, centred, frequency) * self.data.catch**2
        return np.sqrt(variance.sum(1) / self.assumed.age_sample)


def _membership(assumed: Assumptions) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's cohort, and a cohorts by cells table of membership.

    After the first year a plus group mixes cohorts. Leaving those cells out keeps the likelihood exact.
    """
    year, age = np.indices(assumed.mortality.shape)
    oldest = len(assumed.ages) - 1
    cohort = (year - age + oldest).ravel()
    used = ~(assumed.plus_group & (age == oldest) & (year > 0)).ravel()
    return cohort, ((np.arange(assumed.years + oldest)[:, None] == cohort) & used).astype(float)


def _blends(assumed: Assumptions) -> np.ndarray:
    """Weights on the cohorts: each alone, and then the mean of those that were born and seen."""
    oldest = len(assumed.ages) - 1
    each = np.eye(assumed.years + oldest)
    return np.vstack([each, each[oldest : oldest + assumed.seen_years].mean(0)])


def _units(assumed: Assumptions, data: SimulatedData) -> Array:
    """Turns the catch into about as many fish as were aged, so the search's tolerance means the same."""
    return assumed.age_sample * assumed.years / data.catch.sum(0)


def _fished(
    population: SimpleStock, parameters: ParameterLayout, data: SimulatedData, recruits: Array, older: Array
) -> list[Array]:
    """Numbers and catch at age in each year, with F in proportion to effort."""

    def year(numbers: Array, young: Array, mortality: Array, selectivity: Array, f: Array) -> Sequence[Array]:
        season = population.year(YearStart(numbers), young, mortality, selectivity, population.rate(f))
        return season.state.numbers, plain(season.numbers), season.catch

    f = parameters.positive("fishing_mortality") * (len(data.effort) * data.effort / data.effort.sum(0))
    return scan(
        year, before_recruits(older), recruits[:, None], parameters.mortality(), parameters.selectivity(), f
    )
