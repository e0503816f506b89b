"""What every estimator returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from core.casal.study.estimators.assumptions import Assumptions
from core.casal.study.estimators.parameters import SCALARS, Block, ParameterLayout, layout
from core.casal.study.estimators.search import SearchBox
from core.inference.intervals import Z90, Interval, lognormal, normal
from core.inference.trust_region import Minimum

WIDEST = np.log(10.0) / Z90  # an interval that spans a factor of ten each way says nothing


class Cause(IntEnum):
    """Why a fit failed."""

    NONE = 0
    NOT_IDENTIFIED = 1
    ON_BOUND = 2
    NOT_CONVERGED = 3
    CATCH_NOT_TAKEN = 4

    @property
    def words(self) -> str:
        return (
            "",
            "the data can't determine recruitment",
            "an estimate ran to its bound",
            "the search didn't converge",
            "the fitted stock can't supply the catch",
        )[self]


def part(found: Interval, index: int | slice | np.ndarray) -> Interval:
    return Interval(*(ends[index] for ends in found))


@dataclass(frozen=True, kw_only=True, eq=False)
class StockEstimate:
    """`recruitment` is the mean over years and `recruits` is by year. Replicates are last.

    `initial` is the first year's numbers at age. A model without ages or a survey leaves those None.
    """

    recruitment: Interval
    recruits: Interval
    scalars: Mapping[Block, Interval]
    cause: np.ndarray
    objective: np.ndarray
    capped_years: np.ndarray
    point: np.ndarray
    initial: Interval | None = None
    numbers: np.ndarray | None = None
    age_frequency: np.ndarray | None = None
    survey: np.ndarray | None = None


def scalar_intervals(parameters: ParameterLayout, errors: ParameterLayout) -> dict[Block, Interval]:
    """The single-number parameters, given the estimates and their standard errors in the same layout."""
    return {
        name: normal(parameters[name][0], errors[name][0])
        if name == "selectivity_age"
        else lognormal(parameters.positive(name), errors[name][0])
        for name in SCALARS
        if name in parameters
    }


def causes(
    assumed: Assumptions,
    best: Minimum,
    box: SearchBox,
    recruitment_error: np.ndarray,
    untaken: np.ndarray | bool = False,
) -> np.ndarray:
    """The most telling cause for each replicate."""
    at_edge = (best.point <= box.lower) | (best.point >= box.upper)
    for name, place in layout(assumed).items():
        if name in ("selectivity_width", "selectivity_decline"):
            at_edge[:, place] = False  # a knife edge and a flat top are sound curves
    on_bound = at_edge.any(1)
    return np.select(
        [~(recruitment_error < WIDEST), on_bound, untaken, ~best.converged],
        [Cause.NOT_IDENTIFIED, Cause.ON_BOUND, Cause.CATCH_NOT_TAKEN, Cause.NOT_CONVERGED],
        Cause.NONE,
    )
