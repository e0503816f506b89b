"""The tables of closure benefit."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from core.moult.model.benefit import MEASURES, best_windows, estimate, protections
from core.moult.model.closures import Window, closed_days
from core.moult.model.season import Season, by_location, shared_windows

LENGTHS = (*range(15, 360, 15), 365)


def closure_table(seasons: Sequence[Season]) -> pd.DataFrame:
    return pd.DataFrame(
        row | {"basis": "given" if season.given else "best window"}
        for season in seasons
        for row in benefit_rows(season, season.closure)
    )


def best_windows_table(seasons: Sequence[Season]) -> pd.DataFrame:
    """The best window of each length: each sex's own and, where there are both, one that they share."""
    rows = []
    for here in by_location(seasons).values():
        for season in here:
            choices = {False: best_windows(season.softness, LENGTHS)}
            if len(here) > 1:
                choices[True] = shared_windows(here, LENGTHS)
            for shared, windows in choices.items():
                rows += [
                    row | {"shared": shared} for window in windows for row in benefit_rows(season, [window])
                ]
    return pd.DataFrame(rows)


def benefit_rows(season: Season, windows: Sequence[Window]) -> Iterator[dict[str, Any]]:
    for protection in protections(season.soft_days):
        for measure in MEASURES:
            yield {
                "location": season.location,
                "sex": season.sex,
                "measure": measure,
                **estimate(season.benefit(windows, measure, protection))._asdict(),
                "protection": protection,
                "identified": not season.rests_on_prior(windows, measure, protection),
                "dates": " ".join(window.code for window in windows),
                "days": int(closed_days(windows).sum()),
            }
