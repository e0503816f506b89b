"""The tables of closures: what each protects and costs, and what tag loss or catchability would change."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from core.base.errors import InputError
from core.base.words import listing
from core.moult.model.benefit import MEASURES, Costs, estimate, protections
from core.moult.model.choice import PATTERN_GAIN, explore
from core.moult.model.closures import PLURAL, NamedClosure, Window, closed_days, closure_for
from core.moult.model.fitting import FitJob
from core.moult.model.form import PLAUSIBLE, Catchability
from core.moult.model.groups import Group
from core.moult.model.moults import Measure
from core.moult.model.posterior import MoultPosterior
from core.moult.model.season import LENGTHS, NO_LOCATION, MoultSeason, by_location, shared_windows
from core.moult.timing.advice.recommendation import LEAST_GAIN, ClosureOption, Recommendation, best_value
from core.moult.timing.tables import CATCHABILITY, FRONTIER, OPTIONS, SOURCES, TAG_LOSS

APART, SURE = 0.1, 0.95

Options = Mapping[str, Sequence[Window]]
BUDGETS = np.arange(0, 101, 5) / 100
TAG_LOSSES = (0.0, 0.1, 0.2, 0.3)
NO_COSTS = dict.fromkeys(("catch_displaced", "revenue_displaced", "cost_share"), np.nan)

Modes = dict[Catchability, MoultPosterior]


def closure_table(seasons: Sequence[MoultSeason]) -> pd.DataFrame:
    return pd.DataFrame(
        row
        | {"basis": "given" if season.given else "best window"}
        | {"bad_year": season.in_a_bad_year(season.closure, row["measure"], row["protection"])}
        for season in seasons
        for row in benefit_rows(season, season.closure)
    )


def best_windows_table(seasons: Sequence[MoultSeason]) -> pd.DataFrame:
    """The best window of each length: each sex's own and, where there are both, one that they share."""
    rows = []
    for here in by_location(seasons).values():
        for season in here:
            choices = {False: shared_windows([season], LENGTHS)}
            if len(here) > 1:
                choices[True] = shared_windows(here, LENGTHS)
            for shared, windows in choices.items():
                rows += [
                    row | {"shared": shared} for window in windows for row in benefit_rows(season, [window])
                ]
    return pd.DataFrame(rows)


def sources_table(files: Mapping[str, tuple[int, MoultSeason]], windows: Sequence[Window]) -> pd.DataFrame:
    """The share of animals protected by each file's pairs alone, and the largest that gives less."""
    draws = {name: season.benefit(windows, "animals") for name, (_, season) in files.items()}

    def clearly_below(own: np.ndarray) -> str:
        below = [
            name
            for name, other in draws.items()
            if own.mean() > other.mean() + APART and (own[:, None] > other).mean() > SURE
        ]
        return max(below, key=lambda name: files[name][0], default="")

    return SOURCES.rows(
        (
            *(season.location, season.sex, name, pairs, *estimate(draws[name])),
            *(not season.rests_on_prior(windows, "animals"), clearly_below(draws[name])),
        )
        for name, (pairs, season) in files.items()
    )


def benefit_rows(
    season: MoultSeason, windows: Sequence[Window], *, full_too: bool = True
) -> Iterator[dict[str, Any]]:
    kinds = protections(season.soft_days)
    for protection in kinds if full_too else kinds[:1]:
        for measure in MEASURES:
            yield {
                **season.key,
                "measure": measure,
                **estimate(season.benefit(windows, measure, protection))._asdict(),
                "protection": protection,
                "identified": not season.rests_on_prior(windows, measure, protection),
                "dates": " ".join(window.code for window in windows),
                "days": int(closed_days(windows).sum()),
                "chance": season.by_chance(windows, measure, protection),
            }


def named_windows(season: MoultSeason, options: Sequence[NamedClosure]) -> Options:
    """An option with no name goes by its dates, and is no option for a group that it leaves open."""
    found = [(own.name, closure_for(own.entries, season.location, season.sex)) for own in options]
    return {name or listing(windows): windows for name, windows in found if name or windows}


