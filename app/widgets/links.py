"""Links between pages. Every view lives in its address, so that it can be mailed."""

from collections.abc import Sequence

import streamlit as st

from app.widgets.text import literal
from core.runs.run import RunSummary


def page_of(analysis: str) -> str:
    return f"views/{analysis.split()[0]}.py"


def open_form(analysis: str, **more: str) -> None:
    st.switch_page(page_of(analysis), query_params={"view": analysis, "new": "1", **more})


def link_to_run(run: RunSummary, label: str = "Open the full result") -> None:
    st.page_link(
        page_of(run.analysis), label=label, icon=":material/arrow_forward:", query_params={"run": run.id}
    )


def link_to_presenter(run_ids: Sequence[str], label: str = "Present") -> None:
    st.page_link(
        "views/present.py", label=label, icon=":material/co_present:", query_params={"run": list(run_ids)}
    )


def link_to_comparison(run_ids: Sequence[str], label: str = "Compare") -> None:
    st.page_link(
        "views/compare.py", label=label, icon=":material/compare:", query_params={"run": list(run_ids)}
    )


def link_to_stock(key: str, label: str) -> None:
    st.page_link(
        "views/stock.py", label=literal(label), icon=":material/set_meal:", query_params={"name": key}
    )


def link_to_preview(run: RunSummary, totals: str) -> None:
    """In a tab of its own, so that the dialog keeps what was typed."""
    address = f"/{run.analysis.split()[0]}?run={run.id}&preview={totals}"
    st.link_button("Preview what a visitor sees", address, icon=":material/visibility:")
