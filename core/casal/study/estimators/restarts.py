"""Search again from other starts wherever one search can't be trusted."""

from collections.abc import Callable

import numpy as np

from core.casal.study.estimators.assumptions import Assumptions
from core.casal.study.estimators.starts import FIRST, RESTARTS, Box, starting_box
from core.casal.study.simulator import Data
from core.inference.trust_region import Minimum, Score, minimise

Scorer = Callable[[Assumptions, Data, np.ndarray], Score]

SAME = 1e-3


def best_minimum(score: Scorer, assumed: Assumptions, data: Data) -> tuple[Minimum, Box]:
    """A fit is doubted if it failed or caps a catch, until a second start finds the same minimum.

    Models that trade the stock's size against another parameter are always doubted.
    """

    def search(part: Data, box: Box) -> Minimum:
        return minimise(
            lambda x, rows: score(assumed, part.columns(rows), x), box.start, box.lower, box.upper
        )

    box = starting_box(assumed, data, FIRST)
    best = search(data, box)
    always = assumed.model != "survival" and bool(assumed.estimate - {"year_classes"})
    rows = np.flatnonzero(~best.converged | (best.score.piece != 0) | always)
    for guess in RESTARTS:
        if not len(rows):
            break
        part = data.columns(rows)
        again = search(part, starting_box(assumed, part, guess))
        gain = np.nan_to_num(best.score.objective[rows], nan=np.inf) - again.score.objective
        same = np.abs(gain) < SAME + 1e-8 * np.abs(again.score.objective)
        better = np.where(same, again.converged & ~best.converged[rows], gain > 0)
        best.point[rows[better]] = again.point[better]
        best.converged[rows[better]] = again.converged[better]
        best.score.put(rows[better], again.score, better)
        rows = rows[~(same & best.converged[rows])]
    return best, box
