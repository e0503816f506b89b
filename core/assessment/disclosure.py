"""What visitors may see of an assessed stock whose yearly totals are withheld.

A catch is F/FMSY times B/BMSY times MSY, so no fishing rate is shown. It is also the advice over its change,
so that change has a direction and no size. Some rules advise the last catch, or a fixed share of it.
"""

from collections.abc import Callable, Iterator

import pandas as pd

from core.assessment import tables as t
from core.assessment.advice.words import advised_option, plan_words
from core.assessment.checks import REBUILDING_PLAN
from core.assessment.codec import assessments_of
from core.assessment.stock import Assessment
from core.assessment.views.answer import leading, whole_advice
from core.assessment.views.digest import LABELS
from core.base.answer import Answer
from core.base.digest import FIGURES, SERIES, Digest
from core.base.disclosure import Disclosure, Shown, coarse, plain_caution, two_figures
from core.base.presentation import KeyNumber, Note
from core.base.result import Result
from core.base.words import capital, percent, rounded

CLEAR_CHANGE = 0.1
OPTIONS = (t.NO_CATCH, t.FMSY, t.ABC, t.PRECAUTIONARY, t.THE_ADVICE)


def _rounding(result: Result) -> Callable[[float], float]:
    """Two figures only if all the advice is an ABC or a published catch: any other may follow past catches.

    One rounding serves all of a result's catches, since two of one figure would narrow it down.
    """
    advised = t.ADVISED.of(result).dropna(subset="catch")
    free = advised["basis"].eq("published") | advised["catch"].isin([0, *t.ADVICE.of(result)["catch"]])
    return two_figures if free.all() else coarse


def _ratio(value: float) -> float:
    return round(value, 1) if value >= 0.1 else float(f"{value:.1g}")


def _amount(stock: Assessment, catch: float) -> str:
    return f"{'about ' if catch else ''}{rounded(catch)} {stock.about.unit or 'catch units'}"


def _answer(result: Result, answer: Answer) -> Answer:
    stocks = assessments_of(result)
    stock = leading(stocks)[0]
    advised, whole = whole_advice(result, stock, stocks)
    subject, words = stock.about.subject, stock.standing.words
    state = f"{subject if whole else 'the stock'} is {words}" if words else answer.verdict.label.lower()
    order, advice, change = "No catch is advised", "No catch advice", ""
    if advised is not None:
        amount, year = _amount(stock, _rounding(result)(advised["catch"])), advised["year"]
        where = "" if subject == "the stock" and not whole else f" from {whole or subject}"
        order, advice = f"Catch no more than {amount}{where} in {year}", capital(f"{amount} in {year}")
        if advised["catch"] == 0:
            order = f"Take no catch{where} in {year}"
        elif abs(advised["change"]) >= CLEAR_CHANGE:
            change = (
                f"{'more' if advised['change'] > 0 else 'less'} than was caught in {stock.catches.index[-1]}"
            )
            order += f", {change}"
    figures = []
    if (biomass := stock.standing.biomass) is not None:
        share = percent(_ratio(biomass["b_ratio"] / stock.about.target_ratio))
        figures.append(KeyNumber(f"Stock in {biomass['year']}", f"About {share} of target"))
    return Answer(
        verdict=answer.verdict,
        sentence=f"{order}; {state}.",
        caution=plain_caution(answer.caution, (each.about.subject for each in stocks)),
        figures=tuple(figures),
        advice=advice,
        change=change,
    )


def _notes(result: Result) -> list[Note]:
    said = [
        f"{stock.group}: {clause}." if stock.group else f"{capital(clause)}."
        for stock in assessments_of(result)
        for clause in _rebuilding(stock, _rounding(result))
    ]
    return [Note(title=REBUILDING_PLAN.name, text=" ".join(said), role="plan")] if said else []


def _rebuilding(stock: Assessment, rounding: Callable[[float], float]) -> Iterator[str]:
    if len(plan := stock.table(t.REBUILDING).set_index("name")["value"]):
        yield plan_words(stock, plan, amount=_amount(stock, rounding(plan["catch"])))
    elif stock.standing.overfished:  # earlier releases made no plan
        options = stock.table(t.OPTIONS).set_index("option")["rebuilt"]
        for option, way in ((advised_option(stock), "under this advice"), (t.NO_CATCH, "with no catch")):
            if option in options.index and pd.notna(year := options[option]):
                yield f"{way}, the stock has an even chance of rebuilding by {year:.0f}"
            elif option in options.index:
                yield f"{way}, the stock does not rebuild in the years projected"


def _digest(result: Result) -> Digest:
    """The very figures that the answer gives, so that a change is the same wherever it is told."""
    stocks = assessments_of(result)
    stock, figures, catches = leading(stocks)[0], [], []
    if (advised := whole_advice(result, stock, stocks)[0]) is not None:
        catch = _rounding(result)(advised["catch"])
        figures.append(("", "advised", LABELS["advised"], catch))
        catches.append(("", "abc", LABELS["advised"], int(advised["year"]), catch, None, None))
    if (biomass := stock.standing.biomass) is not None:
        share = _ratio(biomass["b_ratio"] / stock.about.target_ratio)
        figures.append(("", "over_target", "Stock over its target", share))
    return Digest(figures=FIGURES.rows(figures), catches=SERIES.rows(catches))


def _catches(table: pd.DataFrame, result: Result) -> pd.DataFrame:
    return table.assign(catch=table["catch"].astype(float).map(_rounding(result)))


def _latest(table: pd.DataFrame, result: Result) -> pd.DataFrame:
    known = table.dropna(subset="p_overfishing")
    return known[known["year"] == known["year"].max()]


def _points(table: pd.DataFrame, result: Result) -> pd.DataFrame:
    """Coarse, as a proxy is the mean of a few years, or of one."""
    rows = table[table["name"].isin(["msy", "bmsy", "fmsy"]) & table["reliable"].astype(bool)]
    return rows.assign(estimate=rows["estimate"].map(coarse))


def _projected(table: pd.DataFrame, result: Result) -> pd.DataFrame:
    rows = table[table["option"].isin(OPTIONS)]
    return rows.assign(b_ratio=rows["b_ratio"].map(_ratio))


DISCLOSURE = Disclosure(
    tables=(
        Shown("advised", "The advised catch, rounded", "species zone year catch policy basis", _catches),
        Shown("advice", "The catch limits, rounded", "species zone year name catch extrapolated", _catches),
        Shown(
            "status", "The latest status", "species zone year p_overfished p_overfishing reliable", _latest
        ),
        Shown("reference_points", "Reference points, rounded", "species zone series name estimate", _points),
        Shown("projections", "Projections", "species zone option year b_ratio p_overfished", _projected),
    ),
    answer=_answer,
    notes=_notes,
    digest=_digest,
    settings="policy p_star msst mfmt advice_year project_years rebuild_by rebuild_chance catch_unit",
)
