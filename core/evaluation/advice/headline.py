"""The advice as a sentence that a council could adopt, and as key numbers."""

import numpy as np
import pandas as pd

from core.base.presentation import KeyNumber
from core.base.result import Result
from core.base.words import chance, number, percent
from core.evaluation.advice.settings import MOST_YEARS
from core.evaluation.advice.tables import ABC, ADVICE, OPTIONS, AdviceFacts
from core.evaluation.stock import Stock


def abc_of(result: Result, stock: Stock) -> pd.Series | None:
    """The ABC's row of the options; None where no catch is advised."""
    options = stock.rows_of(OPTIONS.of(result))
    rows = options[options["option"] == ABC]
    return rows.iloc[0] if len(rows) else None


def extrapolation_words(stock: Stock, catch: float) -> str:
    record = stock.catches.max()
    if catch > record > 0:
        return f"an extrapolation, {percent(catch / record - 1)} above the record catch"
    return "an extrapolation, at a higher fishing rate than any seen"


def worse_risk(p_overfishing: float, p_overfished: float, subject: str = "the stock") -> str:
    """Such as "a 40% chance of overfishing"."""
    worst = max(p_overfishing, p_overfished)
    article = "an" if chance(worst).startswith(("8", "11%", "18%", "over", "under")) else "a"
    harm = f"leaving {subject} overfished" if p_overfished > p_overfishing else "overfishing"
    return f"{article} {chance(worst)} chance of {harm}"


def advice_sentence(result: Result, stock: Stock, subject: str = "the stock") -> str:
    """Nothing for a run that has no advice."""
    if AdviceFacts.of(result).advice is None:
        return ""
    abc = abc_of(result, stock)
    if abc is None:
        return f"No catch can be advised for {subject}: {stock.doubt}."
    caution = f" ({extrapolation_words(stock, abc['catch'])})" if abc["extrapolated"] else ""
    where = "" if subject == "the stock" else f" from {subject}"
    sentence = (
        f"The catch{where} in {abc['year']} should not exceed {stock.amount(abc['catch'])}{caution}, "
        "which has "
        f"{worse_risk(abc['p_overfishing'], abc['p_overfished'], 'it' if where else subject)}"
    )
    if stock.depleted and np.isnan(abc["rebuilt"]):
        return f"{sentence}; at that rate it would not rebuild within {MOST_YEARS} years."
    if stock.depleted and abc["rebuilt"] > abc["year"]:
        return f"{sentence}; at that rate it would rebuild by {abc['rebuilt']:.0f}."
    return f"{sentence}."


def advice_numbers(result: Result, stock: Stock) -> list[KeyNumber]:
    abc, terms = abc_of(result, stock), AdviceFacts.of(result).advice
    if abc is None or terms is None:
        return []
    ofl = stock.rows_of(ADVICE.of(result)).set_index("name")["catch"]["ofl"]
    details = [f"P* {percent(terms.p_star)}", f"OFL {number(ofl)}"]
    if not np.isnan(abc["change"]):
        details.append(f"{abc['change']:+z.0%} on {stock.catches.index[-1]}")
    lead = f"{stock.group}: advised" if stock.group else "Advised"
    label = stock.with_unit(f"{lead} catch for {abc['year']}, ABC")
    return [
        KeyNumber(
            label, number(abc["catch"]), "; ".join(["Extrapolation"] * bool(abc["extrapolated"]) + details)
        )
    ]
