"""What a scientist can do with a saved run."""

import streamlit as st

from app.widgets import text
from app.widgets.advice import failed_checks_html
from core.runs.desk import Desk
from core.runs.library import MAX_NOTE, MAX_TITLE
from core.runs.run import RunSummary

JUST_DELETED = "just-deleted"


def manage_buttons(desk: Desk, run: RunSummary) -> None:
    if not run.publication and st.button("Publish", type="primary", key=f"publish-{run.id}"):
        _publish(desk, run)
    actions = ["Edit title and note", "Withdraw"] if run.publication else []
    chosen = st.menu_button("More", [*actions, "Run again", "Delete"], key=f"more-{run.id}")
    if chosen == "Edit title and note":
        _publish(desk, run)
    elif chosen == "Withdraw":
        desk.library.unpublish(run.id)
        st.rerun()
    elif chosen == "Run again":
        desk.jobs.submit(*desk.library.recipe(run.id))
        st.rerun()
    elif chosen == "Delete":
        confirm_delete(desk, run.id, run.title)


def undo_delete(desk: Desk) -> None:
    """Offer to bring back the run that this person has just deleted."""
    run_id = st.session_state.get(JUST_DELETED)
    if not (desk.scientist and run_id and run_id in {run.id for run in desk.library.deleted().runs}):
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        text.notice(f"Run {run_id} is in the library’s trash.")
        if st.button("Undo"):
            desk.library.restore(run_id)
            st.rerun()


@st.dialog("Publish this run")
def _publish(desk: Desk, run: RunSummary) -> None:
    text.paragraph("Every visitor will see its advice, charts and summary tables, but no uploaded row.")
    with st.form("publication", border=False):
        title = st.text_input("Title", run.title[:MAX_TITLE], max_chars=MAX_TITLE)
        note = st.text_area(
            "Note to readers", run.publication.note if run.publication else "", max_chars=MAX_NOTE
        )
        override = False
        if failed := failed_checks_html(run):
            st.html("".join(failed))
            override = st.checkbox("Publish despite the failed check, which will stay beside the headline")
        if st.form_submit_button("Publish now", type="primary"):
            with text.explaining_refusals():
                desk.library.publish(run.id, title, note, override=override)
                st.rerun()


@st.dialog("Delete this run?")
def confirm_delete(desk: Desk, run_id: str, title: str) -> None:
    text.paragraph(f"“{title}” will move to the library’s trash, from which you can restore it.")
    with st.container(horizontal=True):
        if st.button("Move to the trash", type="primary"):
            with text.explaining_refusals():
                desk.library.delete(run_id)
                st.session_state[JUST_DELETED] = run_id
                st.query_params.pop("run", None)
                st.rerun()
        if st.button("Keep it"):
            st.rerun()


@st.dialog("Erase this run for good?")
def confirm_purge(desk: Desk, run_id: str) -> None:
    text.paragraph(f"Run {run_id} and its uploaded files will be erased. This can’t be undone.")
    if st.button("Erase for good", type="primary"):
        with text.explaining_refusals():
            desk.library.purge(run_id)
            st.rerun()
