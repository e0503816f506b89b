"""A preview of an upload, and the mapping of its columns to roles."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from app.widgets import text
from app.widgets.settings_form import set_value, values_of
from core.base.account import Account
from core.base.analysis import Analysis
from core.base.errors import InputError
from core.base.source import Source


def column_mapper(
    analysis: Analysis[Any, Any], sources: Sequence[Source], account: Account | None, *, expanded: bool
) -> None:
    from core.inputs import preview

    panel = st.expander(
        "Preview the files and map their columns", expanded, key=f"mapper-{expanded}", on_change="rerun"
    )
    if not panel.open:
        return
    with panel:
        headers: list[str] = []
        for source in sources:
            try:
                frame = preview(source, analysis.settings.checked(**values_of(analysis)))
            except InputError:
                continue  # the refusal is already on the page
            text.paragraph(source.name, quiet=True)
            text.table(frame.head(5), f"Preview of {source.name}")
            headers += map(str, frame.columns)
        if account is not None:
            text.table(account.columns.rename(columns=str.capitalize), "Columns in use")
        if headers:
            _map_one(analysis, list(dict.fromkeys(headers)))


def _map_one(analysis: Analysis[Any, Any], headers: Sequence[str]) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        header = st.selectbox("The column", headers, None)
        role = st.selectbox("holds", analysis.roles, None)

        def apply() -> None:
            earlier = values_of(analysis).get("column", ())
            kept = [entry for entry in earlier if entry.partition("=")[0] != role]
            set_value(analysis, "column", (*kept, f"{role}={header}"))
            st.session_state.setdefault("answered", set()).add("column")

        st.button("Use this column", disabled=None in (header, role), on_click=apply)
