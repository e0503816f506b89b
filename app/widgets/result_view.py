"""A whole run: the answer and its chart first, with the rest in three more tabs.

The address's `tab` names a tab, or any part of one. Each part was once a tab, and links to it still work.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial

import streamlit as st

from app.widgets import address, evidence, text
from app.widgets.advice import SIGNS, answer_words, figure_cards, title_line
from app.widgets.downloads import report_menu
from app.widgets.items import is_narrow, of_chosen_group, show_item, show_items
from app.widgets.links import link_to_presenter, link_to_stock
from app.widgets.manage import manage_buttons
from app.widgets.what_if import ask
from core.base.answer import confidence_in
from core.base.presentation import Item, WhatIf
from core.base.words import count
from core.charts.spec import Figure
from core.reports.content import Contents, contents_of, key_number_tables, wording_of
from core.runs.desk import Desk
from core.runs.examples import EXAMPLE_IDS
from core.runs.run import Run, RunSummary

ADVICE, WHAT_IF, EVIDENCE, METHOD = "Advice", "What if", "Evidence", "Data and method"
CHECKS, KEY_FIGURES, ABOUT, TABLES = "Checks", "Key figures", "About this run", "Tables"


def show_run(desk: Desk, run: Run, *, preview: bool = False) -> None:
    contents, summary = contents_of(run.result), run.summary()
    with st.container(horizontal=True, vertical_alignment="center", key="actions"):
        title_line(summary, contents.answer)
        if not preview and not is_narrow():
            _actions(desk, summary)
    with st.container(gap=None):
        stock = desk.stocks().get(summary.stock_key) if summary.published else None
        if stock and run.id not in [each.id for each in stock.current]:
            text.notice(
                "This is earlier advice. The stock’s page has the advice that replaced it.", "warning"
            )
        answer_words(summary, contents.answer, marked=False)
        confidence = confidence_in(contents.answer, run.result.checks)
        st.button(
            text.literal(f"{SIGNS[confidence.level]} {confidence.sentence}"),
            key=f"confidence-{confidence.level}",
            type="tertiary",
            on_click=st.query_params.__setitem__,
            args=("tab", CHECKS),
        )
    _tabs(desk, run, contents, inputs=desk.scientist and not preview)
    if not preview and is_narrow():  # a phone's first screen is kept for the answer
        with st.container(horizontal=True, vertical_alignment="center"):
            _actions(desk, summary)


def _actions(desk: Desk, run: RunSummary) -> None:
    own = desk.scientist and run.id not in EXAMPLE_IDS
    if run.published or (own and run.given_name):
        link_to_stock(run.stock_key, "This stock")
    link_to_presenter([run.id])
    report_menu([run.id])
    if own:
        manage_buttons(desk, run)


def _tabs(desk: Desk, run: Run, contents: Contents, *, inputs: bool) -> None:
    about = {ABOUT: partial(evidence.about, run), TABLES: partial(evidence.tables, desk, run, inputs=inputs)}
    views: dict[str, Callable[[], None]] = {
        ADVICE: partial(_advice, contents),
        WHAT_IF: partial(_what_ifs, contents.what_ifs, run.id),
        EVIDENCE: partial(_evidence, run, contents),
        METHOD: partial(_parts, METHOD, about),
    }
    if not contents.what_ifs:
        del views[WHAT_IF]
    evidence_parts = (CHECKS, KEY_FIGURES, *(section.title for section in contents.analysis.sections[1:]))
    homes = (
        dict.fromkeys(evidence_parts, EVIDENCE) | dict.fromkeys(about, METHOD) | {tab: tab for tab in views}
    )
    tabs = st.tabs(list(views), **address.kept("tab", ADVICE, homes.__getitem__))
    for tab, draw in zip(tabs, views.values(), strict=True):
        if tab.open:
            with tab:
                draw()


def _advice(contents: Contents) -> None:
    answer = contents.answer
    if answer.chart and answer.figures:
        with st.container(key="answer"):
            left, right = st.columns([10, 3], gap="medium")
        with left:
            show_item(answer.chart, "answer", inset=True)
        with right:
            figure_cards(answer.figures)
    elif answer.chart:
        show_item(answer.chart, "answer", inset=True)
    else:
        figure_cards(answer.figures)
    shown = of_chosen_group(contents.findings)
    charts = [item for item in shown if answer.chart and isinstance(item, Figure)]
    show_items([item for item in shown if item not in charts], ADVICE)
    if charts:  # drawn only when asked for, as each slows the page's opening
        linked = st.query_params.get("tab") == contents.analysis.sections[0].title
        panel = st.expander(count(len(charts), "more chart"), linked, key="more-charts", on_change="rerun")
        if panel.open:
            with panel:
                show_items(charts, "more")
    text.folded_definitions(_terms(contents, tuple(shown), with_answer=True))


def _evidence(run: Run, contents: Contents) -> None:
    parts: dict[str, Callable[[], None]] = {CHECKS: partial(evidence.checks, run.result)}
    sections: dict[str, Sequence[Item]] = {KEY_FIGURES: key_number_tables(contents.key_numbers)}
    for title, items in (sections | contents.evidence).items():
        if items:
            parts[title] = partial(_section, contents, items, title)
    _parts(EVIDENCE, parts)


def _parts(tab: str, parts: Mapping[str, Callable[[], None]]) -> None:
    chosen = st.pills(
        f"Part of “{tab}”",
        list(parts),
        required=True,
        label_visibility="collapsed",
        **address.one_of("tab", list(parts), widget=tab),
    )
    parts[chosen or next(iter(parts))]()


def _section(contents: Contents, items: Sequence[Item], title: str) -> None:
    shown = of_chosen_group(items)
    show_items(shown, title)
    text.folded_definitions(_terms(contents, tuple(shown), with_answer=False))


@lru_cache(maxsize=256)
def _terms(contents: Contents, items: tuple[Item, ...], with_answer: bool) -> dict[str, str]:
    said = [words for item in items for words in wording_of(item)]
    if with_answer:
        answer = contents.answer
        said += [
            answer.verdict.label,
            answer.headline,
            *(f"{key.label} {key.detail}" for key in answer.figures),
        ]
        said += wording_of(answer.chart) if answer.chart else []
    return contents.analysis.terms_in(said)


def _what_ifs(what_ifs: Sequence[WhatIf], run_id: str) -> None:
    """The reply stands above its controls, so that a mailed link opens with it on the screen."""
    reply_place = st.container(key="reply")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        questions = {what_if.title: what_if for what_if in of_chosen_group(what_ifs)}
        if len(questions) > 1:
            title = address.choice("Question", "question", list(questions), width=560)
        else:
            title = next(iter(questions))
            with reply_place:
                text.heading(title, 3)
    with text.explaining_refusals():
        reply = ask(questions[title], run_id, what_ifs)
        with reply_place:
            text.notice(reply.sentence)
        show_items(reply.items, "what-if")
