"""The decision table: named closures side by side, what they cost, and what tag loss would change."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from core.base.errors import InputError
from core.base.words import listing
from core.moult.model.closures import ClosureEntry, Window, closed_days, closure_for
from core.moult.model.costs import Costs
from core.moult.model.season import NO_LOCATION, PLURAL, MoultSeason
from core.moult.timing.advice.closure import benefit_rows
from core.moult.timing.tables import FRONTIER, OPTIONS, TAG_LOSS

Options = Mapping[str, Sequence[Window]]
CURRENT, BEST_WINDOW = "Current closure", "Best window"
BUDGETS = np.arange(0, 101, 5) / 100
TAG_LOSSES = (0.0, 0.1, 0.2, 0.3)
NO_COSTS = dict.fromkeys(("catch_displaced", "revenue_displaced", "cost_share"), np.nan)


def options_for(season: MoultSeason, named: Mapping[str, Sequence[ClosureEntry]]) -> Options:
    """The named options, with the closure in force unless it is one of them. With none, the best window."""
    options = {name: closure_for(rules, season.location, season.sex) for name, rules in named.items()}
    if season.given and not any(
        (closed_days(own) == closed_days(season.given)).all() for own in options.values()
    ):
        return {CURRENT: season.given} | options
    return options or {BEST_WINDOW: season.closure}


def costs_for(landings: pd.DataFrame, location: str, sex: str) -> Costs:
    """Landings that the file doesn't split by location, or by sex, count whole for each."""
    places = landings["location"].str.casefold()
    here = places.isin(["", location.casefold()]) | (location == NO_LOCATION)
    rows = landings[here & landings["sex"].isin(["", sex])]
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


def options_table(season: MoultSeason, options: Options, costs: Costs | None) -> pd.DataFrame:
    """`p_best` is the chance that an option protects most. Options that tie share it."""
    p_best = {}
    for measure in ("animals", "moults"):
        draws = np.array([season.benefit(windows, measure) for windows in options.values()])
        top = draws >= draws.max(axis=0) - 1e-12
        p_best[measure] = (top / top.sum(axis=0)).mean(axis=1)
    return OPTIONS.frame(
        [
            row | {"option": name, "p_best": p_best[row["measure"]][index]}
            for index, (name, windows) in enumerate(options.items())
            for row in option_rows(season, windows, costs)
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


def tag_loss_table(season: MoultSeason, options: Options) -> pd.DataFrame:
    return TAG_LOSS.frame(
        [
            row | {"option": name, "tag_loss": lossy.tag_loss}
            for lossy in [replace(season, tag_loss=loss) for loss in TAG_LOSSES]
            for name, windows in options.items()
            for row in benefit_rows(lossy, windows, full_too=False)
        ]
    )
