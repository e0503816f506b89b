"""The decision table: named closures side by side, what they cost, and what tag loss would change."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from core.base.errors import InputError
from core.base.words import listing
from core.moult.model.benefit import MEASURES
from core.moult.model.closures import PLURAL, NamedClosure, Window, closure_for
from core.moult.model.costs import Costs
from core.moult.model.moults import Measure
from core.moult.model.season import NO_LOCATION, MoultSeason
from core.moult.timing.advice.closure import benefit_rows
from core.moult.timing.advice.recommendation import Recommendation
from core.moult.timing.tables import FRONTIER, OPTIONS, TAG_LOSS

Options = Mapping[str, Sequence[Window]]
BUDGETS = np.arange(0, 101, 5) / 100
TAG_LOSSES = (0.0, 0.1, 0.2, 0.3)
NO_COSTS = dict.fromkeys(("catch_displaced", "revenue_displaced", "cost_share"), np.nan)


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
