"""Buttons that make a file when clicked."""

from collections.abc import Callable, Sequence
from pathlib import PurePosixPath

import pandas as pd
import streamlit as st

from app.server.guard import PUBLIC_MARK
from app.session import current_desk
from app.widgets.text import literal
from core.base.table_files import to_csv
from core.reports import MEDIA_TYPES, Kind, build_report

BY_ENDING = {".csv": "text/csv"} | {f".{kind}": media_type for kind, media_type in MEDIA_TYPES.items()}
REPORTS: dict[Kind, str] = {
    "pptx": "Slides (PowerPoint)",
    "pdf": "Advice sheet (PDF)",
    "html": "Advice sheet (interactive HTML)",
    "zip": "All tables (zip)",
}


def download(label: str, name: str, content: Callable[[], bytes], key: str, *, small: bool = False) -> None:
    """The only download button. What is made for a scientist is served to no visitor, even by its link."""
    media_type = BY_ENDING.get(PurePosixPath(name).suffix, "application/octet-stream")
    desk, shown = current_desk(), st.query_params.get_all("run")

    def if_still_shown() -> bytes:
        for run_id in shown:
            desk.summary(run_id)
        return content()

    # A report's click also redraws the page, which then says why a run that was just withdrawn gives no file.
    # A redraw can race with the download, so tables and templates do without.
    st.download_button(
        literal(label),
        if_still_shown,
        name,
        media_type if desk.scientist else media_type + PUBLIC_MARK,
        key=key,
        on_click="ignore" if small else "rerun",
        icon=":material/download:",
        type="tertiary" if small else "secondary",
    )


def download_table(label: str, name: str, frame: pd.DataFrame, key: str) -> None:
    download(label, f"{name}.csv", lambda: to_csv(frame), key, small=True)


def report_menu(run_ids: Sequence[str], label: str = "Reports") -> None:
    menu = st.popover(label, icon=":material/download:", key="reports", on_change="rerun")
    if menu.open:
        with menu:
            report_buttons(run_ids)


def report_buttons(run_ids: Sequence[str]) -> None:
    desk = current_desk()
    stem = f"advice-{run_ids[0]}" if len(run_ids) == 1 else "advice"
    full = st.checkbox("With the evidence, for a review panel")
    withheld = desk.scientist and any(desk.summary(each).withholds_totals for each in run_ids)
    public = desk.scientist and st.checkbox("To hand out: only what a visitor may see", value=withheld)
    for kind, label in REPORTS.items():

        def content(kind: Kind = kind) -> bytes:
            return build_report(desk.editions(run_ids, public=public), kind, full=full)

        download(label, f"{stem}.{kind}", content, f"report-{kind}")