def costs_for(landings: pd.DataFrame, location: str, sex: str) -> Costs:
    """Landings that the file doesn't split by location, or by sex, count whole for each."""
    places = landings["location"].str.casefold()
    here = places.isin(["", location.casefold()]) | (location == NO_LOCATION)
    rows = landings[here & (landings["sex"] == sex)]
    if rows.empty:
        rows = landings[here & (landings["sex"] == "")]
    if rows.empty:
        known = listing(landings["location"].unique()) if not here.any() else "the other sex"
        raise InputError(f"The landings hold nothing for {PLURAL[sex]} in {location}, only for {known}.")
    months = rows.groupby("month")[["catch", "revenue"]].sum(min_count=1)
    return Costs(months["catch"].to_numpy(), months["revenue"].to_numpy())


def option_rows(
    season: MoultSeason, windows: Sequence[Window], costs: Costs | None
) -> Iterator[dict[str, Any]]:
    """Both measures, counting some protection."""
    for row in benefit_rows(season, windows, full_too=False):
        yield row | (costs.displaced(windows) if costs else NO_COSTS)


def chances_of_most(advice: Recommendation, measure: Measure = "animals") -> np.ndarray:
    """For each option, that it protects most, whatever it costs. Options that tie share the chance."""
    draws = np.array([advice.season.benefit(own.windows, measure) for own in advice.options])
    top = draws >= draws.max(axis=0) - 1e-12
    return (top / top.sum(axis=0)).mean(axis=1)


def options_table(advice: Recommendation) -> pd.DataFrame:
    """The share of animals decides `best_value` in the rows of both measures."""
    if not advice.options:
        return OPTIONS.rows()
    p_best = {measure: chances_of_most(advice, measure) for measure in MEASURES}
    return OPTIONS.frame(
        [
            row
            | {
                "option": own.name,
                "p_best": p_best[row["measure"]][index],
                "value": row["estimate"] / (own.cost or 1),
                "best_value": own is advice.best,
                "as_good": own in advice.tied,
                "bad_year": advice.season.in_a_bad_year(own.windows, row["measure"]),
                "basis": own.basis,
            }
            for index, own in enumerate(advice.options)
            for row in option_rows(advice.season, own.windows, own.costs)
        ]
    )


def frontier_table(season: MoultSeason, costs: Costs) -> pd.DataFrame:
    return FRONTIER.frame(
        [
            row | {"budget": budget}
            for budget in BUDGETS
            for row in option_rows(season, costs.best_within(budget, season.softness), costs)
        ]
    )


def tag_loss_table(advice: Recommendation) -> pd.DataFrame:
    return TAG_LOSS.frame(
        [
            row | {"option": own.name, "tag_loss": lossy.tag_loss}
            for lossy in [replace(advice.season, tag_loss=loss) for loss in TAG_LOSSES]
            for own in advice.options
            for row in benefit_rows(lossy, own.windows, full_too=False)
        ]
    )


def other_modes(job: FitJob, stated: Sequence[Catchability]) -> Modes:
    """Under the plausible ratios; or, for a stated one, under its other patterns that fit about as well."""
    if not (used := job.at_mode):
        return {}
    tried = [own for own in stated or PLAUSIBLE if own != job.form.catchability]
    found = {own: explore(job.animals, replace(job.form, catchability=own)) for own in tried}
    least = used.log_likelihood(job.animals).sum() - PATTERN_GAIN if stated else -float("inf")
    return {own: fit.at_mode for own, fit in found.items() if fit.at_mode and fit.score > least}


def catchability_table(group: Group, advice: Recommendation, modes: Modes) -> pd.DataFrame:
    """How far another catchability at the moult would move the advice.

    Each is fitted only to its mode, and an option's estimate moves as far as its benefit at the mode does.
    """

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
