"""From settings to every pair of a truth and an estimator."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.base.errors import InputError
from core.base.words import capital
from core.casal.study.describe import in_sentence
from core.casal.study.estimators.assumptions import Assumptions, Extra, Start
from core.casal.study.estimators.estimate import StockEstimate
from core.casal.study.estimators.fit import fit
from core.casal.study.estimators.parameters import Block, parameter_count
from core.casal.study.settings import Estimator, StudySettings, Truth
from core.casal.study.simulator import (
    OperatingModel,
    RecruitmentPlan,
    Shape,
    Simulation,
    first_selected,
    selectivity_at,
    simulate,
    weights,
)

FIRST_YEAR = 1970
SCALE: frozenset[Extra] = frozenset({"catchability", "natural_mortality"})


@dataclass(frozen=True, kw_only=True, eq=False)
class Scenario:
    """`estimator` ends with the start where the user chose one. `curve` is the true selectivity's numbers."""

    truth: str
    estimator: str
    fishery: OperatingModel
    assumed: Assumptions
    curve: Mapping[Block, float]

    @property
    def name(self) -> str:
        return self.truth if self.estimator == "casal2" else f"{self.truth}/{self.estimator}"

    @property
    def labels(self) -> dict[str, str]:
        return {"scenario": self.name, "truth": self.truth, "estimator": self.estimator}

    @property
    def cells(self) -> int:
        """The size of one replicate's Jacobian, which sets both its memory and its cost."""
        columns = self.assumed.years if self.assumed.model == "survival" else parameter_count(self.assumed)
        return self.assumed.mortality.size * (columns + 1)

    def trial(self, seed: int, replicates: Sequence[int]) -> tuple[Simulation, StockEstimate]:
        simulation = simulate(self.fishery, seed, replicates)
        return simulation, fit(self.assumed, simulation.data)

    def check_survives(self, seed: int) -> None:
        """Refuses a stock that dies out, before any long work begins."""
        simulate(self.fishery, seed, [1])


def scenarios(settings: StudySettings) -> list[Scenario]:
    truths = {truth: fishery_of(settings, truth) for truth in settings.truth}
    return [
        scenario
        for estimator in dict.fromkeys(settings.estimator)
        for truth, fishery in truths.items()
        for scenario in pairs(settings, truth, fishery, estimator)
    ]


def fishery_of(settings: StudySettings, truth: Truth) -> OperatingModel:
    ages, shape = np.arange(1, settings.ages + 1), (settings.years, settings.ages)
    growth = float(np.exp(-settings.growth_rate))
    least, most = _history(settings)
    return OperatingModel(
        years=FIRST_YEAR + np.arange(settings.years),
        ages=ages,
        plus_group=settings.plus_group,
        mortality=np.full(shape, settings.natural_mortality),
        selectivity=_curve(settings, ages, settings.years, settings.selectivity, settings.selectivity_age),
        pulse=None if truth.startswith("baranov") else settings.pulse_time,
        least=least,
        most=most,
        recruitment=RecruitmentPlan(
            low=settings.recruitment_low,
            high=settings.recruitment_high,
            sd=0.0 if settings.recruitment == "constant" else settings.recruitment_sd,
            steepness=settings.steepness if settings.recruitment == "beverton_holt" else 1.0,
            spawning=weights(ages, growth)[:, 0] * (ages >= settings.maturity_age),
        ),
        prior_exploitation=settings.prior_exploitation if truth.endswith("_fished") else 0.0,
        catchability=settings.catchability,
        growth=growth if settings.survey_measure == "weight" else None,
        survey_cv=settings.survey_cv,
        age_sample=settings.fish_aged,
    )


def pairs(
    settings: StudySettings, truth: str, fishery: OperatingModel, estimator: Estimator
) -> list[Scenario]:
    """One scenario, or one for each assumed start."""
    starts: list[Start | None] = [None]
    if settings.assumed_start and estimator in ("pulse", "baranov", "delay_difference"):
        starts = list(dict.fromkeys(settings.assumed_start))
    found = []
    for start in starts:
        assumed = _assumptions(settings, truth, fishery, estimator, start)
        _refuse_the_impossible(assumed, estimator)
        curve: dict[Block, float] = {}
        if assumed.shape == settings.selectivity and fishery.initial is None:
            curve["selectivity_age"] = settings.selectivity_age
            curve["selectivity_width"] = settings.selectivity_width
            curve["selectivity_decline"] = settings.selectivity_decline
        label = f"{estimator}/{start}" if start else estimator
        found.append(Scenario(truth=truth, estimator=label, fishery=fishery, assumed=assumed, curve=curve))
    return found


