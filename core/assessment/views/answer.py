"""What a result of assessed stocks says at first sight, and its key numbers."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from core.assessment.advice.words import advised_of, change_words
from core.assessment.checks import BASIS, EXTRAPOLATION, REBUILDING_PLAN
from core.assessment.codec import assessments_of
from core.assessment.status import hedged
from core.assessment.stock import Assessment
from core.assessment.tables import ADVICE, ADVISED, ALL, AdviceFacts
from core.assessment.views.advice import stock_chart
from core.assessment.views.status import ratio
from core.base.answer import MOST_WORDS, Answer, State, Verdict
from core.base.checks import Criterion
from core.base.presentation import KeyNumber
from core.base.result import Result
from core.base.words import capital, chance, count, interval, listing, number, percent

FAR_BELOW_PEAK = Verdict("depleted", "Far below its peak", State.BAD)
CAUTIONS = {
    EXTRAPOLATION: "Take care: the advice goes beyond any fishing that this stock has been seen under.",
    REBUILDING_PLAN: "Take care: not even a closure would rebuild the stock in time.",
}
MOST_NAMED = 3


def verdict_of(stock: Assessment) -> Verdict:
    """A stock that has fallen far is said to have, though the model can't place it."""
    return FAR_BELOW_PEAK if stock.standing.biomass is None and stock.about.low else stock.standing.verdict


def leading(stocks: Sequence[Assessment]) -> list[Assessment]:
    """For each species its whole stock, or else a zone with catches and a status; the gravest first."""
    species: dict[str | None, list[Assessment]] = {}
    for stock in [stock for stock in stocks if len(stock.catches)] or stocks:
        species.setdefault(stock.about.species, []).append(stock)
    leads = [
        min(own, key=lambda stock: (stock.about.zone != ALL, not stock.standing.known, _gravity(stock)))
        for own in species.values()
    ]
    return sorted(leads, key=_gravity)


def answer_of(result: Result, cautions: Mapping[Criterion, str]) -> Answer:
    """`cautions` has a sentence for each of a study's checks that should warn a manager, gravest first."""
    stocks = assessments_of(result)
    stock = leading(stocks)[0]
    advised, where = whole_advice(result, stock, stocks)
    return Answer(
        verdict=verdict_of(stock),
        sentence=_no_advice(stock) if advised is None else _advice(stock, advised, where),
        caution=next(_cautions(result, stock, stocks, {**cautions, **CAUTIONS}), ""),
        figures=tuple(_figures(stock)),
        chart=stock_chart(stock),
        advice="No catch advice"
        if advised is None
        else f"{stock.amount(advised['catch'])} in {advised['year']}",
        change="" if advised is None else change_words(stock, advised),
    )


def whole_advice(
    result: Result, lead: Assessment, stocks: Sequence[Assessment]
) -> tuple[pd.Series | None, str]:
    """The advised row, and what it covers if that is not the leading stock."""
    parts = [stock for stock in stocks if stock.about.species == lead.about.species and len(stock.catches)]
    whole = Assessment(about=lead.about.changed(zone=ALL), catches=lead.catches, tables=result.tables)
    if lead.about.zone != ALL and len(parts) > 1 and (total := advised_of(whole)) is not None:
        return total, f"all {len(parts)} stocks"
    return advised_of(lead), ""


def _gravity(stock: Assessment) -> int:
    return list(State).index(verdict_of(stock).state)


def _advice(stock: Assessment, advised: pd.Series, whole: str) -> str:
    """The longest that fits."""
    subject, words = stock.about.subject, stock.standing.words
    where = "" if subject == "the stock" and not whole else f" from {whole or subject}"
    order = f"Catch no more than {stock.amount(advised['catch'])}{where} in {advised['year']}"
    change = change_words(stock, advised)
    if advised["catch"] == 0:
        order, change = f"Take no catch{where} in {advised['year']}", ""
    state = (
        f"{subject if whole else 'the stock'} is {words}"
        if words
        else stock.about.low or "its status is not known"
    )
    sentences = [f"{order}, {change}; {state}."] if change else []
    sentences += [f"{order}; {state}.", f"{order}; {verdict_of(stock).label.lower()}."]
    return next((each for each in sentences if len(each.split()) <= MOST_WORDS), f"{order}.")


def _no_advice(stock: Assessment) -> str:
    about, words = stock.about, stock.standing.words
    if words:
        return f"No catch is advised; {about.subject} {'are' if stock.zones else 'is'} {words}."
    if about.low:
        return f"No catch can be advised, but {about.low}."
    return f"The data can't give a reliable status or catch for {about.subject}."


