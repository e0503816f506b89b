"""Fit any of the estimators to a batch of replicates."""

import numpy as np

from core.casal.study.estimators.assumptions import Assumptions
from core.casal.study.estimators.dynamics import first_older, trajectory
from core.casal.study.estimators.estimate import StockEstimate, causes, part, scalar_intervals
from core.casal.study.estimators.likelihood import SMALLEST, expected_survey, survey_objective
from core.casal.study.estimators.parameters import ParameterLayout
from core.casal.study.estimators.search import Sloped, best_minimum, sloped
from core.casal.study.estimators.survival import fit_survival
from core.casal.study.simulator import SimulatedData
from core.inference.intervals import lognormal
from core.inference.trust_region import covariance
from core.population.age.arithmetic import Array

UNTAKEN = 0.05  # the share of all the catch that a fit may leave in the sea before it counts as failed


def fit(assumed: Assumptions, data: SimulatedData) -> StockEstimate:
    # The search tries wild values, and itself rejects whatever isn't finite.
    with np.errstate(all="ignore"):
        return fit_survival(assumed, data) if assumed.model == "survival" else _fit_to_survey(assumed, data)


def _fit_to_survey(assumed: Assumptions, data: SimulatedData) -> StockEstimate:
    """Intervals come from the inverse information, by the delta method on logs."""
    best, box = best_minimum(survey_objective, assumed, data)
    inverse, estimates = covariance(best.score.information), ParameterLayout(assumed, best.point.T)
    path = trajectory(estimates, data)

    def with_errors(found: Sloped) -> tuple[Array, Array]:
        variance = np.maximum(((found.slope @ inverse) * found.slope).sum(2).T, 0)
        return found.value, np.sqrt(variance) / np.maximum(found.value, SMALLEST)

    (mean, error), recruits, *initial = map(with_errors, sloped(_reported, assumed, data, best.point))
    taken, has_ages = path.taken, assumed.model == "age_structured"
    return StockEstimate(
        recruitment=part(lognormal(mean, error), 0),
        recruits=lognormal(*recruits),
        scalars=scalar_intervals(estimates, ParameterLayout(assumed, np.sqrt(np.einsum("bpp->pb", inverse)))),
        cause=causes(assumed, best, box, error[0], taken.sum(0) < (1 - UNTAKEN) * data.catch.sum(0)),
        objective=best.score.objective,
        capped_years=path.capped.sum(0),
        point=best.point,
        initial=lognormal(*initial[0]) if has_ages else None,
        numbers=path.numbers if has_ages else None,
        age_frequency=path.catch / taken[:, None] if has_ages else None,
        survey=expected_survey(estimates, path),
    )


def _reported(parameters: ParameterLayout, data: SimulatedData) -> list[Array]:
    """Mean recruitment, each year's, and the first year's numbers where the model has ages."""
    recruits, seen = parameters.recruits(), parameters.assumed.seen_years
    found = [recruits[:seen].sum(0) / seen, recruits]
    if parameters.assumed.model == "age_structured":
        found.append(np.concatenate([recruits[:1], first_older(parameters, data)]))
    return found
