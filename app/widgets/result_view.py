"""A whole run: the answer first, then the pictures, with the evidence a click away."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import streamlit as st

from app.widgets import address, evidence, text
from app.widgets.advice import advice, key_numbers
from app.widgets.downloads import report_buttons
from app.widgets.items import of_chosen_group, show_items
from app.widgets.links import link_to_presenter
from app.widgets.manage import manage_buttons
from app.widgets.what_if import ask
from core.base.analysis import Analysis
from core.base.presentation import Item, WhatIf
from core.registry import analysis_named
from core.reports.content import wording_of
from core.runs.desk import Desk
from core.runs.examples import EXAMPLE_IDS
from core.runs.run import Run


def show_run(desk: Desk, run: Run) -> None:
    analysis = analysis_named(run.result.analysis)
    with st.container(horizontal=True, vertical_alignment="center"):
        text.heading(run.title)
        link_to_presenter([run.id])
        menu = st.popover("Reports", icon=":material/download:", key="reports", on_change="rerun")
        if menu.open:
            with menu:
                report_buttons([run.id])
        if desk.scientist and run.id not in EXAMPLE_IDS:
            manage_buttons(desk, run.summary())
    advice(run.summary())
    numbers = analysis.key_numbers(run.result)
    key_numbers(numbers)
    said = [run.result.headline, *(f"{number.label} {number.detail}" for number in numbers)]
    text.folded_definitions(analysis.terms_in(said))

    sections, what_ifs = _contents(run.id, (*run.result.tables, *run.result.arrays), run)
    views: list[tuple[str, Callable[[], None]]] = [
        (title, partial(_section, analysis, items, title)) for title, items in sections
    ]
    if what_ifs:
        views.insert(1, ("What if", partial(_what_ifs, what_ifs, run.id)))
    views += [
        ("Checks", partial(evidence.checks, run.result)),
        ("Tables", partial(evidence.tables, desk, run)),
        ("About this run", partial(evidence.about, run)),
    ]
    titles = [title for title, _ in views]
    tabs = st.tabs(titles, **address.one_of("tab", titles))
    for tab, (_, draw) in zip(tabs, views, strict=True):
        if tab.open:
            with tab:
                draw()


@st.cache_resource(max_entries=32, show_spinner=False)
def _contents(
    run_id: str, parts: tuple[str, ...], _run: Run
) -> tuple[list[tuple[str, Sequence[Item]]], Sequence[WhatIf]]:
    """`parts` is in the cache's key so that a visitor never gets what was built from a scientist's copy."""
    analysis = analysis_named(_run.result.analysis)
    built = [(section.title, section.build(_run.result)) for section in analysis.sections]
    return [(title, items) for title, items in built if items], analysis.what_ifs(_run.result)


def _section(analysis: Analysis[Any, Any], items: Sequence[Item], title: str) -> None:
    shown = of_chosen_group(items)
    show_items(shown, title)
    text.folded_definitions(analysis.terms_in([words for item in shown for words in wording_of(item)]))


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
