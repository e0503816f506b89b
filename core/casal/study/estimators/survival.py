"""Survival analysis of catch at age and effort (Kienzle 2016). It needs no survey and no known start.

A fish's age at capture is a survival time under two hazards, M and F = q effort S. With P[c,a] its chance
of capture at age a, the objective is -sum C[c,a] ln(P[c,a] / sum_j P[c,j]) over cohorts c.
"""

import numpy as np

from core.casal.study.dual import Dual, Quantity, at_least, join, log, stack, value
from core.casal.study.estimators.assumptions import Assumptions
from core.casal.study.estimators.estimate import Estimate, causes, part, scalar_intervals
from core.casal.study.estimators.likelihood import SMALLEST, Term, combine, flat
from core.casal.study.estimators.parameters import Parameters
from core.casal.study.estimators.restarts import best_minimum
from core.casal.study.population import aged
from core.casal.study.simulator import Data
from core.inference.intervals import Interval, lognormal
from core.inference.trust_region import Minimum, Score, covariance


def fit_survival(assumed: Assumptions, data: Data) -> Estimate:
    best, box = best_minimum(survival_score, assumed, data)
    sizes, oldest = _CohortSizes(assumed, data, best), len(assumed.ages) - 1
    each = np.eye(assumed.years + oldest)
    born, constant = each[oldest:], "year_classes" not in assumed.estimate
    mean, mean_error = sizes.blended(born[: assumed.seen_years].mean(0, keepdims=True), pooled=constant)
    recruits = part(mean, np.zeros(assumed.years, int)) if constant else sizes.blended(born)[0]
    older = sizes.blended(each[:oldest][::-1])[0]
    estimates, errors = Parameters(assumed, best.point.T), Parameters(assumed, sizes.error(sizes.moves))
    numbers, frequency = _rebuild(estimates, data, recruits.estimate, older.estimate)
    return Estimate(
        recruitment=part(mean, 0),
        recruits=recruits,
        scalars=scalar_intervals(estimates, errors),
        cause=causes(assumed, best, box, mean_error[0]),
        objective=best.score.objective,
        capped_years=np.zeros(len(best.point), int),
        point=best.point,
        initial=Interval(*np.concatenate([part(recruits, slice(1)), older], axis=1)),
        numbers=numbers,
        age_frequency=frequency,
    )


class _CohortSizes:
    """A cohort's size is its catch over its total chance of capture.

    The catch at age is a sample raised to the total catch, not a set of counts, so the Hessian gives no
    standard errors. They come from each cell's influence on an estimate and from its sampling variance.
    """

    def __init__(self, assumed: Assumptions, data: Data, best: Minimum) -> None:
        self.assumed, self.data = assumed, data
        self.cohort, self.member = _cohorts(assumed)
        chance = _chances(Parameters(assumed, Dual.parameters(best.point.T.copy())), data)
        self.used = _used(self.member, chance)
        self.caught = self.member @ (_catch_at_age(data) * self.used)
        self.exposure = at_least(_gather(self.member, chance), SMALLEST)
        shares = log(at_least(chance / self.exposure[self.cohort], SMALLEST))
        inverse = covariance(best.score.information)
        # The change in each parameter for one more fish caught in each cell.
        self.moves = np.einsum("bpq,kqb->pkb", inverse, shares.slope, optimize=True)
        self.moves *= self.used * _units(assumed, data)
        # M and F trade places freely when effort never changes.
        self.open_ended = (best.score.information[:, 0, 0] * inverse[:, 0, 0] > 1e8) | (
            inverse[:, 0, 0] > 1e4
        )

    def blended(self, blend: np.ndarray, pooled: bool = False) -> tuple[Interval, np.ndarray]:
        """Sizes averaged by each row of `blend`, and their logs' errors. Pooled cohorts share a size."""
        caught, exposure = blend @ self.caught, _gather(blend, self.exposure)
        direct = (blend @ self.member)[:, :, None] * self.used
        if pooled:
            sizes, direct = caught / exposure, direct / exposure.value[:, None]
        else:
            sizes, direct = (
                _gather(blend, self.caught / self.exposure),
                direct / self.exposure.value[self.cohort],
            )
        logs = log(at_least(sizes, SMALLEST))
        through_rates = np.einsum("jpb,pkb->jkb", logs.slope, self.moves, optimize=True)
        error = self.error(direct / np.exp(logs.value)[:, None] + through_rates)
        error = np.where(self.open_ended | (caught == 0), np.inf, error)
        found = lognormal(np.exp(logs.value), error)
        # A size is close to exponential in M and F, so their error inflates its mean by exp(variance / 2).
        inflation = np.exp(np.minimum(self.error(through_rates), error).clip(max=1) ** 2 / 2)
        # With no fish in any sample, the most that there can be would have put three there.
        unseen = 3 / (_units(self.assumed, self.data) * exposure.value)
        return Interval(
            sizes.value / inflation, found.lower * (caught > 0), np.where(caught > 0, found.upper, unseen)
        ), error

    def error(self, influence: np.ndarray) -> np.ndarray:
        """Of quantities that change by `influence` (quantities by cells by replicates) per fish caught."""
        frequency = self.data.age_frequency
        by_year = influence.reshape(len(influence), *frequency.shape)
        centred = by_year - (by_year * frequency).sum(2, keepdims=True)
        variance = (centred**2 * frequency).sum(2) * self.data.catch**2
        return np.sqrt(variance.sum(1) / self.assumed.age_sample)


