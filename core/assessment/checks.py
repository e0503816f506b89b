"""What limits the status and the advice of any stock."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date

import pandas as pd

from core.assessment.advice.decision import rule_of
from core.assessment.advice.words import advised_of, extrapolation_words, plan_words
from core.assessment.stock import Assessment
from core.assessment.tables import ADVISED, ASSUMED_YEARS, REBUILDING
from core.base.checks import Check, Criterion
from core.base.words import capital, count, listing

MOST_ASSUMED = 3

AGE = Criterion("Age of the data", "Add the latest years, or name the year to advise on with --advice-year.")
EXTRAPOLATION = Criterion("Extrapolated advice", "Raise the catch in steps, or lower --p-star.")
COUNCIL_ACTION = Criterion("council action")
PROVISIONAL = Criterion("provisional status", "Run again when the landings are in.")
POLICY = Criterion("Policy")
BASIS = Criterion(
    "Basis of the advice",
    "Add years of catch and survey, advise on a nearer year with --advice-year, or try --policy standard, "
    "which needs no model.",
)
REBUILDING_PLAN = Criterion("Rebuilding", "Allow a later --rebuild-by, or a lower --rebuild-chance.")
ADVICE_CRITERIA = (AGE, EXTRAPOLATION, COUNCIL_ACTION, PROVISIONAL, POLICY, BASIS, REBUILDING_PLAN)


def checks_of(stocks: Sequence[Assessment]) -> Iterator[Check]:
    yield from named((stock.group, check) for stock in stocks for check in _of_one(stock))
    yield POLICY.note(f"The policy is {stocks[0].policy.name} ({stocks[0].policy.title}).")
    if advised := [stock for stock in stocks if advised_of(stock) is not None]:
        yield _age(min(advised, key=lambda stock: stock.catches.index[-1]))


def named(checks: Iterable[tuple[str, Check]]) -> tuple[Check, ...]:
    """Lead each message, a clause, with its stock's name, and say once what holds for several."""
    stocks: dict[Check, list[str]] = {}
    for name, check in checks:
        stocks.setdefault(check, []).append(name)
    return tuple(
        replace(
            check, message=f"{'; '.join(names)}: {check.message}" if any(names) else capital(check.message)
        )
        for check, names in stocks.items()
    )


def _of_one(stock: Assessment) -> Iterator[Check]:
    status, fishing = stock.history, stock.standing.fishing
    if fishing is not None and fishing["council_action"]:
        year = fishing["year"]
        yield COUNCIL_ACTION.warn(f"overfishing in both {year - 1} and {year} calls for council action.")
    if status["provisional"].any():
        years = listing(status["year"][status["provisional"]], 4)
        yield PROVISIONAL.warn(
            f"status for {years} is provisional: it rests on the survey, as the landings are not in."
        )
    for row in stock.table(ADVISED).itertuples() if len(stock.catches) else ():
        if pd.isna(row.catch) or (row.basis == "index" and rule_of(stock.policy).assessed):
            why = row.reason[0].lower() + row.reason[1:]
            yield BASIS.warn(f"no catch is advised, as {why}" if pd.isna(row.catch) else why)
    if len(plan := stock.table(REBUILDING).set_index("name")["value"]):
        yield REBUILDING_PLAN.verdict(
            "warning" if pd.isna(plan["catch"]) else "ok", f"{plan_words(stock, plan)}."
        )
    if (advised := advised_of(stock)) is not None and advised["extrapolated"]:
        yield EXTRAPOLATION.warn(
            f"the advised catch is {extrapolation_words(stock, advised['catch'])}. The data can't show how "
            "the stock would respond."
        )


def _age(stock: Assessment) -> Check:
    advised = advised_of(stock)
    assert advised is not None
    last, year = int(stock.catches.index[-1]), int(advised["year"])
    today, assumed = date.today().year, len(stock.table(ASSUMED_YEARS))
    message = f"The catches end in {last}"
    message += f", {count(today - last, 'year')} before this run." if today > last else "."
    if assumed:
        message += f" A catch is assumed for {count(assumed, 'year')} before the advice year, {year}."
    if year < today:
        return AGE.warn(f"{message} The advice is for {year}, which is already past.")
    return AGE.verdict("warning" if assumed > MOST_ASSUMED else "ok", message)
