"""The tables of closure benefit."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from core.moult.model.benefit import MEASURES, estimate, protections
from core.moult.model.closures import Window, closed_days
from core.moult.model.season import LENGTHS, MoultSeason, by_location, shared_windows
from core.moult.timing.tables import SOURCES

APART, SURE = 0.1, 0.95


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
    for protection in protections(season.soft_days)[: 1 + full_too]:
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
