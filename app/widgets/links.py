"""Links between pages. Every view lives in its address, so that it can be mailed."""

from collections.abc import Sequence

import streamlit as st

from core.runs.run import RunSummary


def page_of(analysis: str) -> str:
    return f"views/{analysis.split()[0]}.py"


def link_to_run(run: RunSummary, label: str = "Open the full result") -> None:
    st.page_link(
        page_of(run.analysis), label=label, icon=":material/arrow_forward:", query_params={"run": run.id}
    )


def link_to_presenter(run_ids: Sequence[str]) -> None:
    st.page_link(
        "views/present.py", label="Present", icon=":material/co_present:", query_params={"run": list(run_ids)}
    )


def link_to_comparison(first: str, second: str, label: str = "Compare") -> None:
    st.page_link(
        "views/compare.py", label=label, icon=":material/compare:", query_params={"run": [first, second]}
    )
