"""The minimum of each replicate's objective, with starts and bounds from the data alone.

Other starts are tried wherever a minimum can't be trusted.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.casal.study.estimators.assumptions import Assumptions
from core.casal.study.estimators.dual import Dual
from core.casal.study.estimators.parameters import Block, ParameterLayout, layout, parameter_count
from core.casal.study.simulator import SimulatedData, first_selected, weights
from core.inference.trust_region import Minimum, Score, minimise
from core.population.age.arithmetic import Array, total
from core.population.age.simple import per_recruit

Model = Callable[[ParameterLayout, SimulatedData], Sequence[Array]]

SAME = 1e-3

MORTALITY_BOUNDS = (0.005, 4.0)
RATES = np.linspace(0.002, 0.95, 40)


@dataclass(frozen=True)
class Guess:
    """A way to start. `exploitation` serves when the survey can't say how hard the stock is fished."""

    exploitation: float = 0.3
    mortality: float = 0.3
    margin: float = 1.0


FIRST = Guess()
RESTARTS = (Guess(0.1, 0.6, 2.0), Guess(0.5, 0.15, 1.2), Guess(0.03, 0.3, 6.0))


@dataclass(frozen=True, eq=False)
class SearchBox:
    """Each is replicates by parameters."""

    start: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


def starting_box(assumed: Assumptions, data: SimulatedData, guess: Guess) -> SearchBox:
    places = layout(assumed)
    box = np.zeros((3, parameter_count(assumed), data.catch.shape[-1]))

    def fill(name: Block, *rows: np.ndarray | float) -> None:
        if name in places:
            for part, row in zip(box, rows, strict=True):
                part[places[name]] = row

    fill("natural_mortality", *np.log([guess.mortality, *MORTALITY_BOUNDS]))
    fill("fishing_mortality", *np.log([-np.log1p(-guess.exploitation), 1e-5, 10.0]))
    if "selectivity_age" in places:
        commonest = assumed.ages[data.age_frequency.mean(0).argmax(0)]
        age = commonest + (0.5 if assumed.shape == "dome" else -0.5)
        fill("selectivity_age", age, assumed.ages[0] - 5.0, assumed.ages[-1] + 5.0)
        fill("selectivity_width", *np.log([2.0, 0.05, 100.0]))
        fill("selectivity_decline", *np.log([len(assumed.ages) / 2, 0.05, 500.0]))
    if assumed.model != "survival":
        level, catchability, numbers = _steady_state(ParameterLayout(assumed, box[0]), data, guess)
        scale, index = np.log(data.catch.mean(0)), np.log(data.survey.mean(0))
        fill("recruitment", np.log(level), scale - 12, scale + 16 + assumed.mortality[0].sum())
        fill("year_classes", 0.0, -40.0, 15.0)
        fill("catchability", np.log(catchability), index - scale - 20, index - scale + 12)
        if assumed.model == "delay_difference":
            numbers = numbers[first_selected(assumed.selectivity) :].sum(0)[None]
        else:
            numbers = numbers[1:]
        fill("initial", np.log(level * numbers), scale - 300, scale + 30)
    return SearchBox(*box.transpose(0, 2, 1).copy())


def _steady_state(parameters: ParameterLayout, data: SimulatedData, guess: Guess) -> tuple[np.ndarray, ...]:
    """Recruitment, catchability and unfished numbers per recruit, were the mean catch and survey steady."""
    assumed = parameters.assumed
    mortality = parameters.mortality()[0].mean(1, keepdims=True)
    selectivity = parameters.selectivity()[0]
    weight = weights(assumed.ages, assumed.growth)

    def yields(exploitation: np.ndarray, curve: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        year = assumed.population.per_fish(mortality, curve, exploitation)
        numbers = per_recruit(year.survivors, assumed.plus_group)
        return (numbers * year.catch).sum(0), (numbers * year.survivors * curve * weight).sum(0)

    catch, survey = data.catch.mean(0), data.survey.mean(0)
    exploitation = np.full_like(catch, guess.exploitation)
    if "catchability" not in assumed.estimate:
        caught, seen = yields(RATES, selectivity.mean(1, keepdims=True))
        exploitation = np.interp(catch * assumed.catchability / survey, caught / seen, RATES)
    caught, seen = yields(exploitation, selectivity)
    # A stock that is too small can't supply the catches, which is where searches go wrong.
    margin = guess.margin * (1.03 if parameter_count(assumed) == 1 else 1.3)
    level = margin * catch / caught
    return level, survey / (level * seen), per_recruit(np.exp(-mortality), assumed.plus_group)


class Sloped(NamedTuple):
    """k numbers, (k, replicates), and their slopes, (replicates, k, parameters)."""

    value: Array
    slope: Array


def sloped(model: Model, assumed: Assumptions, data: SimulatedData, point: Array) -> list[Sloped]:
    """What a model gives at `point`, replicates by parameters, with its slopes."""
    vector = Dual.parameters(point.T)
    outputs = (
        x if isinstance(x, Dual) else vector.constant(x)
        for x in model(ParameterLayout(assumed, vector), data)
    )
    rows = (output.reshape(-1, len(point)) for output in outputs)
    return [Sloped(row.value.copy(), row.slope.transpose(2, 0, 1).copy()) for row in rows]


def score(model: Model, assumed: Assumptions, data: SimulatedData, point: Array) -> Score:
    objective, piece, *roots = sloped(model, assumed, data, point)
    information = total(root.slope.transpose(0, 2, 1) @ root.slope for root in roots)
    return Score(objective.value[0], objective.slope[:, 0], information, piece.value[0])


def best_minimum(model: Model, assumed: Assumptions, data: SimulatedData) -> tuple[Minimum, SearchBox]:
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
