"""Casal2's objective for a trajectory, with its information."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from core.casal.study.estimators.dynamics import Trajectory, trajectory
from core.casal.study.estimators.parameters import ParameterLayout
from core.casal.study.simulator import SimulatedData
from core.population.age.arithmetic import Array, never, plain, total

SMALLEST = 1e-30
SMALLEST_SHARE = 1e-11

# Weak priors on logs keep a year class or an old age finite when no sample holds one of its fish.
# Neither says anything of the size of the stock.
YEAR_CLASS_SD = 2.0
AGE_STEP, AGE_STEP_SD = -0.7, 2.0


class Term(NamedTuple):
    """Part of an objective, for each of some cells. `weight` is its expected curvature, with no slopes."""

    cells: Array
    objective: Array
    weight: Array | float


def combined(terms: Sequence[Term], piece: Array) -> list[Array]:
    """The objective, the piece between its kinks, and numbers whose slopes J give its information J'J."""
    objective = total(term.objective.reshape(-1, term.cells.shape[-1]).sum(0) for term in terms)
    return [objective, piece, *(term.cells * np.sqrt(term.weight) for term in terms)]


def survey_objective(parameters: ParameterLayout, data: SimulatedData) -> list[Array]:
    assumed, path = parameters.assumed, trajectory(parameters, data)
    taken = np.maximum(path.taken, SMALLEST)
    terms = [_survey(parameters, path, data), *_priors(parameters)]
    if assumed.age_sample:
        shares = np.maximum(path.catch / taken[:, None], SMALLEST_SHARE)
        terms.append(multinomial(assumed.age_sample * data.age_frequency, shares, assumed.age_sample))
    if assumed.penalty and not never(path.capped):
        terms.append(_squares(np.log(taken / data.catch), 2 * assumed.penalty * path.capped))
    return combined(terms, piece=np.sqrt(np.arange(2, assumed.years + 2))[None] @ path.capped)


def expected_survey(parameters: ParameterLayout, path: Trajectory) -> Array:
    catchability = parameters.positive("catchability", parameters.assumed.catchability)
    return np.maximum(path.survey * catchability, SMALLEST)


def multinomial(counts: Array, shares: Array, size: Array | float) -> Term:
    """Sum of n ln(n / expected n): Casal2's, less a constant that would cost precision."""
    logs, observed = np.log(shares), np.log(np.maximum(counts, SMALLEST) / np.maximum(size, SMALLEST))
    return Term(logs, (logs - observed) * -counts, size * plain(shares))


def _survey(parameters: ParameterLayout, path: Trajectory, data: SimulatedData) -> Term:
    """normal: ln(c E) + ((O - E) / (c E))^2 / 2;  lognormal: ln s + (ln(O / E) / s + s / 2)^2 / 2."""
    expected, cv = expected_survey(parameters, path), parameters.assumed.survey_cv
    ratio = data.survey / expected
    if parameters.assumed.likelihood == "normal":
        # This weight is the information at a good fit, and far from one it asks for just the right change.
        objective = np.log(cv * expected) + 0.5 * ((ratio - 1) / cv) ** 2
        return Term(np.log(expected), objective, plain(ratio) / cv**2)
    s = np.sqrt(np.log1p(cv**2))
    return Term(np.log(expected), np.log(s) + 0.5 * (np.log(ratio) / s + s / 2) ** 2, s**-2)


def _priors(parameters: ParameterLayout) -> list[Term]:
    terms = [_squares(parameters["year_classes"], YEAR_CLASS_SD**-2)] if "year_classes" in parameters else []
    if "initial" in parameters and len(initial := parameters["initial"]) > 1:
        terms.append(_squares(initial[1:] - initial[:-1] - AGE_STEP, AGE_STEP_SD**-2))
    return terms


def _squares(residuals: Array, weight: Array | float) -> Term:
    return Term(residuals, 0.5 * weight * residuals**2, weight)
