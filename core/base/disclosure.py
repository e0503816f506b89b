"""What an analysis lets visitors see when a stock's yearly totals are withheld. All else is kept back."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import pandas as pd

from core.base.answer import Answer
from core.base.digest import Digest, blank
from core.base.presentation import Note
from core.base.result import Result

CHANCE_STEP = 0.05
HIDDEN_CAUTION = "Take care: the scientist's copy has a caution, whose figures are withheld with the totals."


def two_figures(value: float) -> float:
    return float(f"{value:.2g}")


def coarse(value: float) -> float:
    """For a figure that may equal a total: to a round step of between 4% and 10% of itself."""
    if not (math.isfinite(value) and value > 0):
        return value
    power = 10.0 ** math.floor(math.log10(value))
    step = max(each for each in (1, 2, 5) if each == 1 or each * power <= value) * power / 10
    return two_figures(round(value / step) * step)


def rough_chance(chance: float) -> float:
    """Never a certainty."""
    if math.isnan(chance):
        return chance
    return round(min(max(round(chance / CHANCE_STEP) * CHANCE_STEP, CHANCE_STEP), 1 - CHANCE_STEP), 2)


def plain_caution(caution: str, names: Iterable[str] = ()) -> str:
    """A caution is shown only if it has no figure, apart from those in these names."""
    words = caution.lower()
    for name in sorted(names, key=len, reverse=True):
        words = words.replace(name.lower(), "")
    return HIDDEN_CAUTION if re.search(r"\d", words) else caution


def in_brief(answer: Answer, advice: str) -> Answer:
    return Answer(
        verdict=answer.verdict,
        sentence=f"{answer.verdict.label}. Advice: {advice}." if advice else f"{answer.verdict.label}.",
        caution=plain_caution(answer.caution),
        advice=advice,
    )


def verdict_only(result: Result, answer: Answer) -> Answer:
    return in_brief(answer, "")


def all_words(result: Result, answer: Answer) -> Answer:
    """For an analysis whose words never quote a total, or a figure that follows from one."""
    return Answer(
        verdict=answer.verdict, sentence=answer.sentence, caution=answer.caution, advice=answer.advice
    )


@dataclass(frozen=True)
class Shown:
    """Some columns and rows of the table of this name. Chances go to 5%, and other numbers to two figures."""

    table: str
    title: str
    columns: str
    rows: Callable[[pd.DataFrame, Result], pd.DataFrame] = lambda table, result: table


@dataclass(frozen=True, kw_only=True)
class Disclosure:
    """`holds_totals` tells whether a result has anything to withhold; by default, any that read a file has.

    `answer` makes a visitor's answer from the whole one, with no chart. A note that is titled as a check is
    also that check's message. `digest` has what a change of advice is told by: its `figures`, and the advised
    `catches`. `settings` names those that are shown.
    """

    tables: Sequence[Shown] = ()
    holds_totals: Callable[[Result], bool] | None = None
    answer: Callable[[Result, Answer], Answer] = verdict_only
    notes: Callable[[Result], Sequence[Note]] = lambda result: ()
    digest: Callable[[Result], Digest] = blank
    settings: str = ""
