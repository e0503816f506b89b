"""Simulate a fishery and the data that it would yield, for many replicates at once."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from core.base.errors import InputError
from core.casal.study.dual import join
from core.casal.study.population import Fishing, aged, first_selected, per_recruit

# Exact data still need a weight in a likelihood. These two are equally precise.
EXACT_CV = 0.001
EXACT_SAMPLE = 1_000_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Recruitment:
    """R[y] = R0 strength[y] SR(SSB[y-1] / B0) exp(sd e - sd^2 / 2), with R0 uniform on `low` to `high`.

    SR(x) = x / (a + (1 - a) x) with a = (1 - h) / 4h, so a steepness h of 1 ignores the spawners.
    `spawning` is each age's weight in SSB.
    """

    low: float
    high: float
    sd: float = 0.0
    steepness: float = 1.0
    spawning: np.ndarray | None = None
    strengths: np.ndarray | None = None

    @property
    def varies(self) -> bool:
        return self.sd > 0 or self.steepness < 1 or self.strengths is not None


@dataclass(frozen=True, kw_only=True, eq=False)
class Fishery:
    """A truth. `mortality` and `selectivity` are years by ages; the survey shares the selectivity.

    Each year's exploitation rate U is uniform between `least` and `most`, and F = -ln(1 - U).
    The stock starts from `initial` (numbers from the second age up, per unit of R0) if given, and
    otherwise in equilibrium with `prior_exploitation`. A survey of weight has `growth`, the factor rho in
    w[a+1] = 1 - rho + rho w[a]. A `survey_cv` of 0 and an `age_sample` of None give exact data.
    """

    years: np.ndarray
    ages: np.ndarray
    plus_group: bool
    mortality: np.ndarray
    selectivity: np.ndarray
    fishing: Fishing
    least: np.ndarray
    most: np.ndarray
    recruitment: Recruitment
    prior_exploitation: float = 0.0
    initial: np.ndarray | None = None
    catchability: float = 1.0
    growth: float | None = None
    survey_cv: float = 0.0
    age_sample: int | None = None

    @property
    def starts_unfished(self) -> bool:
        return self.prior_exploitation == 0 and self.initial is None

    @property
    def seen_years(self) -> int:
        """How many year classes reach the gear before the data end."""
        return max(1, len(self.years) - first_selected(self.selectivity))


@dataclass(frozen=True, eq=False)
class Data:
    """What an estimator may see, with replicates last. `initial` is only for those told the start."""

    catch: np.ndarray
    survey: np.ndarray
    age_frequency: np.ndarray
    effort: np.ndarray
    initial: np.ndarray = field(repr=False)

    def columns(self, which: np.ndarray) -> "Data":
        if len(which) == self.catch.shape[-1]:
            return self
        return Data(*(np.take(array, which, axis=-1) for array in vars(self).values()))


@dataclass(frozen=True, eq=False)
class Simulation:
    """`numbers` are years by ages by replicates, at the start of each year with its recruits."""

    numbers: np.ndarray
    exploitation: np.ndarray
    data: Data

    @property
    def recruits(self) -> np.ndarray:
        return self.numbers[:, 0]


def weights(ages: np.ndarray, growth: float | None) -> np.ndarray:
    """What one fish of each age adds to the survey, as a column."""
    return np.ones((len(ages), 1)) if growth is None else 1 - growth ** ages[:, None].astype(float)


def simulate(fishery: Fishery, seed: int, replicates: Sequence[int]) -> Simulation:
    """Each replicate has its own random stream, and meets the same luck in every fishery."""
    years, plan = len(fishery.years), fishery.recruitment
    streams = [np.random.default_rng((seed, replicate)) for replicate in replicates]
    uniform = np.array([stream.random(years + 1) for stream in streams]).T
    normal = np.zeros((2 * years, len(streams)))
    if plan.sd or fishery.survey_cv or fishery.age_sample:
        normal = np.array([stream.standard_normal(2 * years) for stream in streams]).T
    level = plan.low + (plan.high - plan.low) * uniform[0]
    exploitation = fishery.least[:, None] + (fishery.most - fishery.least)[:, None] * uniform[1:]
    luck = np.exp(plan.sd * normal[:years] - plan.sd**2 / 2)
    exact = project(fishery, np.round(level) if plan.high > plan.low else level, exploitation, luck)
    spread = np.sqrt(np.log1p(fishery.survey_cv**2))
    survey = exact.data.survey * np.exp(spread * normal[years:] - spread**2 / 2)
    frequency = exact.data.age_frequency
    if fishery.age_sample:
        counts = [s.multinomial(fishery.age_sample, frequency[..., i]) for i, s in enumerate(streams)]
        frequency = np.stack(counts, axis=-1) / fishery.age_sample
    data = Data(exact.data.catch, survey, frequency, exact.data.effort, exact.data.initial)
    return Simulation(exact.numbers, exploitation, data)


def project(
    fishery: Fishery, level: np.ndarray, exploitation: np.ndarray, luck: np.ndarray | None = None
) -> Simulation:
    """The stock and its exact data, from each replicate's R0, exploitation rates and recruitment luck."""
    plan = fishery.recruitment
    multipliers = np.ones_like(exploitation) if luck is None else luck
    if plan.strengths is not None:
        multipliers = multipliers * plan.strengths[:, None]
    effort = -np.log1p(-exploitation)
    weight = weights(fishery.ages, fishery.growth)
    unfished = _equilibrium(fishery, 0.0)
    previous = _start(fishery, unfished)
    older = initial = level * previous[1:]
    previous = level * previous
    numbers, catches, survey = [], [], []
    for year, f in enumerate(effort):
        recruits = level * multipliers[year]
        if plan.steepness < 1:
            recruits = recruits * _beverton_holt(plan, _depletion(plan, previous / level, unfished))
        previous = join([recruits[None], older])
        selectivity = fishery.selectivity[year, :, None]
        harvest = fishery.fishing.harvest(previous, fishery.mortality[year, :, None], selectivity, f)
        numbers.append(previous)
        catches.append(harvest.catch)
        survey.append(fishery.catchability * (harvest.survivors * (selectivity * weight)).sum(0))
        older = aged(harvest.survivors, fishery.plus_group)
    at_age = np.array(catches)
    catch = at_age.sum(1)
    if not catch.min() > 1e-30:
        raise InputError(
            "The simulated stock dies out, so there is nothing to assess. Lower the exploitation rates or "
            "natural mortality, or raise the steepness."
        )
    at_age /= catch[:, None]
    return Simulation(np.array(numbers), exploitation, Data(catch, np.array(survey), at_age, effort, initial))


