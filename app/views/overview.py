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
from core.reports.content import DAMAGED_ELSEWHERE
from core.reports.overview import MOST_NAMED, StockRow, in_a_sentence, row_of, status_chart, worst_first
from core.runs.examples import example_id
from core.runs.stocks import StockRuns, stocks_of, unplaced

SHOWCASE = ("shrimp status", "casal fit", "moult", "shrimp forecast", "casal study")
PER_PAGE = 40


def examples() -> list[StockRow]:
    runs = [desk.summary(example_id(name)) for name in SHOWCASE]
    return [row_of(desk, "", run.title, [run]) for run in runs]


def checked(row: StockRow, stock: StockRuns) -> StockRow:
    """With its files looked at anew, which is worth the time only for rows that are shown."""
    return row_of(desk, row.key, row.name, [desk.checked(entry) for entry in stock.current])


def chosen_rows(rows: Sequence[StockRow]) -> list[tuple[int | None, StockRow]]:
    found: list[tuple[int | None, StockRow]] = [
        (place if len(rows) > MOST_NAMED else None, row) for place, row in enumerate(rows, start=1)
    ]
    if sought := st.query_params.get("search", "").casefold():
        found = [(place, row) for place, row in found if sought in row.name.casefold()]
    page = address.page_number(-(-len(found) // PER_PAGE))
    shown = found[(page - 1) * PER_PAGE : page * PER_PAGE]
    return [(place, checked(row, stocks[row.key]) if row.key else row) for place, row in shown]


def table_and_chart(rows: Sequence[StockRow]) -> None:
    figure = status_chart(rows)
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


desk = current_desk()
shelf = desk.shelf()
stocks = stocks_of(shelf)
rows = worst_first(desk, list(stocks.values()))
with st.container(horizontal=True, vertical_alignment="center", key="actions"):
    text.heading("Fishery advice", 1)
    if drafts := sum(not run.publication for run in shelf.runs):
        st.page_link("views/library.py", label=count(drafts, "draft"), icon=":material/draft:")
    if len(rows) > MOST_NAMED or "search" in st.query_params:
        st.text_input(
            "Find a stock",
            placeholder="Find a stock",
            label_visibility="collapsed",
            width=220,
            **address.kept("search", "", str),
        )
    sought = st.query_params.get("search", "").casefold()
    if run_ids := [run_id for row in rows if sought in row.name.casefold() for run_id in row.run_ids]:
        link_to_presenter(run_ids)
        report_menu(run_ids, "Briefing")
if unplaced(shelf):
    text.notice(DAMAGED_ELSEWHERE, "fail")
text.lead(
    in_a_sentence(rows)
    if rows
    else "No advice has been published yet. These examples, on simulated data, show what each study gives."
)
if desk.scientist and (unchosen := [run.title for run in shelf.runs if run.totals_unchosen]):
    text.notice(
        f"Visitors can read or work out any yearly catches and survey values in {listing(unchosen, 4)}, "
        "since nobody chose otherwise. Open each, and choose under More, “Edit the publication”.",
        "warning",
    )
table_and_chart(rows or examples())
if rows:
    folded = st.expander("Examples on simulated data", key="examples", on_change="rerun", type="compact")
    if folded.open:
        with folded:
            stock_table([(None, row) for row in examples()])
