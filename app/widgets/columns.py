"""A preview of an upload, and the mapping of its columns to roles."""

from collections.abc import Sequence

import streamlit as st

from app.widgets import text
from app.widgets.form_state import RunForm
from core.base.account import Account
from core.base.errors import InputError
from core.base.source import Source


def column_mapper(
    form: RunForm, sources: Sequence[Source], account: Account | None, *, expanded: bool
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
                frame = preview(source, form.analysis.settings.checked(**form.values))
            except InputError:
                continue  # the refusal is already on the page
            text.paragraph(source.name, quiet=True)
            text.table(frame.head(5), f"Preview of {source.name}")
            headers += map(str, frame.columns)
        if account is not None:
            in_use = account.columns.assign(role=account.columns["role"].map(_spoken))
            text.table(in_use.rename(columns=str.capitalize), "Columns in use")
        if headers:
            _map_one(form, list(dict.fromkeys(headers)))


def _map_one(form: RunForm, headers: Sequence[str]) -> None:
    """Mappings add up. The reader keeps them all for a role that takes several columns, and else the last."""
    with st.container(horizontal=True, vertical_alignment="bottom"):
        header = st.selectbox("The column", headers, None)
        role = st.selectbox("holds", form.analysis.roles, None, _spoken)
        answer = ("column", f"{role}={header}", f"The column {header} holds: {_spoken(role or '')}")
        st.button("Use this column", disabled=None in (header, role), on_click=form.answer, args=answer)


def _spoken(role: str) -> str:
    return role.replace("_", " ")
