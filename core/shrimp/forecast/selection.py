"""Choosing lags and covariates from a history, and weighing the choices."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.shrimp.forecast.history import SurveyRecord
from core.shrimp.forecast.members import Drifting, Inputs, Member, Plain, design

# Both in log evidence. A lag pays for its hyperparameter; a covariate must do more than chance does.
LAG_COST = 2.0
LEAST_GAIN = 3.0
# Relative to the best member's.
LEAST_WEIGHT = 0.02


@dataclass(frozen=True)
class LagSearch:
    """`lags` fixes the number of lags; None leaves it to the data, up to `max_lags`."""

    plain: bool = False
    lags: int | None = None
    max_lags: int = 5


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Members by falling weight, all with the same covariates.

    `scored` marks the rows on which they were compared, which have all of `most_lags`.
    """

    history: SurveyRecord
    members: tuple[Member, ...]
    weights: np.ndarray
    scored: np.ndarray
    most_lags: int

    @property
    def best(self) -> Member:
        return self.members[0]


def choose(history: SurveyRecord, search: LagSearch) -> Ensemble | None:
    """None where the history can't support the search.

    The drifting model averages, by their evidence, over numbers of lags and over whether levels drift at all.
    The plain one, as published, takes every lag on offer and leaves their relevance to its length scales.
    """
    counts = _lag_counts(history, search)
    if not counts:
        return None
    kind, scored = Plain if search.plain else Drifting, complete_rows(history, counts[-1])
    tried = [kind(history, Inputs(tuple(range(1, n + 1)), history.usable_covariates)) for n in counts]
    (leader, *others), _ = _weigh(tried, scored, LEAST_WEIGHT**2)
    leader = _prune(history, leader, scored)
    members = [leader, *(_with(history, member, leader.inputs.covariates) for member in others)]
    if not search.plain:
        likely = _weigh(members, scored, LEAST_WEIGHT)[0]
        members += [Drifting(history, replace(member.inputs, steady=True), member) for member in likely]
    return Ensemble(history, *_weigh(members, scored, LEAST_WEIGHT), scored, counts[-1])


def complete_rows(history: SurveyRecord, lags: int) -> np.ndarray:
    rows, y = design(history, Inputs(tuple(range(1, lags + 1))))
    return np.isfinite(y) & np.isfinite(rows.x).all(axis=1)


def _lag_counts(history: SurveyRecord, search: LagSearch) -> list[int]:
    """A lag is on offer while half the rows keep it, with three rows for each lag."""
    if search.lags is not None:
        return [search.lags] if complete_rows(history, search.lags).sum() >= 3 else []
    present = np.isfinite(history.index).sum()
    most = 0
    while most < search.max_lags and complete_rows(history, most + 1).sum() >= max(present / 2, 3 * most + 3):
        most += 1
    if search.plain:
        return [most] if most else []
    return list(range(most + 1))


def _weigh(
    members: Sequence[Member], scored: np.ndarray, least: float
) -> tuple[tuple[Member, ...], np.ndarray]:
    scores = np.array([member.evidence(scored) - LAG_COST * len(member.inputs.lags) for member in members])
    weights = np.exp(scores - scores.max())
    order = [at for at in np.argsort(-weights, kind="stable") if weights[at] >= least]
    return tuple(members[at] for at in order), weights[order] / weights[order].sum()


def _with(history: SurveyRecord, member: Member, covariates: tuple[int, ...]) -> Member:
    if covariates == member.inputs.covariates:
        return member
    return type(member)(history, Inputs(member.inputs.lags, covariates), member)


def _prune(history: SurveyRecord, member: Member, scored: np.ndarray) -> Member:
    """Drop the covariate that adds least, until each one left adds LEAST_GAIN."""
    while covariates := member.inputs.covariates:
        lesser = [_with(history, member, tuple(c for c in covariates if c != one)) for one in covariates]
        best = max(lesser, key=lambda other: other.evidence(scored))
        if member.evidence(scored) - best.evidence(scored) >= LEAST_GAIN:
            break
        member = best
    return member
