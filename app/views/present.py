"""For a projector: one finding a screen, with next and back."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import pandas as pd
import streamlit as st

from app.session import current_desk
from app.widgets import assets, text
from app.widgets.advice import advice, key_numbers, standing
from app.widgets.items import chart, how_to_read, words_or_table
from app.widgets.links import page_of
from app.widgets.result_view import contents
from app.widgets.what_if import ask
from core.base.checks import Check, trust
from core.base.errors import InputError
from core.base.presentation import Item, WhatIf
from core.base.words import count, listing
from core.charts.spec import Figure
from core.reports.content import COMMON_TITLE, SUMMARY_HEADER, Advice, advice_of, summary_title
from core.runs.run import Run

WARNINGS_A_SCREEN = 4


def opening(shown: Advice) -> None:
    text.heading(shown.run.title, 1)
    advice(shown.run.summary())
    key_numbers(shown.answer.figures)


def warnings(run: Run, checks: Sequence[Check]) -> None:
    text.heading(trust(run.result.checks).sentence, 1)
    for check in checks:
        text.notice(text.spoken(check.message, run.result.analysis), "warning")


def finding(run: Run, item: Item) -> None:
    title(run, item)
    body(item)
    if isinstance(item, Figure):
        how_to_read(item)


def question(run: Run, what_if: WhatIf) -> None:
    title(run, what_if)
    with text.explaining_refusals():
        answer = ask(what_if, run.id)
        text.notice(answer.sentence)
        for item in answer.items[:1]:
            body(item)


def title(run: Run, shown: Item | WhatIf) -> None:
    named = shown.group.lower() in shown.title.lower() or shown.title.partition(":")[0] in shown.group
    text.heading(shown.title if named else f"{shown.group}: {shown.title}", 1)
    if failed := [check.name for check in run.result.checks_at("fail")]:
        text.notice(f"Failed check: {listing(failed, 4)}. See the opening screen.", "fail")


def body(item: Item) -> None:
    if isinstance(item, Figure):
        chart(item, "chart", projected=True)
    else:
        words_or_table(item)


def summary(advices: Sequence[Advice], missing: int) -> None:
    text.heading(summary_title(advices), 1)
    if missing:
        text.notice(
            f"This link also names {count(missing, 'run')} that can’t be shown: withdrawn, deleted or "
            "damaged.",
            "warning",
        )
    text.table(pd.DataFrame([each.summary_row for each in advices], columns=SUMMARY_HEADER), "Summary")


def slides_of(shown: Advice) -> Iterator[Callable[[], None]]:
    run = shown.run
    yield partial(opening, shown)
    warned = run.result.checks_at("warning")
    for start in range(0, len(warned), WARNINGS_A_SCREEN):
        yield partial(warnings, run, warned[start : start + WARNINGS_A_SCREEN])
    for item in shown.items:
        yield partial(finding, run, item)
    first_of_group = {what_if.group: what_if for what_if in reversed(contents(run.result)[-1])}
    for what_if in reversed(first_of_group.values()):
        yield partial(question, run, what_if)


def screen_number(screens: int) -> int:
    asked = st.query_params.get("slide", "1")
    return min(max(int(asked), 1), screens) if asked.isdecimal() and len(asked) < 6 else 1


def turn_by(step: int, screens: int) -> None:
    st.query_params["slide"] = str(screen_number(screens) + step)


desk = current_desk()
advices, missing = [], []
for run_id in dict.fromkeys(st.query_params.get_all("run")):
    try:
        # The room sees what a visitor may, whoever has signed in.
        (edition,) = desk.editions([run_id], public=True)
        advices.append(advice_of(edition))
    except InputError as error:
        missing.append(error)
if not advices:
    raise (
        missing[0]
        if missing
        else InputError("Choose runs in the library, or open a result, and press Present.")
    )
slides = [(each.run, draw) for each in advices for draw in slides_of(each)]
summed_up = len(advices) + len(missing) > 1
if summed_up:
    slides.insert(0, (advices[0].run, partial(summary, advices, len(missing))))
number = screen_number(len(slides))
run, draw = slides[number - 1]

assets.include("present.css")
with st.container(key="slide"):
    draw()
with st.container(key="turning", horizontal=True, vertical_alignment="center"):
    labels = [run.title, standing(run.summary()), "Simulated data" * run.result.simulated]
    about_all = summed_up and number == 1
    said = [COMMON_TITLE] if about_all else [trust(run.result.checks).sentence, *labels[::-1]]
    text.paragraph(" · ".join(filter(None, said)), quiet=True)
    st.html(f'<p class="fa quiet">{number} of {len(slides)}</p>', width="content")
    st.button("Back", key="back", disabled=number == 1, on_click=turn_by, args=(-1, len(slides)))
    st.button("Next", key="next", disabled=number == len(slides), on_click=turn_by, args=(1, len(slides)))
    if st.button("Leave", key="leave"):
        st.switch_page(page_of(run.result.analysis), query_params={"run": run.id})
assets.include("present.js")
