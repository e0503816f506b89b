"""The advice as a sentence that a council could adopt, and as key numbers."""

import numpy as np
import pandas as pd

from core.assessment.advice.settings import MOST_YEARS
from core.assessment.advice.tables import (
    ABC,
    ADVICE,
    NO_CATCH,
    OPTIONS,
    PRECAUTION,
    PRECAUTIONARY,
    AdviceFacts,
)
from core.assessment.stock import Stock
from core.base.presentation import KeyNumber
from core.base.result import Result
from core.base.words import chance, number, percent


def advised_of(result: Result, stock: Stock) -> pd.Series | None:
    """The advised row of the options: the precautionary one, or else the ABC. None where there is neither."""
    safer = _option(result, stock, PRECAUTIONARY)
    return _option(result, stock, ABC) if safer is None else safer


def _option(result: Result, stock: Stock, name: str) -> pd.Series | None:
    options = stock.rows_of(OPTIONS.of(result))
    rows = options[options["option"] == name]
    return rows.iloc[0] if len(rows) else None


def advised_name(advised: pd.Series) -> str:
    """As it reads after "the"."""
    return ABC if advised["option"] == ABC else "advised catch"


def extrapolation_words(stock: Stock, catch: float) -> str:
    record = stock.catches.max()
    if catch > record > 0:
        by = percent(catch / record - 1) if catch > 1.01 * record else "just"
        return f"an extrapolation, {by} above the record catch"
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
    advised = advised_of(result, stock)
    if advised is None:
        return f"No catch can be advised for {subject}: {stock.doubt}."
    where = "" if subject == "the stock" else f" from {subject}"
    sentence = (
        f"The catch{where} in {advised['year']} should not exceed {_marked(stock, advised)}, which has "
        f"{worse_risk(advised['p_overfishing'], advised['p_overfished'], 'it' if where else subject)}"
    )
    if stock.depleted and np.isnan(advised["rebuilt"]):
        closed = _option(result, stock, NO_CATCH)
        if closed is not None and np.isnan(closed["rebuilt"]):
            return f"{sentence}; it would not rebuild within {MOST_YEARS} years even with no catch."
        return f"{sentence}; at that rate it would not rebuild within {MOST_YEARS} years."
    if stock.depleted and advised["rebuilt"] > advised["year"]:
        return f"{sentence}; at that rate it would rebuild by {advised['rebuilt']:.0f}."
    return f"{sentence}."


def precaution_sentence(result: Result, stock: Stock, subject: str = "That") -> str:
    """Why the advised catch is below the ABC; nothing where it isn't."""
    rows, abc = stock.rows_of(PRECAUTION.of(result)), _option(result, stock, ABC)
    if rows.empty or abc is None:
        return ""
    return f"{subject} is below the ABC of {_marked(stock, abc)}, to {rows['reason'].iloc[0]}."


def _marked(stock: Stock, option: pd.Series) -> str:
    caution = f" ({extrapolation_words(stock, option['catch'])})" if option["extrapolated"] else ""
    return stock.amount(option["catch"]) + caution


def advice_numbers(result: Result, stock: Stock) -> list[KeyNumber]:
    advised, terms = advised_of(result, stock), AdviceFacts.of(result).advice
    if advised is None or terms is None:
        return []
    limits, is_abc = stock.rows_of(ADVICE.of(result)).set_index("name")["catch"], advised["option"] == ABC
    details = ["Extrapolation"] * bool(advised["extrapolated"])
    details += [f"ABC {number(limits['abc'])} at " * (not is_abc) + f"P* {percent(terms.p_star)}"]
    details += [f"OFL {number(limits['ofl'])}"]
    if not np.isnan(advised["change"]):
        details.append(f"{advised['change']:+z.0%} on {stock.catches.index[-1]}")
    lead = f"{stock.group}: advised" if stock.group else "Advised"
    label = stock.with_unit(f"{lead} catch for {advised['year']}{', ABC' * is_abc}")
    return [KeyNumber(label, number(advised["catch"]), "; ".join(details))]
