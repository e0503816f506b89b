"""Every stock's current advice, worst first. Until there is some, the examples stand in."""

from collections.abc import Sequence

import streamlit as st

from app.session import current_desk
from app.widgets import address, text
from app.widgets.downloads import report_menu
from app.widgets.items import chart
from app.widgets.links import link_to_presenter
from app.widgets.stock_table import stock_table
from core.base.words import count, listing
from core.charts.spec import Figure
from core.reports.content import DAMAGED_ELSEWHERE
from core.reports.overview import (
    MOST_NAMED,
    StockRow,
    overview_of,
    row_of,
    status_chart,
)
from core.runs.examples import example_id
from core.runs.stocks import StockRuns, unplaced

SHOWCASE = ("casal fit", "moult", "shrimp forecast", "shrimp status", "casal study")
PER_PAGE = 40


def examples() -> list[StockRow]:
    runs = [desk.summary(example_id(name)) for name in SHOWCASE]
    return [row_of(desk, "", run.title, [run]) for run in runs]


def checked(row: StockRow, stock: StockRuns) -> StockRow:
    """With its files looked at anew, which is worth the time only for rows that are shown."""
    return row_of(desk, row.key, row.name, [desk.checked(entry) for entry in stock.current])


def chosen_rows(rows: Sequence[StockRow]) -> list[tuple[int | None, StockRow]]:
    """Those that the search finds, a page at a time, each with its number on the chart."""
    sought = st.query_params.get("search", "").casefold()
    found = [(place, row) for place, row in enumerate(rows, start=1) if sought in row.name.casefold()]
    page = address.page_number(-(-len(found) // PER_PAGE))
    return [
        (
            place if len(rows) > MOST_NAMED else None,
            checked(row, overview.stocks[row.key]) if row.key else row,
        )
        for place, row in found[(page - 1) * PER_PAGE : page * PER_PAGE]
    ]


def table_and_chart(rows: Sequence[StockRow], figure: Figure | None) -> list[StockRow]:
    """Returns the rows that are shown."""
    with st.container(key="overview"):
        left, right = st.columns([5, 2], gap="medium") if figure else (st.container(), None)
    with left:
        table = st.container()
        if shown := chosen_rows(rows):
            with table:
                stock_table(shown)
        else:
            text.paragraph("No stock matches.")
    if figure and right:
        with right:
            text.heading(figure.title, 3)
            chart(figure, "all-stocks", narrow=True)
            text.paragraph(figure.how_to_read, quiet=True)
    return [row for _, row in shown]


def actions(shown: Sequence[StockRow]) -> None:
    if drafts := sum(not run.publication for run in shelf.runs):
        st.page_link("views/library.py", label=count(drafts, "draft"), icon=":material/draft:")
    if len(overview.rows) > MOST_NAMED or "search" in st.query_params:
        st.text_input(
            "Find a stock",
            placeholder="Find a stock",
            label_visibility="collapsed",
            width=220,
            **address.kept("search", "", str),
        )
    if run_ids := [run_id for row in shown for run_id in row.run_ids]:
        some = f" these {len(shown)}" if len(shown) < len(overview.rows) else ""
        link_to_presenter(run_ids, f"Present{some}")
        report_menu(run_ids, f"Briefing on{some}" if some else "Briefing")


desk = current_desk()
shelf = desk.shelf()
overview = overview_of(desk, shelf)
rows = overview.rows
top = st.container(horizontal=True, vertical_alignment="center", key="actions")
with top:
    text.heading("Fishery advice", 1)
if unplaced(shelf):
    text.notice(DAMAGED_ELSEWHERE, "fail")
text.lead(
    overview.sentence
    if rows
    else "No advice has been published yet. These examples, on simulated data, show what each study gives."
)
if desk.scientist and (unchosen := [run.title for run in shelf.runs if run.totals_unchosen]):
    text.notice(
        f"Visitors can read or work out any yearly catches and survey values in {listing(unchosen, 4)}, "
        "since nobody chose otherwise. Open each, and choose under More, “Edit the publication”.",
        "warning",
    )
if rows:
    shown = table_and_chart(rows, overview.chart)
else:
    shown, stand_ins = [], examples()
    table_and_chart(stand_ins, status_chart(stand_ins))
with top:
    actions(shown)
if rows:
    folded = st.expander("Examples on simulated data", key="examples", on_change="rerun", type="compact")
    if folded.open:
        with folded:
            stock_table([(None, row) for row in examples()])
