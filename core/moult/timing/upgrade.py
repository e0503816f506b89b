"""Runs of storage format 1, which knew only the continuous cycle."""

from dataclasses import replace

import numpy as np

from core.base.analysis import Values
from core.base.result import Result
from core.moult.model.closures import windows_from
from core.moult.model.moults import Moults
from core.moult.timing.tables import BEST_WINDOWS, CLOSURE, GroupFacts, seasons_of

FORMAT_1_MODEL = {
    "cycle": "continuous",
    "share_by_size": False,
    "regrowth_time": False,
    "season_prior": "smooth",
    "max_minutes": 10_000,
}


def upgrade(result: Result, settings: Values, stored_format: int) -> tuple[Result, Values]:
    """The settings name the model that was fitted. The rest that views need follows from the hazards."""
    if stored_format > 1:
        return result, settings
    moults = [Moults.from_hazard(hazard) for hazard in result.arrays["hazard"]]
    arrays = {name: np.array([getattr(own, name) for own in moults]) for name in ("rate", "season", "slope")}
    facts = {**result.facts, "groups": [GroupFacts().stored() for _ in moults]}
    result = replace(result, arrays={**result.arrays, **arrays}, facts=facts)
    seasons = {(season.location, season.sex): season for season in seasons_of(result)}
    tables = {
        schema.name: schema.of(result).assign(
            chance=[
                seasons[row.location, row.sex].by_chance(windows_from(row.dates), row.measure, row.protection)
                for row in schema.of(result).itertuples()
            ]
        )
        for schema in (CLOSURE, BEST_WINDOWS)
    }
    return replace(result, tables={**result.tables, **tables}), {
        **FORMAT_1_MODEL,
        "years": "all",
        "yearly_variation": False,
        **settings,
    }