def _equilibrium(fishery: Fishery, exploitation: float) -> np.ndarray:
    mortality, selectivity = fishery.mortality[0, :, None], fishery.selectivity[0, :, None]
    year = fishery.fishing.harvest(np.ones_like(mortality), mortality, selectivity, -np.log1p(-exploitation))
    return per_recruit(year.survivors, fishery.plus_group)


def _start(fishery: Fishery, unfished: np.ndarray) -> np.ndarray:
    """Numbers at age per unit of R0 before the data begin."""
    if fishery.initial is not None:
        return np.concatenate([[1.0], fishery.initial])[:, None]
    numbers, plan = _equilibrium(fishery, fishery.prior_exploitation), fishery.recruitment
    if plan.steepness == 1:
        return numbers
    spawners, a = _depletion(plan, numbers, unfished).item(), (1 - plan.steepness) / (4 * plan.steepness)
    if spawners <= a:
        raise InputError(
            f"A stock with a steepness of {plan.steepness:g} can't survive an exploitation rate of "
            f"{fishery.prior_exploitation:g} before the data begin. Lower prior-exploitation or the "
            "maturity-age, or raise the steepness."
        )
    return numbers * (spawners - a) / ((1 - a) * spawners)


def _depletion(plan: Recruitment, numbers: np.ndarray, unfished: np.ndarray) -> np.ndarray:
    spawning = 1.0 if plan.spawning is None else plan.spawning[:, None]
    return (numbers * spawning).sum(0) / (unfished * spawning).sum(0)


def _beverton_holt(plan: Recruitment, depletion: np.ndarray) -> np.ndarray:
    a = (1 - plan.steepness) / (4 * plan.steepness)
    return depletion / (a + (1 - a) * depletion)
