"""The minimum of each replicate's objective, from other starts too wherever one can't be trusted."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from core.casal.study.estimators.assumptions import Assumptions
from core.casal.study.estimators.dual import Dual
from core.casal.study.estimators.parameters import ParameterLayout
from core.casal.study.estimators.starts import FIRST, RESTARTS, Guess, SearchBox, starting_box
from core.casal.study.simulator import Data
from core.inference.trust_region import Minimum, Score, minimise
from core.population.age.arithmetic import Array, total

Model = Callable[[ParameterLayout, Data], Sequence[Array]]

SAME = 1e-3


class Sloped(NamedTuple):
    """k numbers, (k, replicates), and their slopes, (replicates, k, parameters)."""

    value: Array
    slope: Array


def sloped(model: Model, assumed: Assumptions, data: Data, point: Array) -> list[Sloped]:
    """What a model gives at `point`, replicates by parameters, with its slopes."""
    vector = Dual.parameters(point.T)
    outputs = (
        x if isinstance(x, Dual) else vector.constant(x)
        for x in model(ParameterLayout(assumed, vector), data)
    )
    rows = (output.reshape(-1, len(point)) for output in outputs)
    return [Sloped(row.value.copy(), row.slope.transpose(2, 0, 1).copy()) for row in rows]


def score(model: Model, assumed: Assumptions, data: Data, point: Array) -> Score:
    objective, piece, *roots = sloped(model, assumed, data, point)
    information = total(root.slope.transpose(0, 2, 1) @ root.slope for root in roots)
    return Score(objective.value[0], objective.slope[:, 0], information, piece.value[0])


def best_minimum(model: Model, assumed: Assumptions, data: Data) -> tuple[Minimum, SearchBox]:
    """A fit is doubted if it failed or caps a catch, until a second start finds the same minimum.

    Models that trade the stock's size against another parameter are always doubted.
    """

    def search(rows: Array, guesses: Sequence[Guess]) -> tuple[Minimum, SearchBox]:
        boxes = [vars(starting_box(assumed, data.columns(rows), guess)).values() for guess in guesses]
        box, each = SearchBox(*map(np.vstack, zip(*boxes, strict=True))), np.tile(rows, len(guesses))
        return minimise(
            lambda x, at: score(model, assumed, data.columns(each[at]), x), *vars(box).values()
        ), box

    best, box = search(np.arange(data.catch.shape[-1]), [FIRST])
    always = assumed.model != "survival" and bool(assumed.estimate - {"year_classes"})
    doubted = ~best.converged | (best.score.piece != 0) | always
    # Few fits outlast one restart, and a step costs as much for a few as for one, so the rest run together.
    for guesses in (RESTARTS[:1], RESTARTS[1:]):
        if not len(rows := np.flatnonzero(doubted)):
            break
        again = search(rows, guesses)[0]
        for tries in np.arange(len(again.point)).reshape(len(guesses), -1):
            gain = np.nan_to_num(best.score.objective[rows], nan=np.inf) - again.score.objective[tries]
            same = np.abs(gain) < SAME + 1e-8 * np.abs(again.score.objective[tries])
            better = doubted[rows] & np.where(same, again.converged[tries] & ~best.converged[rows], gain > 0)
            best.point[rows[better]] = again.point[tries[better]]
            best.converged[rows[better]] = again.converged[tries[better]]
            best.score.put(rows[better], again.score, tries[better])
            doubted[rows] &= ~(same & best.converged[rows])
    return best, box
