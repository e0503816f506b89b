"""The objective's profile and one Casal2-style search, on a replicate of Kienzle's design."""

import numpy as np
import pandas as pd

from core.casal.study.describe import MISS
from core.casal.study.estimators.assumptions import Assumptions
from core.casal.study.estimators.fit import fit
from core.casal.study.scenarios import fishery_of
from core.casal.study.settings import StudySettings
from core.casal.study.simulator import Data, simulate
from core.casal.study.stall import HIGH, LOW, U_MAX, StalledFit, casal2_search
from core.casal.study.tables import PROFILE, SEARCH_PATH, SEARCHES

MOST_TRIES = 40
PATH_POINTS = 60


def problem_of(data: Data, column: int) -> StalledFit:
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
