"""The two models that take the catch as input and predict the survey."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from core.casal.study.estimators.assumptions import Assumptions
from core.casal.study.estimators.parameters import ParameterLayout
from core.casal.study.simulator import SimulatedData, first_selected, weights
from core.population.age.arithmetic import Array, plain, stack
from core.population.age.simple import Season, SimpleStock, before_recruits, per_recruit
from core.population.age.year import YearStart


class Trajectory(NamedTuple):
    """Years are first. `numbers` and `catch` are at age, and the survey is at a catchability of 1."""

    numbers: Array
    catch: Array
    taken: Array
    capped: Array
    survey: Array


def scan(year: Callable[..., Sequence[Array]], state: Array, *series: Array) -> list[Array]:
    """Runs `year(state, *rows)` down the series. It gives the next state, and outputs that are stacked."""
    # The model keeps what it worked out from a row for as long as it is given that same row.
    steady = list(map(_is_steady, series))
    rows, years = [one[0] for one in series], []
    for at in range(len(series[0])):
        rows = [row if same else one[at] for row, same, one in zip(rows, steady, series, strict=True)]
        state, *outputs = year(state, *rows)
        years.append(outputs)
    return [stack(output) for output in zip(*years, strict=True)]


def _is_steady(series: Array) -> bool:
    if isinstance(series, np.ndarray):
        return bool((series == series[0]).all())
    return plain(series).strides[0] == 0  # equal values may differ in their slopes, unless they are broadcast


def trajectory(parameters: ParameterLayout, data: SimulatedData) -> Trajectory:
    model = delay_difference if parameters.assumed.model == "delay_difference" else age_structured
    return Trajectory(*model(parameters, data))


def first_older(parameters: ParameterLayout, data: SimulatedData) -> Array:
    """Numbers in the first year, from the second age up."""
    assumed = parameters.assumed
    if assumed.start == "unfished":
        survival = np.exp(-parameters.mortality()[0])
        return per_recruit(survival, assumed.plus_group)[1:] * parameters.positive("recruitment")
    return data.initial if assumed.start == "known" else np.exp(parameters["initial"])


def age_structured(parameters: ParameterLayout, data: SimulatedData) -> list[Array]:
    assumed = parameters.assumed
    population, weight = assumed.population, weights(assumed.ages, assumed.growth)

    def year(numbers: Array, recruits: Array, m: Array, selectivity: Array, catch: Array) -> Sequence[Array]:
        season = population.year(YearStart(numbers), recruits, m, selectivity, catch)
        survey = (season.survivors * (selectivity * weight)).sum(0)
        return season.state.numbers, *_recorded(season, assumed), survey

    start = before_recruits(first_older(parameters, data))
    return scan(
        year,
        start,
        parameters.recruits()[:, None],
        parameters.mortality(),
        parameters.selectivity(),
        data.catch,
    )


def delay_difference(parameters: ParameterLayout, data: SimulatedData) -> list[Array]:
    """Deriso and Schnute's model: fish join the fishery at age k, and then all survive alike, as one age.

    N[t+1] = s N[t] + R[t+1];  B[t+1] = s ((1 - rho) N[t] + rho B[t]) + w[k] R[t+1].
    Recruitment is still counted at the youngest age. In a survey of numbers every fish weighs 1.
    """
    assumed = parameters.assumed
    k, rho = first_selected(assumed.selectivity), assumed.growth or 0.0
    adults = SimpleStock(assumed.ages[:1], True, assumed.pulse, assumed.u_max)
    weight = weights(assumed.ages, assumed.growth)

    everyone = np.ones((1, 1))

    def year(older: Array, entering: Array, mortality: Array, catch: Array) -> Sequence[Array]:
        season = adults.year(YearStart(older[None, :1]), entering[None], mortality, everyone, catch)
        alive = season.survivors[0]
        biomass = (older[1] + weight[k] * entering) * (alive / season.numbers[0])
        state = stack([alive, (1 - rho) * alive + rho * biomass])
        return state, *_recorded(season, assumed), biomass

    mortality = parameters.mortality()[:, k:].sum(1, keepdims=True) / (len(weight) - k)
    return scan(
        year, stack(_adults(parameters, data, k)), _entering(parameters, data, k), mortality, data.catch
    )


def _recorded(season: Season, assumed: Assumptions) -> tuple[Array, ...]:
    """Slopes are dropped where no objective needs them."""
    at_age = season.catch if assumed.age_sample else plain(season.catch)
    return plain(season.numbers), at_age, season.catch.sum(0), season.capped


def _entering(parameters: ParameterLayout, data: SimulatedData, k: int) -> Array:
    """The fish that reach age k in each year. The first k year classes were born before the data."""
    if k == 0:
        return parameters.recruits()
    mortality = parameters.mortality()[0]
    reaching = np.exp(-mortality[:k].sum(0))
    if parameters.assumed.start == "known":
        early = [data.initial[k - 1]]
        early += [data.initial[age - 1] * np.exp(-mortality[age:k].sum(0)) for age in range(k - 1, 0, -1)]
    else:
        early = [parameters.positive("recruitment") * reaching] * k
    return np.concatenate([stack(early), parameters.recruits()[:-k] * reaching])


def _adults(parameters: ParameterLayout, data: SimulatedData, k: int) -> tuple[Array, Array]:
    """Numbers and biomass above age k in the first year. Unless known, they are in some equilibrium."""
    assumed, mortality = parameters.assumed, parameters.mortality()[0]
    rho, weight = assumed.growth or 0.0, weights(assumed.ages, assumed.growth)
    if assumed.start == "known":
        above = np.arange(1, len(weight))[:, None] > k
        return (data.initial * above).sum(0), (data.initial * (above * weight[1:])).sum(0)
    entering = _entering(parameters, data, k)[0] if k else parameters.positive("recruitment")
    if assumed.start == "unfished":
        survival = np.exp(-mortality[k:].sum(0) / (len(weight) - k))
        older = entering * survival / (1 - survival)
    else:
        older = parameters.positive("initial")
        survival = older / (older + entering)
    biomass = ((1 - rho) * older + weight[k] * entering) / (1 - rho * survival)
    return older, biomass - weight[k] * entering
