"""For a projector: one finding a screen, with next and back, and a way to jump to a stock."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import pandas as pd
import streamlit as st

from app.session import current_desk
from app.widgets import assets, text
from app.widgets.advice import answer_words, figure_cards, standing, title_line
from app.widgets.items import chart, how_to_read, words_or_table
from app.widgets.links import page_of
from app.widgets.what_if import ask
from core.base.checks import Check
from core.base.errors import InputError
from core.base.presentation import Item, WhatIf
from core.base.words import count, listing, shortened
from core.charts.spec import Figure
from core.reports.content import (
    COMMON_TITLE,
    SIMULATED,
    SUMMARY_HEADER,
    Advice,
    advice_of,
    check_name,
    summary_title,
)
from core.runs.desk import Desk
from core.runs.run import Run

CHECKS_A_SCREEN = 4
STOCKS_A_SCREEN = 7


class Screen(NamedTuple):
    """`advice` is None on a screen about all the stocks."""

    advice: Advice | None
    draw: Callable[[], None]


def opening(shown: Advice, left_out: str) -> None:
    answer, summary = shown.answer, shown.run.summary()
    title_line(summary, answer)
    answer_words(summary, answer, marked=False)
    if answer.chart:
        with st.container(horizontal=True, key="answer", height="stretch"):
            with st.container(key="answer-chart", height="stretch"):
                text.paragraph(answer.chart.title)
                body(answer.chart, inset=True)
            if answer.figures:
                with st.container(width=270):
                    figure_cards(answer.figures)
    else:
        figure_cards(answer.figures)
    if left_out:
        text.paragraph(left_out, quiet=True)


def doubts(shown: Advice, checks: Sequence[Check]) -> None:
    text.heading(shown.confidence.sentence, 1)
    for check in checks:
        text.notice(check.message, check.level)


def finding(run: Run, item: Item) -> None:
    title(run, item)
    body(item)
    if isinstance(item, Figure):
        how_to_read(item)


def question(run: Run, what_if: WhatIf) -> None:
    title(run, what_if)
    with text.explaining_refusals():
        reply = ask(what_if, run.id)
        text.notice(reply.sentence)
        for item in reply.items[:1]:
            body(item)


def title(run: Run, shown: Item | WhatIf) -> None:
    named = shown.group.lower() in shown.title.lower() or shown.title.partition(":")[0] in shown.group
    text.heading(shown.title if named else f"{shown.group}: {shown.title}", 1)
    if failed := dict.fromkeys(check_name(check).lower() for check in run.result.checks_at("fail")):
        text.notice(f"Failed check: {listing(failed, 4)}. See the opening screen.", "fail")


def body(item: Item, *, inset: bool = False) -> None:
    if isinstance(item, Figure):
        chart(item, "chart", projected=True, inset=inset)
    else:
        words_or_table(item)


def summary(advices: Sequence[Advice], start: int, missing: int) -> None:
    text.heading(summary_title(advices), 1)
    if missing:
        text.notice(
            f"This link also names {count(missing, 'run')} that can’t be shown: withdrawn, deleted or "
            "damaged.",
            "warning",
        )
    rows = [each.summary_row for each in advices[start : start + STOCKS_A_SCREEN]]
    text.table(pd.DataFrame(rows, columns=SUMMARY_HEADER), "Summary")


def screens_of(shown: Advice, briefing: bool) -> Iterator[Callable[[], None]]:
    """A briefing on several runs has what their slides have, and says what it leaves out."""
    run = shown.run
    yield partial(opening, shown, shown.left_out if briefing else "")
    checks = shown.failed if briefing else [check for check in shown.checks if check.level != "ok"]
    for start in range(0, len(checks), CHECKS_A_SCREEN):
        yield partial(doubts, shown, checks[start : start + CHECKS_A_SCREEN])
    for item in shown.leading_items if briefing else shown.items:
        yield partial(finding, run, item)
    first_of_group: dict[str, WhatIf] = {}
    for what_if in shown.contents.what_ifs:
        first_of_group.setdefault(what_if.group, what_if)
    for what_if in list(first_of_group.values())[: 1 if briefing else None]:
        yield partial(question, run, what_if)


def screen_number(screens: int) -> int:
    asked = st.query_params.get("slide", "1")
    return min(max(int(asked), 1), screens) if asked.isdecimal() and len(asked) < 6 else 1


def turn_by(step: int, screens: int) -> None:
    st.query_params["slide"] = str(screen_number(screens) + step)


def jump_menu(screens: Sequence[Screen], number: int) -> None:
    starts: dict[Advice | None, int] = {}
    for at, screen in enumerate(screens, start=1):
        starts.setdefault(screen.advice, at)
    names = {
        at: f"{shortened(advice.title, 50)}: {advice.analysis.title}" if advice else "All stocks"
        for advice, at in starts.items()
    }

    def jump() -> None:
        st.query_params["slide"] = str(st.session_state["jump"])

    st.session_state["jump"] = starts[screens[number - 1].advice]
    st.selectbox(
        "Go to a stock",
        list(names),
        format_func=names.__getitem__,
        key="jump",
        on_change=jump,
        label_visibility="collapsed",
        width=300,
    )


def footer_words(shown: Advice | None, briefing: bool) -> str:
    if shown is None:
        return COMMON_TITLE
    parts = [shown.confidence.mark, standing(shown.run.summary())]
    if shown.run.result.simulated:
        parts.insert(1, SIMULATED)
    return " · ".join(parts if briefing else [*parts, shown.run.title])


def prepared(desk: Desk, run_ids: Sequence[str]) -> tuple[list[Advice], list[InputError]]:
    """Kept while the library looks the same to this person, so that a turn loads no run again."""
    seen = list(run_ids), desk.scientist, desk.shelf()
    if st.session_state.get("presented", (None,))[0] != seen:
        advices, missing = [], []
        for run_id in run_ids:
            try:
                # The room sees what a visitor may, whoever has signed in.
                (edition,) = desk.editions([run_id], public=True)
                advices.append(advice_of(edition))
            except InputError as error:
                missing.append(error)
        st.session_state["presented"] = seen, (advices, missing)
    kept: tuple[list[Advice], list[InputError]] = st.session_state["presented"][1]
    return kept


advices, missing = prepared(current_desk(), list(dict.fromkeys(st.query_params.get_all("run"))))
if not advices:
    raise InputError(
        str(missing[0]) if missing else "Choose runs in the library, or open a result, and press Present."
    )
briefing = len(advices) > 1
screens = []
if briefing or missing:
    starts = range(0, len(advices), STOCKS_A_SCREEN)
    screens += [Screen(None, partial(summary, advices, start, len(missing))) for start in starts]
screens += [Screen(each, draw) for each in advices for draw in screens_of(each, briefing)]
number = screen_number(len(screens))
screen = screens[number - 1]

assets.include("present.css")
with st.container(key="slide"):
    screen.draw()
with st.container(key="turning", horizontal=True, vertical_alignment="center"):
    text.paragraph(footer_words(screen.advice, briefing), quiet=True)
    if briefing:
        jump_menu(screens, number)
    st.html(f'<p class="fa quiet fa-counter">{number} of {len(screens)}</p>', width="content")
    st.button("Back", key="back", disabled=number == 1, on_click=turn_by, args=(-1, len(screens)))
    st.button("Next", key="next", disabled=number == len(screens), on_click=turn_by, args=(1, len(screens)))
    if st.button("Leave", key="leave"):
        if screen.advice is None:
            st.switch_page("views/overview.py")
        st.switch_page(page_of(screen.advice.run.result.analysis), query_params={"run": screen.advice.run.id})
assets.include("present.js")
