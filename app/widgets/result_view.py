"""A whole run: the answer first, then the pictures, with the evidence a click away."""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any

import streamlit as st

from app.widgets import address, evidence, text
from app.widgets.advice import advice, key_numbers
from app.widgets.downloads import report_menu
from app.widgets.items import of_chosen_group, show_items
from app.widgets.links import link_to_presenter, link_to_stock
from app.widgets.manage import manage_buttons
from app.widgets.what_if import ask
from core.base.analysis import Analysis
from core.base.presentation import Item, KeyNumber, WhatIf
from core.base.result import Result
from core.registry import analysis_named
from core.reports.content import wording_of
from core.runs.desk import Desk
from core.runs.examples import EXAMPLE_IDS
from core.runs.run import Run
from core.runs.withholding import analysis_of


def show_run(desk: Desk, run: Run, *, preview: bool = False) -> None:
    analysis, summary = analysis_of(run.result), run.summary()
    with st.container(horizontal=True, vertical_alignment="center"):
        text.heading(run.title)
        if not preview:
            if summary.published or (summary.given_name and run.id not in EXAMPLE_IDS and desk.scientist):
                link_to_stock(summary.stock_key, "This stock")
            link_to_presenter([run.id])
            report_menu([run.id])
            if desk.scientist and run.id not in EXAMPLE_IDS:
                manage_buttons(desk, summary)
    if (
        summary.published
        and (stock := desk.stocks().get(summary.stock_key))
        and run.id not in [each.id for each in stock.current]
    ):
        text.notice("This is earlier advice. The stock’s page has the advice that replaced it.", "warning")
    advice(summary)
    numbers, terms, sections, what_ifs = contents(run.result)
    key_numbers(numbers)
    text.folded_definitions(terms)

    views: list[tuple[str, Callable[[], None]]] = [
        (title, partial(_section, analysis, items, title)) for title, items in sections
    ]
    if what_ifs:
        views.insert(1, ("What if", partial(_what_ifs, what_ifs, run.id)))
    views += [
        ("Checks", partial(evidence.checks, run.result)),
        ("Tables", partial(evidence.tables, desk, run, inputs=desk.scientist and not preview)),
        ("About this run", partial(evidence.about, run)),
    ]
    titles = [title for title, _ in views]
    tabs = st.tabs(titles, **address.one_of("tab", titles))
    for tab, (_, draw) in zip(tabs, views, strict=True):
        if tab.open:
            with tab:
                draw()


@lru_cache(maxsize=48)
def contents(
    result: Result,
) -> tuple[Sequence[KeyNumber], dict[str, str], list[tuple[str, Sequence[Item]]], Sequence[WhatIf]]:
    """Built once for everyone who shares this very copy. A visitor's is never a scientist's."""
    analysis = analysis_of(result)
    numbers = analysis.key_numbers(result)
    terms = analysis.terms_in([result.headline, *(f"{number.label} {number.detail}" for number in numbers)])
    built = [(section.title, section.build(result)) for section in analysis.sections]
    return numbers, terms, [(title, items) for title, items in built if items], analysis.what_ifs(result)


def _section(analysis: Analysis[Any, Any], items: Sequence[Item], title: str) -> None:
    shown = of_chosen_group(items)
    show_items(shown, title)
    text.folded_definitions(_terms(analysis.name, tuple(shown)))


@lru_cache(maxsize=256)
def _terms(analysis: str, items: tuple[Item, ...]) -> dict[str, str]:
    return analysis_named(analysis).terms_in([words for item in items for words in wording_of(item)])


def _what_ifs(what_ifs: Sequence[WhatIf], run_id: str) -> None:
    questions = {what_if.title: what_if for what_if in of_chosen_group(what_ifs)}
    if len(questions) > 1:
        title = address.choice("Question", "question", list(questions), width=560)
    else:
        title = next(iter(questions))
        text.heading(title, 3)
    with text.explaining_refusals():
        answer = ask(questions[title], run_id, what_ifs)
        text.notice(answer.sentence)
        show_items(answer.items, "what-if")
