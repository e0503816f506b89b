"""An index and a catch in each other's place."""

import numpy as np
import pandas as pd

from core.base.errors import InputError
from core.base.words import listing
from core.inputs.asking import quoted
from core.inputs.plausibility import crossings
from core.shrimp.reading.checks import SWAPPED
from core.shrimp.reading.pool import Pool

# Signs of a swap that a choice of units can explain.
LARGER, WHOLE = "the index is far larger", "only the index is in whole numbers"


def query_swap(pool: Pool, jumps: str | None) -> None:
    """Of one index and one catch. `jumps` is the user's answer about sudden changes."""
    both = [pool.values["index"], pool.values["catch"]]
    if any(len(rows) < 8 or rows["item"].nunique() > 1 or not rows["year"].is_unique for rows in both):
        return
    items = [pool.observed[rows["item"].iloc[0]] for rows in both]
    table, together = pool.tables[items[1].table], items[0].table == items[1].table
    index, catch = (pd.Series(rows["value"].to_numpy(), rows["year"]).sort_index() for rows in both)
    names = [quoted(item.title) for item in items]
    if together and jumps != "real":
        for at in crossings(catch.to_numpy(), index.reindex(catch.index).to_numpy()):
            raise InputError(
                f"{listing(names)} seem to be swapped in {catch.index[at]}: each goes on from where the "
                "other was. Mend the rows, or accept them with --jumps real.",
                *pool.place(both[1][both[1]["year"] == catch.index[at]].iloc[0]),
            )
    if "catch" in table.mapped:
        return
    signs = _signs_of_swap(index, catch)
    said = f"{names[1]} looks like an index, and {names[0]} like a catch: {listing(signs)}."
    if sum(signs.values()) >= 3 and together and items[0].header != items[1].header:
        choices = [(f"catch={item.header}", item.header) for item in items]
        cause = f"{said} The two columns may be swapped."
        raise table.asker.ask(cause, "column", "Which column is the catch?", choices)
    if sum(signs.values()) >= 2 and set(signs) != {LARGER, WHOLE}:
        pool.checks.append(SWAPPED.warn(said))


def _signs_of_swap(index: pd.Series, catch: pd.Series) -> dict[str, int]:
    """Each sign that holds, with its weight.

    Catches are usually complete, whole numbers that start small. Surveys start late and skip years.
    """
    if len(catch.index.difference(index.index)) > 1 or index.index[-1] - index.index[0] > len(index):
        return {}
    counted, weighed = index.to_numpy(), catch.to_numpy()
    if np.median(weighed) > 30 * np.median(counted) and (weighed % 1 == 0).all():
        return {}
    skipped = np.diff(catch.index) > 1
    signs = {
        "the catch skips years that the index has": 3 if skipped.sum() >= 4 and skipped.mean() > 0.3 else 0,
        "the catch starts long after the index": 2 if catch.index[0] - index.index[0] >= 5 else 0,
        "the catch averages 1": 2 if abs(weighed.mean() - 1) < 0.002 else 0,
        LARGER: np.median(counted) > 30 * np.median(weighed) and np.median(weighed) < 100,
        WHOLE: (counted % 1 == 0).all() and (weighed % 1 != 0).any(),
        "the index grows from little": counted[:2].mean() < 0.5 * np.median(counted),
    }
    return {sign: int(weight) for sign, weight in signs.items() if weight}
