"""One stock: its current advice, its past advice beside the catches taken, and its runs."""

import streamlit as st

from app.session import current_desk
from app.widgets import text
from app.widgets.advice import entry_card, standing
from app.widgets.downloads import report_menu
from app.widgets.items import show_items
from app.widgets.links import link_to_comparison, link_to_presenter, link_to_run
from app.widgets.manage import start_from
from core.base.errors import InputError
from core.base.words import day
from core.registry import analysis_named
from core.reports.history import history_items
from core.runs.run import RunSummary, stock_key

desk = current_desk()
stock = desk.stocks().get(stock_key(st.query_params.get("name", "")))
if stock is None:
    raise InputError(
        "There is no advice for a stock at this link. The Overview lists the stocks that have some."
    )
with st.container(horizontal=True, vertical_alignment="center", key="actions"):
    text.heading(stock.name, 1)
    if readable := [entry.id for entry in stock.current if isinstance(entry, RunSummary)]:
        link_to_presenter(readable)
        report_menu(readable)

text.heading("Current advice" if stock.current else "No advice has been published")
for entry in stock.current:
    with st.container(border=True):
        entry_card(desk, entry, 3)
        if not isinstance(entry, RunSummary):
            continue
        with st.container(horizontal=True, vertical_alignment="center"):
            if isinstance(before := stock.before(entry), RunSummary) and before.analysis == entry.analysis:
                link_to_comparison([before.id, entry.id], "Why the advice changed")
            if desk.scientist and st.button("Update with new data", key=f"update-{entry.id}"):
                start_from(desk, entry, same_files=False)

if history := history_items(desk, stock):
    text.heading("Past advice")
    show_items(history, "history")

text.heading("Runs")
for run in stock.entries:
    if isinstance(run, RunSummary):
        state = f"{standing(run)}, replaced" if run.published and run not in stock.current else standing(run)
        link_to_run(
            run,
            text.literal(
                f"{run.title}: {analysis_named(run.analysis).title}, run on {day(run.created)} ({state})"
            ),
        )
    else:
        text.notice(f"Run {run.id}: {run.problem}", "warning")
