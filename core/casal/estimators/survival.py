"""Survival analysis of catch at age and effort (Kienzle 2016). It needs no survey and no known start.

A fish's age at capture is a survival time under two hazards, M and F = q effort S. With P[c,a] its chance
of capture at age a, the objective is -sum C[c,a] ln(P[c,a] / sum_j P[c,j]) over cohorts c.
"""

import numpy as np

from core.casal.dual import Dual, Quantity, at_least, join, log, stack, value
from core.casal.estimators.assumptions import Assumptions
from core.casal.estimators.estimate import Estimate, Interval, causes, scalar_intervals
from core.casal.estimators.likelihood import SMALLEST, Term, combine, flat
from core.casal.estimators.parameters import Parameters
from core.casal.estimators.restarts import best_minimum
from core.casal.estimators.search import Score, covariance
from core.casal.population import aged
from core.casal.simulator import Data


def fit_survival(assumed: Assumptions, data: Data) -> Estimate:
    best, box = best_minimum(survival_score, assumed, data)
    parameters = Parameters(assumed, Dual.parameters(best.point.T.copy()))
    cohort, member = _cohorts(assumed)
    chance = _chances(parameters, data)
    catch = (data.age_frequency * data.catch[:, None]).reshape(chance.value.shape)
    exposure = at_least(_gather(member, chance), SMALLEST)
    caught = member @ catch
    inverse = covariance(best.score.information)
    # How each cell's catch moves the estimates. The catch at age is a sample raised to the total catch,
    # not a set of counts, so its sampling error goes through these and not through the Hessian.
    shares = log(at_least(chance / exposure[cohort], SMALLEST))
    cell_weight = member.sum(0)[:, None] * _units(assumed, data)
    moves = np.einsum("bpq,kqb->pkb", inverse, shares.slope, optimize=True) * cell_weight
    open_ended = _open_ended(best.score.information, inverse)

    def size(blend: np.ndarray, pooled: bool) -> tuple[np.ndarray, np.ndarray]:
        """Logs of cohort sizes blended by each row of `blend`, with their standard errors."""
        if pooled:
            total = np.maximum(blend @ caught, SMALLEST)
            logs, direct = np.log(total) - log(_gather(blend, exposure)), (blend @ member)[:, :, None]
        else:
            sizes = at_least(_gather(blend, caught / exposure), SMALLEST)
            total, logs = sizes.value, log(sizes)
            direct = (blend @ member)[:, :, None] / exposure.value[cohort]
        influence = direct / total[:, None] + np.einsum("jpb,pkb->jkb", logs.slope, moves, optimize=True)
        return logs.value, np.where(open_ended, np.inf, _standard_error(assumed, data, influence))

    ages, each = len(assumed.ages), np.eye(len(member))
    born = each[ages - 1 :]
    constant = "year_classes" not in assumed.estimate
    mean, mean_error = size(born[: assumed.seen_years].mean(0, keepdims=True), constant)
    recruits = Interval.of_log(*size(born, False))
    if constant:
        recruits = Interval.of_log(*(np.repeat(x, assumed.years, axis=0) for x in (mean, mean_error)))
    older, older_error = size(each[: ages - 1][::-1], False)
    older_fish = Interval.of_log(older, older_error)
    initial = Interval(
        *(
            np.vstack([a[:1], b])
            for a, b in zip(vars(recruits).values(), vars(older_fish).values(), strict=True)
        )
    )
    estimates = Parameters(assumed, best.point.T)
    numbers, frequency = _rebuild(estimates, data, recruits.estimate, older_fish.estimate)
    return Estimate(
        recruitment=Interval.of_log(mean[0], mean_error[0]),
        recruits=recruits,
        scalars=scalar_intervals(estimates, Parameters(assumed, _standard_error(assumed, data, moves))),
        cause=causes(assumed, best, box, mean_error[0]),
        objective=best.score.objective,
        capped_years=np.zeros(len(best.point), int),
        point=best.point,
        initial=initial,
        numbers=numbers,
        age_frequency=frequency,
    )


def _cohorts(assumed: Assumptions) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's cohort, and a cohorts by cells table of membership.

    After the first year a plus group mixes cohorts. Leaving those cells out keeps the likelihood exact.
    """
    year, age = np.indices(assumed.mortality.shape)
    oldest = len(assumed.ages) - 1
    cohort = (year - age + oldest).ravel()
    used = ~(assumed.plus_group & (age == oldest) & (year > 0)).ravel()
    return cohort, ((np.arange(assumed.years + oldest)[:, None] == cohort) & used).astype(float)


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
    used = member.sum(0)[:, None]
    counts = (
        (data.age_frequency * data.catch[:, None]).reshape(shares.value.shape) * _units(assumed, data) * used
    )
    expected = np.maximum((member @ counts)[cohort] * shares.value, SMALLEST)
    objective = counts * np.log(np.maximum(counts, SMALLEST) / expected)
    return combine([Term(log(shares), objective, -counts, expected * used)], np.zeros(len(point)))


def _open_ended(information: np.ndarray, inverse: np.ndarray) -> np.ndarray:
    """Replicates in which M and F can trade places freely, as they do when effort never changes."""
    return (information[:, 0, 0] * inverse[:, 0, 0] > 1e8) | (inverse[:, 0, 0] > 1e4)


def _standard_error(assumed: Assumptions, data: Data, influence: np.ndarray) -> np.ndarray:
    """Of quantities that change by `influence` (quantities by cells by replicates) per fish caught."""
    by_year = influence.reshape(len(influence), *data.age_frequency.shape)
    centred = by_year - (by_year * data.age_frequency).sum(2, keepdims=True)
    variance = (centred**2 * data.age_frequency).sum(2) * data.catch**2
    return np.sqrt(variance.sum(1) / assumed.age_sample)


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
