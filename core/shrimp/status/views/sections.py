"""The tabs of a status result."""

from dataclasses import replace

from core.assessment.advice.tables import AdviceFacts
from core.assessment.advice.views import RERUN_NEEDED, advice_items, projection_items
from core.base.presentation import Item, Note, Section
from core.base.result import Result
from core.base.words import capital
from core.shrimp.status.advice import stock_of
from core.shrimp.status.tables import ABUNDANCE, LANDINGS, SCHAEFER, SEDAR_RATIOS, SENSITIVITY, YIELD_CURVE
from core.shrimp.status.views import evidence, review, status_figures, tables
from core.shrimp.status.views.options import options_table
from core.shrimp.status.views.view import View, views_of
from core.shrimp.status.views.zones import status_maps


def answer(result: Result) -> list[Item]:
    views = views_of(result)
    items: list[Item] = [*tables.overview(views), *status_maps(views)] if len(views) > 1 else []
    for view in views:
        if view.has_status:
            items += [status_figures.kobe(view), replace(status_figures.trends(view), role="state")]
        elif view.knows_biomass or view.knows_fishing:
            items.append(status_figures.trends(view))
        if view.reliable:
            items += _advice(view)
        if not (view.reliable and view.has_status):
            items += _withheld(view)
        if len(view.table(SEDAR_RATIOS)):
            items.append(tables.sedar_ratios(view))
    return items if AdviceFacts.of(result).advice else [*items, RERUN_NEEDED]


def _advice(view: View) -> list[Item]:
    if view.advised:
        return [*advice_items(view.result, stock_of(view)), tables.reference_points(view)]
    options = [options_table(view, view.risks)] if view.risks and view.has_status else []
    return [tables.reference_points(view), *options]


def _projections(result: Result) -> list[Item]:
    if AdviceFacts.of(result).advice is None:
        return [RERUN_NEEDED]
    return [
        item for view in views_of(result) if view.advised for item in projection_items(result, stock_of(view))
    ]


def _withheld(view: View) -> list[Item]:
    if len(view.points):
        entry = view.entry
        doubts = {
            "MSY": entry.doubt,
            "biomass status": entry.biomass_doubt,
            "fishing status": entry.fishing_doubt,
        }
        names = [name for name, doubt in doubts.items() if doubt]
        title = f"the data can't give {'MSY or status' if len(names) == len(doubts) else ' or '.join(names)}"
        text = " ".join(f"{capital(doubt)}." for doubt in dict.fromkeys(doubts.values()) if doubt)
        text += " No catch advice is given." * (not view.reliable)
    else:
        title = "with no catches there is no MSY or status"
        text = "Only a survey index was given here. Catches have not been guessed or shared out from a total."
    items: list[Item] = [Note(title=view.titled(title), text=text, group=view.group)]
    # Whoever asked for a published method is there for its figures.
    if len(view.status) and view.facts.method != "averaged":
        items.append(tables.reference_points(view))
    return [*items, status_figures.abundance(view)] if len(view.table(ABUNDANCE)) else items


def _yield(result: Result) -> list[Item]:
    items: list[Item] = []
    for view in views_of(result):
        if len(view.table(YIELD_CURVE)):
            items.append(evidence.yield_curve(view))
        if len(view.status) and not view.reliable:
            items.append(tables.reference_points(view))
        if len(view.table(SENSITIVITY)):
            items += [evidence.sensitivity(view), evidence.sensitivity_table(view)]
    return items


def _years(result: Result) -> list[Item]:
    items: list[Item] = []
    for view in views_of(result):
        if len(view.status) and not view.has_status:
            items.append(status_figures.kobe(view))
            items += [] if view.knows_biomass or view.knows_fishing else [status_figures.trends(view)]
        if len(view.table(LANDINGS)):
            items.append(evidence.inputs(view))
        if len(view.status):
            items.append(tables.by_year(view))
    return items


def _cross_check(result: Result) -> list[Item]:
    items: list[Item] = [tables.cross_check(view) for view in views_of(result) if len(view.table(SCHAEFER))]
    return [*items, tables.aggregate(result)] if len(items) > 1 else items


SECTIONS = (
    Section("Status", answer),
    Section("Projections", _projections),
    Section("Yield curve", _yield),
    Section("Year by year", _years),
    Section("Fit", review.fit_section),
    Section("Refits", review.refits_section),
    Section("Cross-check", _cross_check),
)
