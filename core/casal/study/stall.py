"""Why Casal2 misses recruitment in Kienzle's design: a search like its own, run from one start.

The search moves z, where R = low + (high - low) (sin(pi z / 2) + 1) / 2. It is BFGS on forward differences
with a first Hessian of |f|, a backtracking line search and a loose test on the relative gradient.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.casal.study.describe import MISS
from core.casal.study.estimators.assumptions import Assumptions
from core.casal.study.estimators.fit import fit
from core.casal.study.scenarios import fishery_of
from core.casal.study.settings import StudySettings
from core.casal.study.simulator import SimulatedData, simulate
from core.casal.study.tables import PROFILE, SEARCH_PATH, SEARCHES

LOW, HIGH = 1e5, 1e7
MORTALITY, U_MAX, CV = 0.4, 0.9, 0.001
TOLERANCE, DIFFERENCE = 0.01, 1e-6
MAX_ITERATIONS = 2500

MOST_TRIES = 40
PATH_POINTS = 60


@dataclass(frozen=True)
class StalledFit:
    """One replicate: catches, an exact survey and the true initial numbers from age 2.

    Plain floats make the thousands of one-at-a-time evaluations ten times quicker than arrays do.
    """

    catch: Sequence[float]
    survey: Sequence[float]
    initial: Sequence[float]

    def evaluate(self, recruitment: float) -> tuple[float, int]:
        """The objective, and the number of years in which the catch is capped."""
        half_year = math.exp(-MORTALITY / 2)
        older, objective, capped = list(self.initial), 0.0, 0
        for catch, observed in zip(self.catch, self.survey, strict=True):
            total = recruitment + sum(older)
            rate = catch / (total * half_year)
            capped += rate > U_MAX
            survival = half_year * (1 - min(rate, U_MAX)) * half_year
            older = [fish * survival for fish in (recruitment, *older[:-1])]
            expected = total * survival
            objective += math.log(CV * expected) + 0.5 * ((observed - expected) / (CV * expected)) ** 2
        return objective, capped


@dataclass(frozen=True)
class Search:
    """The recruitment and objective after each iteration, the start first."""

    recruitment: list[float]
    objective: list[float]
    converged: bool


def casal2_search(problem: StalledFit, start: float) -> Search:
    def objective(z: float) -> float:
        return problem.evaluate(_recruitment(z))[0] + 1e5 * max(abs(z) - 1, 0) ** 2

    def gradient(z: float, f: float) -> float:
        step = math.copysign(DIFFERENCE, z)
        return (objective(z + step) - f) / step

    z = math.asin(2 * (start - LOW) / (HIGH - LOW) - 1) * 2 / math.pi
    f = objective(z)
    g, curvature = gradient(z, f), abs(f)
    points, values, converged = [start], [f], False
    while not converged and len(points) <= MAX_ITERATIONS:
        step, f = _backtrack(objective, z, f, g, -g / curvature)
        z, previous = z + step, g
        g = gradient(z, f)
        # Where the objective is concave the update is skipped, and an enormous curvature stays.
        if (g - previous) * step > 0:
            curvature = (g - previous) / step
        points.append(_recruitment(z))
        values.append(f)
        converged = step == 0 or abs(g) * max(abs(z), 1) / abs(f) < TOLERANCE
    return Search(points, values, converged)


def _recruitment(z: float) -> float:
    return LOW + (HIGH - LOW) * (math.sin(math.pi * z / 2) + 1) / 2


def _backtrack(
    objective: Callable[[float], float], z: float, f: float, g: float, step: float
) -> tuple[float, float]:
    """Shorten the step, to the low point of a parabola, until the objective falls enough."""
    while abs(step) > 1e-12:
        trial = objective(z + step)
        if trial <= f + 1e-4 * g * step:
            return step, trial
        step *= min(max(-g * step / (2 * (trial - f - g * step)), 0.1), 0.5)
    return 0.0, f


def problem_of(data: SimulatedData, column: int) -> StalledFit:
    return StalledFit(*(array[:, column].tolist() for array in (data.catch, data.survey, data.initial)))


def low_start(seed: int, start: float) -> dict[str, pd.DataFrame]:
    """Searches replicate after replicate until one misses, and keeps that one; else the last."""
    fishery = fishery_of(StudySettings(), "pulse_unfished")
    simulation = simulate(fishery, seed, range(1, MOST_TRIES + 1))
    for column, true in enumerate(simulation.recruits[0]):
        problem = problem_of(simulation.data, column)
        search = casal2_search(problem, start)
        if abs(search.recruitment[-1] / true - 1) > MISS:
            break
    assumed = Assumptions.like(fishery, start="known", u_max=U_MAX, penalty=0.0)
    ours = fit(assumed, simulation.data.columns(np.array([column])))
    best, iterations = float(ours.recruitment.estimate[0]), len(search.recruitment) - 1
    searches = pd.DataFrame(
        {
            "search": ["casal2", "fishadvice"],
            "replicate": column + 1,
            "true": true,
            "start": [start, np.nan],
            "estimate": [search.recruitment[-1], best],
            "objective": [search.objective[-1], ours.objective[0]],
            "converged": [search.converged, not ours.cause[0]],
        }
    )
    closing_in = np.geomspace(1e-4, 0.05, 12)
    grid = np.concatenate([np.geomspace(LOW, HIGH, 120), best * (1 + closing_in), best * (1 - closing_in)])
    profile = [(r, *problem.evaluate(r)) for r in np.unique([*grid, best, start]).tolist()]
    kept = np.unique(np.geomspace(1, iterations + 1, PATH_POINTS).round().astype(int)) - 1
    return {
        SEARCHES.name: searches,
        PROFILE.name: PROFILE.rows(profile),
        SEARCH_PATH.name: SEARCH_PATH.rows((i, search.recruitment[i], search.objective[i]) for i in kept),
    }
