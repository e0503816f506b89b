"""Simulate a fishery and the data that it would yield, for many replicates at once."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from core.base.errors import InputError
from core.population.age.arithmetic import Array
from core.population.age.selectivity import double_normal, knife_edge
from core.population.age.simple import SimpleStock, before_recruits, beverton_holt
from core.population.age.year import YearStart

# Exact data still need a weight in a likelihood. These two are equally precise.
EXACT_CV = 0.001
EXACT_SAMPLE = 1_000_000

Shape = Literal["flat", "logistic", "knife_edge", "dome"]


@dataclass(frozen=True, kw_only=True, eq=False)
class RecruitmentPlan:
    """R[y] = R0 strength[y] SR(SSB[y-1] / B0) exp(sd e - sd^2 / 2), with R0 uniform on `low` to `high`.

    SR is Beverton and Holt's, so a steepness of 1 ignores the spawners. `spawning` weighs each age in SSB.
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
class OperatingModel:
    """A truth. `mortality` and `selectivity` are years by ages; the survey shares the selectivity.

    Each year's exploitation rate U is uniform between `least` and `most`, and F = -ln(1 - U).
    `pulse` is the time of year at which the catch is taken, or None for fishing all year.
    The stock starts from `initial` (numbers from the second age up, per unit of R0) if given, and
    otherwise in equilibrium with `prior_exploitation`. A survey of weight has `growth`, the factor rho in
    w[a+1] = 1 - rho + rho w[a]. A `survey_cv` of 0 and an `age_sample` of None give exact data.
    """

    years: np.ndarray
    ages: np.ndarray
    plus_group: bool
    mortality: np.ndarray
    selectivity: np.ndarray
    pulse: float | None
    least: np.ndarray
    most: np.ndarray
    recruitment: RecruitmentPlan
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
class SimulatedData:
    """What an estimator may see, with replicates last. `initial` is only for those told the start."""

    catch: np.ndarray
    survey: np.ndarray
    age_frequency: np.ndarray
    effort: np.ndarray
    initial: np.ndarray = field(repr=False)

    def columns(self, which: np.ndarray) -> "SimulatedData":
        if np.array_equal(which, np.arange(self.catch.shape[-1])):
            return self
        return SimulatedData(*(np.take(array, which, axis=-1) for array in vars(self).values()))


@dataclass(frozen=True, eq=False)
class Simulation:
    """`numbers` are years by ages by replicates, at the start of each year with its recruits."""

    numbers: np.ndarray
    exploitation: np.ndarray
    data: SimulatedData

    @property
    def recruits(self) -> np.ndarray:
        return self.numbers[:, 0]


def selectivity_at(ages: Array, shape: Shape, age: Array, width: Array, decline: Array) -> Array:
    """Casal2's curves, but the logistic has no cut-offs, whose steps would trouble a fit to exact data."""
    a = ages[:, None].astype(float)
    if shape == "logistic":
        return 1 / (1 + np.exp(np.minimum((age - a) / width * np.log(19), 200)))
    if shape == "dome":
        return double_normal(a, age, width, decline)
    return knife_edge(a, age) if shape == "knife_edge" else np.ones_like(a)


def first_selected(selectivity: Array) -> int:
    """The position of the youngest age that is at least half selected, from years by ages."""
    usual = selectivity.mean(0)
    return int(np.argmax(usual >= 0.5 * usual.max()))


def weights(ages: np.ndarray, growth: float | None) -> np.ndarray:
    """What one fish of each age adds to the survey, as a column."""
    return np.ones((len(ages), 1)) if growth is None else 1 - growth ** ages[:, None].astype(float)


