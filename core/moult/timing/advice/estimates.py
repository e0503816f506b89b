"""The tables of what was estimated: groups, months, parameters and single animals."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from core.moult.model.animals import growth_of
from core.moult.model.benefit import estimate
from core.moult.model.groups import Group
from core.moult.model.season import MoultSeason
from core.moult.model.year import exposure
from core.moult.timing.tables import BLOCKS, CYCLE

VERDICT_DRAWS = 200
SUSPECT = 0.5
SETTLING = ("r_hat", "effective_draws", "divergences", "draws", "attempts")


def groups_table(groups: Sequence[Group]) -> pd.DataFrame:
    return pd.DataFrame(
        group.key
        | {
            "pairs": len(group.pairs),
            "growth_mean": growth_of(group.pairs).mean(),
            "growth_sd": growth_of(group.pairs).std(ddof=1),
        }
        for group in groups
    )


def cycle_table(group: Group, season: MoultSeason) -> pd.DataFrame:
    """Each cycle that was fitted, with the moults a year that it gives an animal."""
    return CYCLE.rows(
        (
            *(group.location, group.sex, fit.job.form.cycle, weight),
            *estimate(replace(season, fitted=group.season(only=fit).fitted).moults.a_year),
            *(fit.job.form.seasons, score),
        )
        for fit, weight, score in zip(
            group.cycles.fits, group.cycles.weights, group.cycles.scores, strict=True
        )
    )


def monthly_table(group: Group, season: MoultSeason) -> pd.DataFrame:
    table = pd.DataFrame([season.chance_within([month]) for month in range(12)])
    at_liberty = exposure(group.pairs["release_date"], group.pairs["recapture_date"]).sum(axis=0)
    columns = {"month": range(1, 13), **table, "identified": season.identified, "animal_months": at_liberty}
    return pd.DataFrame(group.key | columns)


def blocks_table(seasons: Sequence[MoultSeason]) -> pd.DataFrame:
    """For each block, the share of animals that moult at least once in it."""
    rows = [
        (
            *(season.location, season.sex, block.months[0] + 1, block.months[-1] + 1),
            *(*season.chance_within(block.months), block.identified, block.unseen),
        )
        for season in seasons
        for block in season.blocks
    ]
    return BLOCKS.rows(rows)


def parameters_table(groups: Sequence[Group]) -> pd.DataFrame:
    return pd.DataFrame(
        group.key | {"parameter": name} | estimate(draws)._asdict()
        for group in groups
        for name, draws in _parameters(group)
    )


def _parameters(group: Group) -> Iterator[tuple[str, np.ndarray]]:
    posterior, scale, form = group.fit.posterior, group.animals.scale, group.fit.job.form
    yield "increment", posterior.increment[:, group.index] * scale
    yield "moulted_sd", np.sqrt(posterior.noise**2 + posterior.moult_variance[:, group.index]) * scale
    yield "measuring_error", posterior.noise * scale
    if form.model == "robust":
        yield "typo_rate", posterior.typo_rate
    if form.by_size:
        yield "size_slope", posterior.size_slope / group.animals.size_sd
    if form.skewed:
        yield "skew", posterior.skew
    if form.share_by_size:
        yield "share_slope", posterior.share_slope / group.animals.size_sd


def convergence_table(groups: Sequence[Group]) -> pd.DataFrame:
    return pd.DataFrame(
        group.key
        | {name: getattr(group.fit.convergence, name) for name in SETTLING}
        | {"converged": group.fit.convergence.reached}
        for group in groups
    )


def animals_table(group: Group) -> pd.DataFrame:
    moulted, mistyped = group.fit.posterior.thinned(VERDICT_DRAWS).verdicts(group.animals)
    pairs = group.pairs
    return pairs[["location", "sex", "tag", "file", "line"]].assign(
        release_date=pairs["release_date"].dt.strftime("%Y-%m-%d"),
        recapture_date=pairs["recapture_date"].dt.strftime("%Y-%m-%d"),
        release_length=pairs["release_length"],
        recapture_length=pairs["recapture_length"],
        p_moulted=moulted.round(4),
        p_mistyped=mistyped.round(4),
    )


def suspects_table(animals: pd.DataFrame) -> pd.DataFrame:
    suspects = animals[animals["p_mistyped"] > SUSPECT]
    return suspects.sort_values("p_mistyped", ascending=False, kind="stable", ignore_index=True)
