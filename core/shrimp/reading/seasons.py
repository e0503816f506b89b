"""The order of the seasons in a year, which row order never decides."""

import re
from itertools import permutations

import pandas as pd

from core.base.errors import InputError
from core.base.words import listing
from core.inputs.asking import Asker, quoted
from core.inputs.dates import month_number
from core.inputs.labels import fold

USUAL = {"spring": 1, "summer": 2, "fall": 3, "autumn": 3, "early": 1, "mid": 2, "late": 3}
MOST_SEASONS = 53


def order_seasons(rows: pd.DataFrame, names: list[str], told: str | None, file: str) -> list[int]:
    """The numbers of the seasons in `rows`, first to last."""
    seasons = sorted(set(rows["season"].unique().tolist()))
    if len(seasons) > MOST_SEASONS:
        raise InputError(f"There are over {MOST_SEASONS} seasons. Leave them out with --column season=", file)
    if len(seasons) == 1:
        return seasons
    wanted = [fold(name) for name in (told or "").split(",")]
    times = rows.groupby("season")["time"].median().dropna().to_dict()
    rankings: list[dict[int, float]] = [
        {s: wanted.index(fold(names[s])) for s in seasons if fold(names[s]) in wanted}
    ]
    if not told:
        rankings += [times, *({s: r for s in seasons if (r := rank(names[s])) is not None} for rank in RANKS)]
    for ranking in rankings:
        if len(set(ranking.values())) == len(seasons):
            return sorted(seasons, key=ranking.__getitem__)
    found = sorted((names[season] for season in seasons), key=lambda name: (USUAL.get(fold(name), 0), name))
    orders = permutations(found) if len(found) < 4 else [found[n:] + found[:n] for n in range(len(found))]
    choices = [(",".join(order), ", then ".join(order)) for order in orders]
    cause = f"The order of the seasons {listing(map(quoted, found), 12)} within a year isn't known."
    raise Asker(file).ask(cause, "season_order", "In what order do the seasons come?", choices)


def _numbered(name: str) -> float | None:
    match = re.fullmatch(r"\D{0,10}?([0-9]{1,2}(?:\.[0-9]+)?)\D{0,12}", name)
    return float(match[1]) if match else None


def _by_month(name: str) -> float | None:
    return month_number(re.split(r"\W", name)[0]) or None


def _by_word(name: str) -> float | None:
    """Winter has no rank: it may open the year or close it."""
    return USUAL.get(fold(name))


RANKS = (_by_word, _by_month, _numbered)
