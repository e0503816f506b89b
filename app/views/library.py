"""Every run that this person may see, with reports from several at once."""

from collections.abc import Sequence

import streamlit as st

from app.session import current_desk
from app.widgets import address, text
from app.widgets.advice import answer_words, title_line
from app.widgets.downloads import report_menu
from app.widgets.job_list import job_list
from app.widgets.links import link_to_comparison, link_to_presenter, link_to_run
from app.widgets.manage import confirm_delete, confirm_purge, manage_buttons, undo_delete
from core.base.words import listing
from core.registry import MODULES, analysis_named
from core.runs.desk import Desk
from core.runs.run import RunSummary
from core.runs.stocks import kind_of

PER_PAGE = 10


def council_pack(runs: Sequence[RunSummary]) -> None:
    """The address holds the runs' ids. Older links hold labels that end in them."""
    by_id = {run.id: run for run in runs}
    asked = [entry.rpartition("(run ")[2].rstrip(")") for entry in st.query_params.get_all("chosen") if entry]
    if missing := [run_id for run_id in asked if run_id not in by_id]:
        text.notice(
            f"This link also names {listing(missing)}: withdrawn or deleted, and left out here.", "warning"
        )
    labels = {run.id: f"{run.labelled}: {analysis_named(run.analysis).title} (run {run.id})" for run in runs}
    ids = st.multiselect(
        "Choose runs to present, report on or compare",
        list(by_id),
        format_func=labels.__getitem__,
        **address.kept_list("chosen", [run_id for run_id in dict.fromkeys(asked) if run_id in by_id]),
    )
    if chosen := [by_id[run_id] for run_id in ids]:
        with st.container(horizontal=True, vertical_alignment="center"):
            report_menu([run.id for run in chosen])
            link_to_presenter([run.id for run in chosen])
            if len(chosen) > 1 and len({kind_of(run.analysis) for run in chosen}) == 1:
                link_to_comparison([run.id for run in chosen])


def shelf(desk: Desk, runs: Sequence[RunSummary]) -> None:
    sought = st.text_input("Search", width=360, **address.kept("search", "", str)).lower()
    found = [
        run
        for run in runs
        if sought in f"{run.id} {run.analysis} {run.title} {run.stock} {run.headline}".lower()
    ]
    page = address.page_number(-(-len(found) // PER_PAGE))
    if not found:
        text.paragraph("No run matches.")
    for run in found[(page - 1) * PER_PAGE : page * PER_PAGE]:
        with st.container(border=True):
            text.paragraph(f"{analysis_named(run.analysis).title}, run {run.id}", quiet=True)
            answer = desk.glance(run).answer
            title_line(run, answer, 2)
            answer_words(run, answer, brief=True)
            with st.container(horizontal=True, vertical_alignment="center"):
                link_to_run(run)
                earlier = (
                    other
                    for other in runs
                    if (other.analysis, other.stock_key) == (run.analysis, run.stock_key)
                    and other.created < run.created
                )
                if previous := next(earlier, None):
                    link_to_comparison([previous.id, run.id], "Compare with the run before")
                if desk.scientist:
                    manage_buttons(desk, run)


def damaged(desk: Desk) -> None:
    for run_id, problem in desk.shelf().unreadable.items():
        with st.container(horizontal=True, vertical_alignment="center"):
            text.notice(problem, "warning")
            if st.button("Delete", key=f"delete-{run_id}"):
                confirm_delete(desk, run_id, f"Run {run_id}")


def trash(desk: Desk) -> None:
    deleted = desk.library.deleted()
    titles = {run.id: run.title for run in deleted.runs} | dict.fromkeys(deleted.unreadable, "Unreadable")
    if titles:
        text.heading("Trash")
    for run_id, title in titles.items():
        with st.container(horizontal=True, vertical_alignment="center"):
            text.paragraph(f"{title} (run {run_id})")
            if st.button("Restore", key=f"restore-{run_id}"):
                desk.library.restore(run_id)
                st.rerun()
            if st.button("Erase", key=f"purge-{run_id}"):
                confirm_purge(desk, run_id)


desk = current_desk()
text.heading("Library", 1)
undo_delete(desk)
job_list(desk, list(MODULES))
if runs := desk.runs():
    council_pack(runs)
    shelf(desk, runs)
else:
    text.paragraph("No run has been saved yet." if desk.scientist else "No run has been published yet.")
if desk.scientist:
    damaged(desk)
    trash(desk)
