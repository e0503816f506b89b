"""A run's advice in brief, or the fact that the latest can't be read."""

from collections.abc import Sequence

import streamlit as st

from app.widgets import text
from app.widgets.advice import advice
from app.widgets.links import link_to_run, link_to_stock
from core.registry import analysis_named
from core.reports.content import damaged_words
from core.runs.desk import Desk
from core.runs.run import Damaged
from core.runs.stocks import Entry, StockRuns


def entry_card(desk: Desk, entry: Entry, level: int = 2) -> None:
    run = desk.checked(entry)
    if isinstance(run, Damaged):
        text.notice(damaged_words(run), "fail")
        text.paragraph(run.problem, quiet=True)
        return
    analysis = analysis_named(run.analysis)
    text.heading(run.title, level)
    text.paragraph(analysis.title, quiet=True)
    advice(run, brief=True)
    text.folded_definitions(analysis.terms_in([run.headline]))
    link_to_run(run)


def stock_cards(desk: Desk, stocks: Sequence[StockRuns]) -> None:
    for start in range(0, len(stocks), 2):
        pair = stocks[start : start + 2]
        for column, stock in zip(st.columns(len(pair), border=True), pair, strict=True):
            with column:
                link_to_stock(stock.key, f"{stock.name}: all its advice")
                for entry in stock.current:
                    entry_card(desk, entry)