def _cohorts(assumed: Assumptions) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's cohort, and a cohorts by cells table of membership.

    After the first year a plus group mixes cohorts. Leaving those cells out keeps the likelihood exact.
    """
    year, age = np.indices(assumed.mortality.shape)
    oldest = len(assumed.ages) - 1
    cohort = (year - age + oldest).ravel()
    used = ~(assumed.plus_group & (age == oldest) & (year > 0)).ravel()
    return cohort, ((np.arange(assumed.years + oldest)[:, None] == cohort) & used).astype(float)


def _used(member: np.ndarray, chance: Dual) -> np.ndarray:
    """Cells by replicates. A cell in which no fish could be caught says nothing."""
    return (member.sum(0)[:, None] > 0) & (chance.value > 0)


def _catch_at_age(data: Data) -> np.ndarray:
    return (data.age_frequency * data.catch[:, None]).reshape(-1, data.catch.shape[-1])


def _gather(table: np.ndarray, cells: Dual) -> Dual:
    return Dual(table @ cells.value, np.tensordot(table, cells.slope, 1))


def _fishing_mortality(parameters: Parameters, data: Data) -> Quantity:
    return parameters.positive("fishing_mortality") * (data.effort / data.effort.mean(0))


def _chances(parameters: Parameters, data: Data) -> Dual:
    """Each cell's chance of capture, for a fish alive when its cohort is first seen."""
    assumed, f = parameters.assumed, _fishing_mortality(parameters, data)
    alive: Quantity = np.ones((len(assumed.ages), 1))
    chances = []
    for year, (mortality, curve) in enumerate(
        zip(parameters.mortality(), parameters.selectivity(), strict=True)
    ):
        harvest = assumed.fishing.harvest(alive, mortality, curve, f[year])
        chances.append(harvest.catch)
        alive = join([np.ones((1, 1)), harvest.survivors[:-1]])
    return flat(stack(chances))


def _units(assumed: Assumptions, data: Data) -> np.ndarray:
    """Turns the catch into about as many fish as were aged, so the search's tolerance means the same."""
    return assumed.age_sample / data.catch.mean(0)


def survival_score(assumed: Assumptions, data: Data, point: np.ndarray) -> Score:
    cohort, member = _cohorts(assumed)
    chance = _chances(Parameters(assumed, Dual.parameters(point.T.copy())), data)
    shares = at_least(chance / at_least(_gather(member, chance), SMALLEST)[cohort], SMALLEST)
    used = _used(member, chance)
    counts = _catch_at_age(data) * used * _units(assumed, data)
    expected = np.maximum((member @ counts)[cohort] * shares.value, SMALLEST)
    objective = counts * np.log(np.maximum(counts, SMALLEST) / expected)
    return combine([Term(log(shares), objective, -counts, expected * used)], np.zeros(len(point)))


def _rebuild(
    parameters: Parameters, data: Data, recruits: np.ndarray, older: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Fitted numbers at age and age frequencies."""
    assumed, f = parameters.assumed, value(_fishing_mortality(parameters, data))
    numbers, frequency = [], []
    for year, (mortality, curve) in enumerate(
        zip(parameters.mortality(), parameters.selectivity(), strict=True)
    ):
        numbers.append(join([recruits[year : year + 1], older]))
        harvest = assumed.fishing.harvest(numbers[-1], mortality, curve, f[year])
        frequency.append(harvest.catch / harvest.catch.sum(0))
        older = aged(harvest.survivors, assumed.plus_group)
    return np.array(numbers), np.array(frequency)
