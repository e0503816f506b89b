"""Casal2's objective for a trajectory, with its exact gradient and its information."""

from dataclasses import dataclass

import numpy as np

from core.casal.study.dual import Dual, at_least, log, stack, value
from core.casal.study.estimators.assumptions import Assumptions
from core.casal.study.estimators.dynamics import Trajectory, trajectory
from core.casal.study.estimators.parameters import Parameters
from core.casal.study.simulator import Data
from core.inference.trust_region import Score

SMALLEST = 1e-30
SMALLEST_SHARE = 1e-11

# Weak priors on logs keep a year class or an old age finite when no sample holds one of its fish.
# Neither says anything of the size of the stock.
YEAR_CLASS_SD = 2.0
AGE_STEP, AGE_STEP_SD = -0.7, 2.0


@dataclass(frozen=True, eq=False)
class Term:
    """Part of an objective, a sum over cells. `pull` and `weight` are its derivatives in each `cell`.

    `cells` are cells by replicates; `weight` may be an expected second derivative.
    """

    cells: Dual
    objective: np.ndarray
    pull: np.ndarray
    weight: np.ndarray | float


def score(assumed: Assumptions, data: Data, point: np.ndarray) -> Score:
    """The objective at `point`, replicates by parameters."""
    parameters = Parameters(assumed, Dual.parameters(np.ascontiguousarray(point.T)))
    path = trajectory(parameters, data)
    capped = np.array([harvest.capped for harvest in path.harvests])
    terms = [_survey(parameters, path, data), *_priors(parameters)]
    if assumed.age_sample:
        terms.append(_ages(assumed, path, data))
    if assumed.penalty and capped.any():
        terms.append(_catch_penalty(assumed, path, data, capped))
    return combine(terms, piece=np.sqrt(np.arange(2, len(capped) + 2)) @ capped)


def combine(terms: list[Term], piece: np.ndarray) -> Score:
    objective, gradient, information = 0.0, 0.0, 0.0
    for term in terms:
        jacobian = np.ascontiguousarray(term.cells.slope.transpose(2, 0, 1))
        weighted = jacobian * np.broadcast_to(term.weight, term.pull.shape).T[:, :, None]
        objective += term.objective.sum(0)
        gradient += np.einsum("kpb,kb->bp", term.cells.slope, term.pull)
        information += weighted.transpose(0, 2, 1) @ jacobian
    return Score(np.asarray(objective), np.asarray(gradient), np.asarray(information), piece)


def survey_objective(assumed: Assumptions, observed: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """normal: ln(c E) + ((O - E) / (c E))^2 / 2;  lognormal: ln s + (ln(O / E) / s + s / 2)^2 / 2."""
    cv = assumed.survey_cv
    if assumed.likelihood == "normal":
        return np.log(cv * expected) + 0.5 * ((observed / expected - 1) / cv) ** 2
    s = np.sqrt(np.log1p(cv**2))
    return np.log(s) + 0.5 * (np.log(observed / expected) / s + s / 2) ** 2


def expected_survey(parameters: Parameters, path: Trajectory) -> Dual:
    catchability = parameters.positive("catchability", parameters.assumed.catchability)
    return at_least(stack(path.survey) * catchability, SMALLEST)


def flat(cells: Dual) -> Dual:
    """Years by ages by replicates as cells by replicates."""
    return Dual(
        cells.value.reshape(-1, cells.value.shape[-1]), cells.slope.reshape(-1, *cells.slope.shape[-2:])
    )


def _survey(parameters: Parameters, path: Trajectory, data: Data) -> Term:
    assumed, expected = parameters.assumed, expected_survey(parameters, path)
    objective, ratio = survey_objective(assumed, data.survey, expected.value), data.survey / expected.value
    if assumed.likelihood == "normal":
        # This weight is the information at a good fit, and far from one it asks for just the right change.
        variance = assumed.survey_cv**2
        return Term(log(expected), objective, 1 - (ratio - 1) * ratio / variance, ratio / variance)
    variance = np.log1p(assumed.survey_cv**2)
    return Term(log(expected), objective, -np.log(ratio) / variance - 0.5, 1 / variance)


def _ages(assumed: Assumptions, path: Trajectory, data: Data) -> Term:
    """The multinomial, n sum O ln(O / E): Casal2's, less a constant that would cost precision."""
    shares = stack([harvest.catch / at_least(harvest.catch.sum(0), SMALLEST) for harvest in path.harvests])
    expected = flat(at_least(shares, SMALLEST_SHARE))
    observed = data.age_frequency.reshape(expected.value.shape)
    counts = assumed.age_sample * observed
    objective = counts * np.log(np.maximum(observed, SMALLEST) / expected.value)
    return Term(log(expected), objective, -counts, assumed.age_sample * expected.value)


def _catch_penalty(assumed: Assumptions, path: Trajectory, data: Data, capped: np.ndarray) -> Term:
    taken = at_least(stack([harvest.catch.sum(0) for harvest in path.harvests]), SMALLEST)
    return _squares(log(taken / data.catch), 2 * assumed.penalty * capped)


def _priors(parameters: Parameters) -> list[Term]:
    strengths, initial = parameters.block("year_classes"), parameters.block("initial")
    terms = [] if strengths is None else [_squares(strengths, YEAR_CLASS_SD**-2)]
    if initial is not None and len(value(initial)) > 1:
        terms.append(_squares(initial[1:] - initial[:-1] - AGE_STEP, AGE_STEP_SD**-2))
    return terms


def _squares(residuals: Dual, weight: np.ndarray | float) -> Term:
    return Term(residuals, 0.5 * weight * residuals.value**2, weight * residuals.value, weight)
