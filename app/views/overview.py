"""The current advice for each stock, and an example of each study."""

import streamlit as st

from app.session import current_desk
from app.widgets import address, text
from app.widgets.downloads import report_menu
from app.widgets.links import link_to_presenter
from app.widgets.stock_cards import entry_card, stock_cards
from core.base.words import count, listing
from core.reports.content import DAMAGED_ELSEWHERE
from core.runs.examples import example_id
from core.runs.run import RunSummary
from core.runs.stocks import stocks_of, unplaced

SHOWCASE = ("moult", "shrimp forecast", "shrimp status", "casal study")
PER_PAGE = 10


def examples() -> None:
    for start in range(0, len(SHOWCASE), 2):
        for column, name in zip(st.columns(2, border=True), SHOWCASE[start : start + 2], strict=True):
            with column:
                entry_card(desk, desk.summary(example_id(name)))


desk = current_desk()
text.heading("Fishery advice", 1)
shelf = desk.shelf()
if drafts := sum(not run.publication for run in shelf.runs):
    st.page_link(
        "views/library.py", label=f"{count(drafts, 'draft')} in the library", icon=":material/draft:"
    )
if desk.scientist and (unchosen := [run.title for run in shelf.runs if run.totals_unchosen]):
    text.notice(
        "Visitors can read or work out any yearly catches and survey values in "
        f"{listing(unchosen, 4)}, since "
        "nobody chose otherwise. Open each, and choose under More, “Edit the publication”.",
        "warning",
    )
if unplaced(shelf):
    text.notice(DAMAGED_ELSEWHERE, "fail")
if stocks := [
    stock for stock in stocks_of(shelf).values() if any(entry.published for entry in stock.entries)
]:
    text.paragraph("The current advice for each stock. Its own page has the earlier advice.", quiet=True)
    if len(stocks) > PER_PAGE:
        sought = st.text_input("Find a stock", width=360, **address.kept("search", "", str)).casefold()
        stocks = [stock for stock in stocks if sought in stock.name.casefold()] if sought else stocks
    page = address.page_number(-(-len(stocks) // PER_PAGE))
    shown = stocks[(page - 1) * PER_PAGE : page * PER_PAGE]
    if leading := [stock.current[0].id for stock in shown if isinstance(stock.current[0], RunSummary)]:
        with st.container(horizontal=True, vertical_alignment="center"):
            link_to_presenter(leading)
            report_menu(leading, "Briefing on these stocks")
    stock_cards(desk, shown)
    folded = st.expander("Examples on simulated data", key="examples", on_change="rerun")
    if folded.open:
        with folded:
            examples()
else:
    text.paragraph(
        "No advice has been published yet. These examples, on simulated data, show what each study gives.",
        quiet=True,
    )
    examples()
