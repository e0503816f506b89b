"""How far another catchability at the moult would move the advice. Each is fitted only to its mode."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from core.moult.model.catchability import PLAUSIBLE, Catchability
from core.moult.model.choice import PATTERN_GAIN, explore
from core.moult.model.fitting import FitJob
from core.moult.model.groups import Group
from core.moult.model.posterior import MoultPosterior
from core.moult.timing.advice.recommendation import LEAST_GAIN, ClosureOption, Recommendation, best_value
from core.moult.timing.tables import CATCHABILITY

Modes = dict[Catchability, MoultPosterior]


def other_modes(job: FitJob, stated: Sequence[Catchability]) -> Modes:
    """Under the plausible ratios; or, for a stated one, under its other patterns that fit about as well."""
    if not (used := job.at_mode):
        return {}
    tried = [own for own in stated or PLAUSIBLE if own != job.variant.catchability]
    found = {own: explore(job.animals, replace(job.variant, catchability=own)) for own in tried}
    least = used.log_likelihood(job.animals).sum() - PATTERN_GAIN if stated else -float("inf")
    return {own: fit.at_mode for own, fit in found.items() if fit.at_mode and fit.score > least}


def catchability_table(group: Group, advice: Recommendation, modes: Modes) -> pd.DataFrame:
    """Each option's estimate moves as far as its benefit at the mode does."""

    def at(mode: MoultPosterior) -> dict[ClosureOption, float]:
        season = replace(advice.season, fitted=mode.moults(group.index, group.animals.size_sd))
        return {own: float(season.benefit(own.windows, "animals")[0]) for own in advice.options}

    if not (used := group.fit.job.at_mode):
        return CATCHABILITY.rows()
    rows, usual = [], at(used)
    offered = [own for own in advice.options if own.basis != "best window"]
    for uneven, mode in modes.items():
        shares = {
            own: min(max(own.protected.mean() + share - usual[own], 0), 1) for own, share in at(mode).items()
        }
        values = {own: share / (own.cost or 1) for own, share in shares.items()}
        # Our own dates may lead either way, while the choice among the user's options turns.
        contests = [(advice.options, advice.best), (offered, best_value(offered))]
        rows += [
            (
                *(own.name, group.location, group.sex, *vars(uneven).values(), shares[own], values[own]),
                any(
                    own.judged and own in rivals and best and values[own] > (1 + LEAST_GAIN) * values[best]
                    for rivals, best in contests
                ),
            )
            for own in advice.options
        ]
    return CATCHABILITY.rows(rows)