def _assumptions(
    settings: StudySettings, truth: str, fishery: OperatingModel, estimator: Estimator, start: Start | None
) -> Assumptions:
    estimate: frozenset[Extra] = frozenset(settings.estimate)
    if estimator == "matching":
        if fishery.recruitment.varies:
            estimate |= {"year_classes"}
        if settings.selectivity not in ("logistic", "dome") and settings.assumed_selectivity:
            estimate -= {"selectivity"}
        return Assumptions.like(fishery, estimate=estimate, shape=settings.selectivity)
    if estimator == "casal2":
        # Kienzle gave the Baranov fit its true start, so that it shows the error of the pulse alone.
        start = "known" if truth == "baranov" else "unfished"
    shape = settings.assumed_selectivity or settings.selectivity
    assumed = Assumptions.like(
        fishery,
        model=estimator if estimator in ("delay_difference", "survival") else "age_structured",
        start=start,
        estimate=estimate,
        shape=shape,
        u_max=settings.u_max,
        penalty=settings.catch_penalty,
    )
    if settings.assumed_mortality:
        assumed = replace(assumed, mortality=np.full_like(fishery.mortality, settings.assumed_mortality))
    if settings.assumed_selectivity or settings.assumed_selectivity_age is not None:
        age = settings.assumed_selectivity_age
        age = settings.selectivity_age if age is None else age
        assumed = replace(assumed, selectivity=_curve(settings, fishery.ages, len(fishery.years), shape, age))
    return replace(
        assumed,
        pulse=_assumed_pulse(settings, fishery, estimator),
        catchability=settings.assumed_catchability or fishery.catchability,
    )


def _assumed_pulse(settings: StudySettings, fishery: OperatingModel, estimator: Estimator) -> float | None:
    true_kind = "baranov" if fishery.pulse is None else "pulse"
    kind = {"casal2": "pulse", "pulse": "pulse", "baranov": "baranov"}.get(estimator)
    if (kind or settings.assumed_fishing or true_kind) == "baranov":
        return None
    return settings.pulse_time if settings.assumed_pulse_time is None else settings.assumed_pulse_time


def _refuse_the_impossible(assumed: Assumptions, estimator: Estimator) -> None:
    who = capital(in_sentence(estimator))
    fits_curve = "selectivity" in assumed.estimate and assumed.model != "delay_difference"
    if fits_curve and assumed.shape not in ("logistic", "dome"):
        raise InputError(
            f"A {assumed.shape.replace('_', '-')} selectivity has no curve to estimate. Set --selectivity or "
            "--assumed-selectivity to logistic or dome."
        )
    if not assumed.age_sample and (fits_curve or assumed.model == "survival"):
        need = "Estimating selectivity" if fits_curve else "Survival analysis"
        raise InputError(f"{need} needs age data. Set --age-sample above 0.")
    if not assumed.age_sample and "year_classes" in assumed.estimate and assumed.estimate & SCALE:
        raise InputError(
            f"{who} has only the survey, one number a year, and each year class uses up "
            "one. It can't estimate catchability or natural mortality as well. Estimate less, or use an "
            "age-structured estimator with age data."
        )
    if not assumed.selectivity.max() > 1e-3:
        raise InputError(f"{who} would assume that no age is caught. Lower --assumed-selectivity-age.")
    if first_selected(assumed.selectivity) >= assumed.years:
        raise InputError(
            "No recruit would reach the gear before the data end. Add years, or select younger fish."
        )


def _curve(settings: StudySettings, ages: np.ndarray, years: int, shape: Shape, age: float) -> np.ndarray:
    column = selectivity_at(
        ages, shape, *np.array([age, settings.selectivity_width, settings.selectivity_decline])
    )
    return np.tile(column[:, 0], (years, 1))


def _history(settings: StudySettings) -> tuple[np.ndarray, np.ndarray]:
    """The least and the most exploitation in each year."""
    if settings.exploitation:
        return np.array(settings.exploitation), np.array(settings.exploitation)
    low, high, time = settings.exploitation_low, settings.exploitation_high, np.linspace(0, 1, settings.years)
    if settings.history == "random":
        return np.full_like(time, low), np.full_like(time, high)
    paths = {
        "constant": np.full_like(time, 0.5),
        "rising": time,
        "falling": 1 - time,
        "rise_and_fall": 1 - np.abs(2 * time - 1),
    }
    rates = low + (high - low) * paths[settings.history]
    return rates, rates
