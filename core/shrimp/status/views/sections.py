"""The answer and the tabs of a status result."""

from dataclasses import replace

from core.assessment.codec import assessments_of
from core.assessment.views import status
from core.assessment.views.answer import answer_of, leading
from core.assessment.views.answer import key_numbers as assessed_numbers
from core.assessment.views.sections import advice_section, projections_section, years_items
from core.base.answer import Answer
from core.base.presentation import Item, KeyNumber, Section
from core.base.result import Result
from core.shrimp.status import criteria
from core.shrimp.status.tables import (
    ABUNDANCE,
    ALL,
    LANDINGS,
    SCHAEFER,
    SEDAR_RATIOS,
    SENSITIVITY,
    YIELD_CURVE,
    StatusFacts,
)
from core.shrimp.status.views import evidence, review, season, zones
from core.shrimp.status.views.options import next_year_of, options_table

CAUTIONS = {
    criteria.CONFLICT: "Take care: the surveys disagree about the stock.",
    criteria.HYPERSTABLE: "Take care: one index was left out, as it disagrees with the others.",
    criteria.FALSE_COMFORT: "Take care: the stock may have collapsed before the surveys began.",
    criteria.NO_CONTRAST: (
        "Take care: fishing has varied too little to tell a healthy stock from a depleted one."
    ),
    criteria.RIVAL_FITS: "Take care: a simpler model fits as well, with a far lower sustainable catch.",
    criteria.REBUILT: (
        "Take care: the stock has risen from a low level, and may be less far rebuilt than this."
    ),
    criteria.PRODUCTIVITY: "Take care: productivity seems to have changed, so past yields may be no guide.",
    criteria.CONVERGENCE: "Take care: the model's search did not settle.",
    criteria.RETROSPECTIVE: "Take care: each new year of data has revised this stock the same way.",
    criteria.OLD_INDEX: "Take care: the last survey is old.",
}


def answer(result: Result) -> Answer:
    found, stock = answer_of(result, CAUTIONS), leading(assessments_of(result))[0]
    standings = zones.standings_of(result).get(stock.about.species or ALL, [])
    if standings and stock.estimates.empty:
        found = zones.survey_answer(standings, found.caution)
    elif len(standings) > 1:
        found = replace(found, chart=zones.status_map(standings))
    elif found.chart is None and len(stock.table(ABUNDANCE)):
        found = replace(found, chart=zones.abundance(stock))
    return season.with_trigger(found, result)


def key_numbers(result: Result) -> list[KeyNumber]:
    """With indices alone there is nothing to say of MSY."""
    if any(len(stock.estimates) for stock in assessments_of(result)):
        return assessed_numbers(result)
    return list(answer(result).figures)


def _status(result: Result) -> list[Item]:
    stocks, published = assessments_of(result), StatusFacts.of(result).method != "averaged"
    items = [*season.season_items(result, leading=True), *zones.zone_items(result)]
    if any(len(stock.estimates) for stock in stocks):
        items += advice_section(result)
    for stock in stocks:
        # Whoever asked for a published method is there for its figures.
        if published and len(stock.history) and not stock.reliable:
            items.append(status.reference_points(stock))
        if ahead := next_year_of(stock):
            items.append(options_table(stock, ahead))
        if len(stock.table(ABUNDANCE)) and len(stock.estimates):
            items.append(zones.abundance(stock))
        if len(stock.table(SEDAR_RATIOS)):
            items.append(evidence.sedar_ratios(stock))
    order = ["", *(stock.group for stock in stocks), *(item.group for item in items)]
    return sorted(items, key=lambda item: order.index(item.group))


def _yield(result: Result) -> list[Item]:
    items: list[Item] = []
    for stock in assessments_of(result):
        if len(stock.table(YIELD_CURVE)):
            items.append(evidence.yield_curve(stock))
        if len(stock.table(SENSITIVITY)):
            items += [evidence.sensitivity(stock), evidence.sensitivity_table(stock)]
    return items


def _years(result: Result) -> list[Item]:
    items: list[Item] = []
    for stock in assessments_of(result):
        if len(stock.table(LANDINGS)):
            items.append(evidence.inputs(stock))
        if len(stock.table(ABUNDANCE)) and stock.estimates.empty:
            items.append(zones.abundance(stock))
        items += years_items(stock)
    return [*items, *season.season_items(result, leading=False)]


def _cross_check(result: Result) -> list[Item]:
    items: list[Item] = [
        evidence.schaefer(stock) for stock in assessments_of(result) if len(stock.table(SCHAEFER))
    ]
    return [*items, evidence.aggregate(result)] if len(items) > 1 else items


SECTIONS = (
    Section("Status", _status),
    Section("Projections", projections_section),
    Section("Yield curve", _yield),
    Section("Year by year", _years),
    Section("Fit", review.fit_section),
    Section("Refits", review.refits_section),
    Section("Cross-check", _cross_check),
)
