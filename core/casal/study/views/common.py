"""What several tabs share."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
import pandas as pd

from core.base.presentation import KeyNumber
from core.base.result import Result
from core.base.words import capital, count
from core.casal.study.describe import CHANGED, MODEL, STOCK, TRUTHS, choice_words, signed
from core.casal.study.tables import SUMMARY, StudyFacts
from core.charts.spec import Axis, Colour, Symbol

COLOURS: tuple[Colour, ...] = ("red", "blue", "green", "purple", "orange", "sky", "black")
SYMBOLS: tuple[Symbol, ...] = ("triangle", "circle", "square", "diamond", "cross")


def styles(summary: pd.DataFrame) -> dict[str, tuple[Colour, Symbol]]:
    """An estimator looks the same in every figure of a result."""
    estimators = dict.fromkeys([*summary["estimator"], CHANGED])  # which may be in a sweep alone
    return dict(zip(estimators, zip(cycle(COLOURS), cycle(SYMBOLS)), strict=False))


def by_truth(table: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    return [(TRUTHS[str(truth)], rows) for truth, rows in table.groupby("truth", sort=False)]


def of_scenario(table: pd.DataFrame, scenario: str) -> pd.DataFrame:
    return table[table["scenario"] == scenario]


def in_words(name: str) -> str:
    return capital(choice_words(name))


def of_own_model(result: Result) -> bool:
    return bool(SUMMARY.of(result)["truth"].iloc[0] == MODEL)


def fish_unit(result: Result) -> str:
    """ICES files count in thousands."""
    return "Thousands of fish" if SUMMARY.of(result)["truth"].iloc[0] == STOCK else "Fish"


def verdict_note(result: Result) -> str:
    tolerance = StudyFacts.of(result).tolerance
    note = f"OK means a median error within {100 * tolerance:g}%, allowing for Monte Carlo error."
    if of_own_model(result):
        return note
    return (
        f"{note} Initial numbers are judged at the worst age that holds 1% of the first year's fish, "
        "recruits included."
    )


def cell(verdict: str, error: float) -> str:
    return f"{verdict} ({signed(error)})" if np.isfinite(error) else verdict


def truth_axis(truths: Sequence[str]) -> Axis:
    ticks = [(float(place), TRUTHS[truth]) for place, truth in enumerate(truths)]
    return Axis("The true fishery", limits=(-0.5, len(truths) - 0.5), ticks=ticks)


def failed_fits(summary: pd.DataFrame) -> KeyNumber:
    fits = count(int(summary["replicates"].sum()), "fit")
    return KeyNumber("Failed fits", f"{int(summary['failed'].sum()):,}", f"of {fits}")
