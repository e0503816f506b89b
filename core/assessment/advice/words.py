"""The advised catch, and the words that its views and checks share."""

import pandas as pd

from core.assessment.stock import Assessment
from core.assessment.tables import ABC, ADVISED, ASSUMED_YEARS, OPTIONS, PRECAUTIONARY, THE_ADVICE
from core.base.words import number, percent


def advised_of(stock: Assessment) -> pd.Series | None:
    """The stock's row of `advised`; None where no catch is advised."""
    rows = stock.table(ADVISED).dropna(subset="catch")
    return rows.iloc[0] if len(rows) and len(stock.catches) else None


def advised_option(stock: Assessment) -> str | None:
    """Its name among the options; None where the model gives none."""
    names = set(stock.table(OPTIONS)["option"])
    if advised_of(stock) is None or not names:
        return None
    return next(name for name in (PRECAUTIONARY, THE_ADVICE, ABC) if name in names)


def change_words(stock: Assessment, advised: pd.Series) -> str:
    """Such as "18% less than in 2025"; nothing after a year with no catch."""
    change, year = advised["change"], stock.catches.index[-1]
    if pd.isna(change):
        return ""
    if abs(change) < 0.005:
        return f"the same as in {year}"
    if change >= 1:
        return f"{number(change + 1, 2)} times that of {year}"
    return f"{percent(abs(change))} {'more' if change > 0 else 'less'} than in {year}"


def extrapolation_words(stock: Assessment, catch: float) -> str:
    record = stock.catches.max()
    if catch > record > 0:
        by = percent(catch / record - 1) if catch > 1.01 * record else "just"
        return f"an extrapolation, {by} above the record catch"
    return "an extrapolation, at a higher fishing rate than any seen"


def assumptions(stock: Assessment) -> str:
    assumed = stock.table(ASSUMED_YEARS)
    said = [f"The catches are known to {stock.catches.index[-1]}."]
    for catch, rows in assumed.groupby("catch", sort=False):
        first, last = rows["year"].iloc[[0, -1]]
        span = f"{first} to {last}" if last > first else first
        said.append(f"A catch of {stock.amount(catch)} a year is assumed for {span}.")
    return " ".join([*said, *stock.about.assumptions])


def plan_words(stock: Assessment, plan: pd.Series, odds: float | None = None, amount: str = "") -> str:
    """A clause, from a rebuilding plan's values by name. `odds` is its chance, if not the policy's."""
    goal = f"by {plan['year']:.0f} ({percent(odds or stock.policy.rebuild_chance)} chance)"
    if pd.isna(plan["year"]):
        return "the stock would not rebuild within a century, even with no catch"
    if pd.isna(plan["catch"]):
        return f"not even a closure would rebuild the stock {goal}"
    return f"{amount or stock.amount(plan['catch'])} a year would rebuild the stock {goal}"