def _cautions(
    result: Result, lead: Assessment, stocks: Sequence[Assessment], cautions: Mapping[Criterion, str]
) -> Iterator[str]:
    """The gravest first. Trouble that the sentence leaves unsaid comes before any doubt."""
    others = [stock for stock in stocks if stock is not lead]
    for key in ("overfished", "depleted", "overfishing"):
        if troubled := [stock for stock in others if key in _troubles(stock)]:
            names = [stock.about.subject for stock in troubled]
            named = listing(names) if len(names) <= MOST_NAMED else count(len(names), "other stock")
            yield f"{capital(named)} {'are' if len(names) > 1 else 'is'} {_finding(key, troubled)}."
    advised = advised_of(lead)
    if advised is None:
        yield from lead.table(ADVISED)["reason"]
        yield from [f"{capital(lead.about.doubt)}."] if lead.about.doubt else []
    if lead.about.low and lead.standing.words and not lead.standing.overfished:
        yield f"Take care: {lead.about.low}."
    if advised is not None and advised["basis"] == "index" and BASIS.among(result.checks):
        yield (
            "Take care: no model can be trusted here, so this only follows recent catches and the "
            "stock's trend."
        )
    if advised is not None and advised["basis"] == "model" and lead.about.approximate:
        yield (
            "Take care: the status is the authority's, but this catch comes from our approximation of "
            "its model."
        )
    if doubt := lead.about.biomass_doubt or lead.about.fishing_doubt:
        yield f"Take care: {doubt}."
    warned = {check.key for check in result.checks if check.level != "ok"}
    yield from (caution for criterion, caution in cautions.items() if criterion.key in warned)


def _finding(trouble: str, stocks: Sequence[Assessment]) -> str:
    """As sure as it is of the least sure of them."""
    if trouble == "depleted":
        return "far below past levels"
    overfished = trouble == "overfished"
    least = min(stock.standing.risks[0 if overfished else 1] for stock in stocks)
    return hedged("overfished" if overfished else "fished too hard", least)


def _troubles(stock: Assessment) -> set[str]:
    return {stock.standing.verdict.key, "depleted"} if stock.about.low else {stock.standing.verdict.key}


def _figures(stock: Assessment) -> Iterator[KeyNumber]:
    for label, row, name, yardstick in (
        ("Stock", stock.standing.biomass, "b", "target"),
        ("Fishing", stock.standing.fishing, "f", "the limit"),
    ):
        if row is not None:
            scale = stock.about.target_ratio if name == "b" else stock.about.mfmt
            middle, lower, upper = (row[f"{name}_{end}"] / scale for end in ("ratio", "lower", "upper"))
            detail = (
                f"90% range: {interval(lower, upper, _share)}" if pd.notna(lower) else "No range is given"
            )
            yield KeyNumber(f"{label} in {row['year']}", f"{capital(_share(middle))} of {yardstick}", detail)
    if len(stock.catches):
        yield KeyNumber(f"Catch in {stock.catches.index[-1]}", stock.amount(stock.last_catch))


def _share(value: float) -> str:
    return "under 1%" if 0 < value < 0.005 else percent(value)


def key_numbers(result: Result) -> list[KeyNumber]:
    """The advice, status and MSY of the two leading stocks, in a scientist's terms."""
    terms, numbers = AdviceFacts.of(result).advice, []
    stocks = assessments_of(result)
    for stock in list(dict.fromkeys([*leading(stocks), *(each for each in stocks if each.about.series)]))[:2]:
        lead = f"{stock.group}: " if stock.group else ""
        own = [*_advised_number(stock, terms.p_star if terms else 0), *_status_numbers(stock)]
        numbers += [KeyNumber(lead + key.label, key.value, key.detail) for key in own]
    return numbers


def _advised_number(stock: Assessment, p_star: float) -> Iterator[KeyNumber]:
    if (advised := advised_of(stock)) is None:
        return
    limits = stock.table(ADVICE).set_index("name")["catch"].dropna()
    details = [f"{stock.policy.title} policy"]
    if advised["extrapolated"]:
        details.append("extrapolation")
    if len(limits):
        details += [f"ABC {number(limits['abc'])} at P* {percent(p_star)}", f"OFL {number(limits['ofl'])}"]
    yield KeyNumber(
        stock.with_unit(f"Advised catch for {advised['year']}"), number(advised["catch"]), "; ".join(details)
    )


def _status_numbers(stock: Assessment) -> Iterator[KeyNumber]:
    about, standing = stock.about, stock.standing
    for label, row, name, harm, doubt in (
        ("B/BMSY", standing.biomass, "b", "overfished", about.biomass_doubt),
        ("F/FMSY", standing.fishing, "f", "overfishing", about.fishing_doubt),
    ):
        if row is None:
            yield KeyNumber(label, "Not reliable", capital(doubt))
            continue
        ends = interval(row[f"{name}_lower"], row[f"{name}_upper"], ratio)
        label += f" (proxy), {row['year']}" if about.proxy else f", {row['year']}"
        if row["provisional"]:
            label += " (provisional)"
        detail = f"90% interval {ends}; {harm}: {chance(row[f'p_{harm}'])} likely"
        yield KeyNumber(label, ratio(row[f"{name}_ratio"]), detail if pd.notna(row[f"{name}_lower"]) else "")
    if about.doubt:
        yield KeyNumber("MSY", "Not reliable", capital(about.doubt))
    elif "msy" in stock.estimates.index:
        msy = stock.estimates.loc["msy"]
        detail = f"90% interval {interval(msy['lower'], msy['upper'])}" if msy["lower"] < msy["upper"] else ""
        yield KeyNumber(stock.with_unit("MSY a year"), number(msy["estimate"]), detail)
