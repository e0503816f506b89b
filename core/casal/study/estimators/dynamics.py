"""The two models that take the catch as input and predict the survey."""

from dataclasses import dataclass, field

from core.casal.study.dual import Quantity, exp, join
from core.casal.study.estimators.parameters import Parameters
from core.casal.study.population import Harvest, aged, first_selected, per_recruit
from core.casal.study.simulator import Data, weights


@dataclass(frozen=True, eq=False)
class Trajectory:
    """An entry for each year. The survey is at a catchability of 1."""

    numbers: list[Quantity] = field(default_factory=list)
    harvests: list[Harvest] = field(default_factory=list)
    survey: list[Quantity] = field(default_factory=list)


def trajectory(parameters: Parameters, data: Data) -> Trajectory:
    model = delay_difference if parameters.assumed.model == "delay_difference" else age_structured
    return model(parameters, data)


def first_numbers(parameters: Parameters, data: Data) -> Quantity:
    """Numbers at age in the first year, with its recruits."""
    assumed = parameters.assumed
    if assumed.start == "unfished":
        survival = exp(-parameters.mortality()[0])
        older = per_recruit(survival, assumed.plus_group)[1:] * parameters.positive("recruitment")
    else:
        older = data.initial if assumed.start == "known" else exp(parameters.block("initial"))
    return join([parameters.recruits()[0][None], older])


def age_structured(parameters: Parameters, data: Data) -> Trajectory:
    assumed, path = parameters.assumed, Trajectory()
    mortality, selectivity = parameters.mortality(), parameters.selectivity()
    weight = weights(assumed.ages, assumed.growth)
    older = first_numbers(parameters, data)[1:]
    for year, recruits in enumerate(parameters.recruits()):
        numbers = join([recruits[None], older])
        harvest = assumed.fishing.take(
            numbers, mortality[year], selectivity[year], data.catch[year], assumed.u_max
        )
        path.numbers.append(numbers)
        path.harvests.append(harvest)
        path.survey.append((harvest.survivors * (selectivity[year] * weight)).sum(0))
        older = aged(harvest.survivors, assumed.plus_group)
    return path


def delay_difference(parameters: Parameters, data: Data) -> Trajectory:
    """Deriso and Schnute's model: fish join the fishery at age k, and then all survive alike.

    N[t+1] = s N[t] + R[t+1];  B[t+1] = s ((1 - rho) N[t] + rho B[t]) + w[k] R[t+1].
    Recruitment is still counted at the youngest age. In a survey of numbers every fish weighs 1.
    """
    assumed, path = parameters.assumed, Trajectory()
    k, mortality = first_selected(assumed.selectivity), parameters.mortality()
    rho, weight = assumed.growth or 0.0, weights(assumed.ages, assumed.growth)
    entering = _entering(parameters, data, k)
    older, older_biomass = _older_fish(parameters, data, k)
    for year in range(assumed.years):
        numbers = (older + entering[year])[None]
        biomass = older_biomass + weight[k] * entering[year]
        adult_mortality = mortality[year][k:].sum(0)[None] / (len(weight) - k)
        harvest = assumed.fishing.take(numbers, adult_mortality, 1.0, data.catch[year], assumed.u_max)
        older = harvest.survivors[0]
        surviving = biomass * (older / numbers[0])
        path.numbers.append(numbers)
        path.harvests.append(harvest)
        path.survey.append(surviving)
        older_biomass = (1 - rho) * older + rho * surviving
    return path


def _entering(parameters: Parameters, data: Data, k: int) -> list[Quantity]:
    """The fish that reach age k in each year. The first k year classes were born before the data."""
    mortality, level = parameters.mortality()[0], parameters.positive("recruitment")
    if k == 0:
        return parameters.recruits()
    reaching = exp(-mortality[:k].sum(0))
    if parameters.assumed.start == "known":
        early = [data.initial[age - 1] * exp(-mortality[age:k].sum(0)) for age in range(k, 0, -1)]
    else:
        early = [level * reaching] * k
    return early + [recruits * reaching for recruits in parameters.recruits()]


def _older_fish(parameters: Parameters, data: Data, k: int) -> tuple[Quantity, Quantity]:
    """Numbers and biomass above age k in the first year. Unless known, they are in some equilibrium."""
    assumed, mortality = parameters.assumed, parameters.mortality()[0]
    rho, weight = assumed.growth or 0.0, weights(assumed.ages, assumed.growth)
    if assumed.start == "known":
        return data.initial[k:].sum(0), (data.initial[k:] * weight[k + 1 :]).sum(0)
    entering = parameters.positive("recruitment") * exp(-mortality[:k].sum(0))
    if assumed.start == "unfished":
        survival = exp(-mortality[k:].sum(0) / (len(weight) - k))
        older = entering * survival / (1 - survival)
    else:
        older = parameters.positive("initial")
        survival = older / (older + entering)
    biomass = ((1 - rho) * older + weight[k] * entering) / (1 - rho * survival)
    return older, biomass - weight[k] * entering
