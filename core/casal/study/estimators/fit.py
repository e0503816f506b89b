"""Fit any of the estimators to a batch of replicates."""

import numpy as np

from core.casal.study.dual import Dual, Quantity, at_least, log, stack, value
from core.casal.study.estimators.assumptions import Assumptions
from core.casal.study.estimators.dynamics import first_numbers, trajectory
from core.casal.study.estimators.estimate import Estimate, causes, scalar_intervals
from core.casal.study.estimators.likelihood import SMALLEST, expected_survey, score
from core.casal.study.estimators.parameters import Parameters
from core.casal.study.estimators.restarts import best_minimum
from core.casal.study.estimators.survival import fit_survival
from core.casal.study.simulator import Data
from core.inference.intervals import lognormal
from core.inference.trust_region import covariance

UNTAKEN = 0.05  # the share of all the catch that a fit may leave in the sea before it counts as failed


def fit(assumed: Assumptions, data: Data) -> Estimate:
    # The search tries wild values, and itself rejects whatever isn't finite.
    with np.errstate(all="ignore"):
        return fit_survival(assumed, data) if assumed.model == "survival" else _fit_to_survey(assumed, data)


def _fit_to_survey(assumed: Assumptions, data: Data) -> Estimate:
    """Intervals come from the inverse information, by the delta method on logs."""
    best, box = best_minimum(score, assumed, data)
    inverse = covariance(best.score.information)
    parameters = Parameters(assumed, Dual.parameters(best.point.T.copy()))
    estimates = Parameters(assumed, best.point.T.copy())
    path = trajectory(estimates, data)

    def with_errors(rows: Quantity) -> tuple[np.ndarray, np.ndarray]:
        if not isinstance(rows, Dual):
            return rows, np.zeros_like(rows)
        rows = log(at_least(rows, SMALLEST))
        slope = rows.slope.transpose(2, 0, 1)
        return np.exp(rows.value), np.sqrt(np.maximum(((slope @ inverse) * slope).sum(2).T, 0))

    recruits = stack(parameters.recruits())
    mean, error = with_errors(recruits[: assumed.seen_years].sum(0)[None] / assumed.seen_years)
    catch = np.array([harvest.catch for harvest in path.harvests])
    taken = catch.sum(1)
    has_ages = assumed.model == "age_structured"
    return Estimate(
        recruitment=lognormal(mean[0], error[0]),
        recruits=lognormal(*with_errors(recruits)),
        scalars=scalar_intervals(estimates, Parameters(assumed, np.sqrt(np.einsum("bpp->pb", inverse)))),
        cause=causes(assumed, best, box, error[0], taken.sum(0) < (1 - UNTAKEN) * data.catch.sum(0)),
        objective=best.score.objective,
        capped_years=np.array([harvest.capped for harvest in path.harvests]).sum(0),
        point=best.point,
        initial=lognormal(*with_errors(first_numbers(parameters, data))) if has_ages else None,
        numbers=np.array(path.numbers) if has_ages else None,
        age_frequency=catch / taken[:, None] if has_ages else None,
        survey=value(expected_survey(estimates, path)),
    )
