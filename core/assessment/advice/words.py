"""The advised catch, and the words that its views and checks share."""

import pandas as pd

from core.assessment.stock import Assessment
from core.assessment.tables import ABC, ASSUMED_YEARS, OPTIONS, PRECAUTIONARY
from core.base.words import chance, percent


def advised_of(stock: Assessment) -> pd.Series | None:
    """The advised row of the options: the precautionary one, or else the ABC. None where there is neither."""
    options = stock.table(OPTIONS)
    for name in (PRECAUTIONARY, ABC):
        if len(rows := options[options["option"] == name]):
            return rows.iloc[0]
    return None


def change_words(stock: Assessment, catch: float) -> str:
    """Such as "18% less than in 2025"; nothing after a year with no catch."""
    if not stock.last_catch:
        return ""
    change, year = catch / stock.last_catch - 1, stock.catches.index[-1]
    if abs(change) < 0.005:
        return f"the same as in {year}"
    return f"{percent(abs(change))} {'more' if change > 0 else 'less'} than in {year}"


def extrapolation_words(stock: Assessment, catch: float) -> str:
    record = stock.catches.max()
    if catch > record > 0:
        by = percent(catch / record - 1) if catch > 1.01 * record else "just"
        return f"an extrapolation, {by} above the record catch"
    return "an extrapolation, at a higher fishing rate than any seen"


def worse_risk(p_overfishing: float, p_overfished: float) -> str:
    """Such as "a 40% chance of overfishing"."""
    worst = chance(max(p_overfishing, p_overfished))
    article = "an" if worst.startswith(("8", "11%", "18%", "over", "under")) else "a"
    harm = "leaving the stock overfished" if p_overfished > p_overfishing else "overfishing"
    return f"{article} {worst} chance of {harm}"


def assumptions(stock: Assessment) -> str:
    assumed = stock.table(ASSUMED_YEARS)
    said = [f"The catches are known to {stock.catches.index[-1]}."]
    for catch, rows in assumed.groupby("catch", sort=False):
        first, last = rows["year"].iloc[[0, -1]]
        span = f"{first} to {last}" if last > first else first
        said.append(f"A catch of {stock.amount(catch)} a year is assumed for {span}.")
    return " ".join([*said, *stock.about.assumptions])
