"""What limits catch advice."""

from collections.abc import Iterator, Sequence
from datetime import date

from core.assessment.advice.headline import advised_of, extrapolation_words
from core.assessment.advice.tables import ADVICE, ASSUMED_YEARS
from core.assessment.stock import Stock
from core.base.checks import Check, Criterion
from core.base.result import Result
from core.base.words import count

MOST_ASSUMED = 3

AGE = Criterion("Age of the data", "Add the latest years, or name the year to advise on with --advice-year.")
EXTRAPOLATION = Criterion("Extrapolated advice", "Raise the catch in steps, or lower --p-star.")


def checks_of(result: Result, stocks: Sequence[Stock]) -> Iterator[Check]:
    sound = [stock for stock in stocks if not stock.doubt]
    if sound:
        yield _age(result, min(sound, key=lambda stock: stock.catches.index[-1]))
    for stock in sound:
        if (advised := advised_of(result, stock)) is not None and advised["extrapolated"]:
            lead = f"{stock.group}: the" if stock.group else "The"
            yield EXTRAPOLATION.warn(
                f"{lead} advised catch is {extrapolation_words(stock, advised['catch'])}. The data can't "
                "show how the stock would respond."
            )


def _age(result: Result, stock: Stock) -> Check:
    last, year = int(stock.catches.index[-1]), int(stock.rows_of(ADVICE.of(result))["year"].iloc[0])
    today, assumed = date.today().year, len(stock.rows_of(ASSUMED_YEARS.of(result)))
    message = f"The catches end in {last}"
    message += f", {count(today - last, 'year')} before this run." if today > last else "."
    if assumed:
        message += f" The last catch is assumed for {count(assumed, 'year')} before the advice year, {year}."
    if year < today:
        return AGE.warn(f"{message} The advice is for {year}, which is already past.")
    return AGE.verdict("warning" if assumed > MOST_ASSUMED else "ok", message)