def simulate(fishery: OperatingModel, seed: int, replicates: Sequence[int]) -> Simulation:
    """Each replicate has its own random stream, and meets the same deviations in every fishery."""
    years, plan = len(fishery.years), fishery.recruitment
    streams = [np.random.default_rng((seed, replicate)) for replicate in replicates]
    uniform = np.array([stream.random(years + 1) for stream in streams]).T
    normal = np.zeros((2 * years, len(streams)))
    if plan.sd or fishery.survey_cv or fishery.age_sample:
        normal = np.array([stream.standard_normal(2 * years) for stream in streams]).T
    level = plan.low + (plan.high - plan.low) * uniform[0]
    exploitation = fishery.least[:, None] + (fishery.most - fishery.least)[:, None] * uniform[1:]
    deviations = np.exp(plan.sd * normal[:years] - plan.sd**2 / 2)
    exact = project(fishery, np.round(level) if plan.high > plan.low else level, exploitation, deviations)
    spread = np.sqrt(np.log1p(fishery.survey_cv**2))
    survey = exact.data.survey * np.exp(spread * normal[years:] - spread**2 / 2)
    frequency = exact.data.age_frequency
    if fishery.age_sample:
        counts = [s.multinomial(fishery.age_sample, frequency[..., i]) for i, s in enumerate(streams)]
        frequency = np.stack(counts, axis=-1) / fishery.age_sample
    data = SimulatedData(exact.data.catch, survey, frequency, exact.data.effort, exact.data.initial)
    return Simulation(exact.numbers, exploitation, data)


def project(
    fishery: OperatingModel, level: np.ndarray, exploitation: np.ndarray, deviations: np.ndarray | None = None
) -> Simulation:
    """The stock and its exact data, from each replicate's R0, exploitation rates and year classes."""
    plan = fishery.recruitment
    multipliers = np.ones_like(exploitation) if deviations is None else deviations
    if plan.strengths is not None:
        multipliers = multipliers * plan.strengths[:, None]
    effort = -np.log1p(-exploitation)
    population, state = _start(fishery)
    mortality, selectivity, seasons = fishery.mortality[..., None], fishery.selectivity[..., None], []
    for year, f in enumerate(effort):
        seasons.append(
            population.year(
                state, multipliers[year, None], mortality[year], selectivity[year], population.rate(f)
            )
        )
        state = seasons[-1].state
    # Under stated rates, every number is in proportion to R0.
    numbers, at_age, survivors = (
        level * np.array([getattr(season, name) for season in seasons])
        for name in ("numbers", "catch", "survivors")
    )
    survey = fishery.catchability * (survivors * (selectivity * weights(fishery.ages, fishery.growth))).sum(1)
    catch = at_age.sum(1)
    if not catch.min() > 1e-30:
        raise InputError(
            "The simulated stock dies out, so there is nothing to assess. Lower the exploitation rates or "
            "natural mortality, or raise the steepness."
        )
    at_age /= catch[:, None]
    return Simulation(numbers, exploitation, SimulatedData(catch, survey, at_age, effort, numbers[0, 1:]))


def _start(fishery: OperatingModel) -> tuple[SimpleStock, YearStart]:
    """The stock for an R0 of 1, and its state before the data begin."""
    plan, design = fishery.recruitment, (fishery.ages, fishery.plus_group, fishery.pulse)
    population, rates = SimpleStock(*design), np.array([0.0, fishery.prior_exploitation])
    steady = population.equilibrium(fishery.mortality[0, :, None], fishery.selectivity[0, :, None], rates)
    older = steady[1:, 1:] if fishery.initial is None else fishery.initial[:, None]
    if plan.steepness == 1:
        return population, YearStart(before_recruits(older))
    spawning = np.ones(len(steady)) if plan.spawning is None else plan.spawning
    (unfished, fished), a = spawning @ steady, (1 - plan.steepness) / (4 * plan.steepness)
    recruits = (1 - a * unfished / fished) / (1 - a)  # the level that just replaces its own spawners
    if recruits <= 0:
        raise InputError(
            f"A stock with a steepness of {plan.steepness:g} can't survive an exploitation rate of "
            f"{fishery.prior_exploitation:g} before the data begin. Lower prior-exploitation or the "
            "maturity-age, or raise the steepness."
        )
    curve = beverton_holt(plan.steepness, spawning, unfished)
    state = YearStart(before_recruits(older * recruits), {curve.ssb: (np.array([fished * recruits]),)})
    return SimpleStock(*design, curve=curve), state
