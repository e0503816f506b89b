"""What a scientist can do with a saved run."""

import streamlit as st

from app.widgets import text
from app.widgets.advice import failed_checks_html
from app.widgets.form_state import Form
from app.widgets.job_list import submit
from app.widgets.links import page_of
from core.registry import analysis_named
from core.runs.desk import Desk
from core.runs.library import MAX_NOTE, MAX_TITLE
from core.runs.run import RunSummary

JUST_DELETED = "just-deleted"
STARTS = ("Update with new data", "Change the settings")


def manage_buttons(desk: Desk, run: RunSummary) -> None:
    if not run.publication and st.button("Publish", type="primary", key=f"publish-{run.id}"):
        _publish(desk, run)
    actions = ["Edit title and note", "Withdraw"] if run.publication else []
    chosen = st.menu_button("More", [*actions, *STARTS, "Run again", "Delete"], key=f"more-{run.id}")
    if chosen == "Edit title and note":
        _publish(desk, run)
    elif chosen == "Withdraw":
        desk.library.unpublish(run.id)
        st.rerun()
    elif chosen == "Run again":
        submit(desk, *desk.library.recipe(run.id))
        st.rerun()
    elif chosen in STARTS:
        start_from(desk, run, same_files=chosen == STARTS[1])
    elif chosen == "Delete":
        confirm_delete(desk, run.id, run.title)


def start_from(desk: Desk, run: RunSummary, *, same_files: bool) -> None:
    """Fill the form of a new run with this one's settings and column choices."""
    settings = desk.load(run.id).method_settings
    files = desk.library.sources(run.id) if same_files else []
    origin = f"The settings and column choices are those of “{run.title}”."
    Form(analysis_named(run.analysis)).start_from(
        settings, files, origin + " Upload the new data." * (not files)
    )
    st.switch_page(page_of(run.analysis), query_params={"run": run.id})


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
