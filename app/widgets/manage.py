"""What a scientist can do with a saved run."""

import streamlit as st

from app.widgets import text
from app.widgets.fit_picker import can_be_projected
from app.widgets.form_state import RunForm
from app.widgets.job_list import submit
from app.widgets.links import open_form, page_of
from app.widgets.publish import publish_dialog
from app.widgets.sensitivities import family_of, variants_dialog
from core.base.words import day
from core.registry import analysis_named
from core.runs.desk import Desk
from core.runs.run import RunSummary

JUST_DELETED = "just-deleted"
TEST_RULES = "Test harvest rules on this fit"
VARY, COMPARE = "Try other assumptions", "Compare with its variants"
STARTS = ("Update with new data", "Change the settings", "Add a new survey's rows")


def manage_buttons(desk: Desk, run: RunSummary) -> None:
    if not run.publication and st.button("Publish", type="primary", key=f"publish-{run.id}"):
        publish_dialog(desk, run)
    actions = ["Edit the publication", "Withdraw"] if run.publication else []
    if can_be_projected(run.analysis):
        actions.append(TEST_RULES)
    family = family_of(run, desk.runs())
    actions += [VARY, COMPARE] if len(family) > 1 else [VARY]
    starts = STARTS if run.analysis == "shrimp status" else STARTS[:2]
    chosen = st.menu_button("More", [*actions, *starts, "Run again", "Delete"], key=f"more-{run.id}")
    if chosen == "Edit the publication":
        publish_dialog(desk, run)
    elif chosen == "Withdraw":
        _withdraw(desk, run)
    elif chosen == TEST_RULES:
        open_form("rules", source=run.id)
    elif chosen == VARY:
        variants_dialog(desk, run)
    elif chosen == COMPARE:
        st.switch_page("views/compare.py", query_params={"run": family})
    elif chosen == "Run again":
        submit(desk, *desk.library.recipe(run.id))
        st.rerun()
    elif chosen in STARTS:
        start_from(desk, run, same_files=chosen != STARTS[0], adding=chosen == STARTS[2])
    elif chosen == "Delete":
        confirm_delete(desk, run.id, run.title)


def start_from(desk: Desk, run: RunSummary, *, same_files: bool, adding: bool = False) -> None:
    """Fill the form of a new run with this one's settings and column choices."""
    settings = desk.load(run.id).method_settings | {"stock": run.given_name}
    files = desk.library.sources(run.id) if same_files else []
    origin = f"The settings and column choices are those of “{run.title}”."
    if not same_files:
        origin += " Add the new data."
    if adding:
        origin += " Its files are here too: add a file with only the new rows."
    RunForm(analysis_named(run.analysis)).start_from(settings, files, origin)
    open_form(run.analysis)


def undo_delete(desk: Desk) -> None:
    """Says what this person has just deleted, at the foot of the window wherever the page is scrolled to."""
    run_id, title = st.session_state.get(JUST_DELETED, ("", ""))
    if not (run_id and desk.scientist):
        return
    deleted = desk.library.deleted()
    analyses = {run.id: run.analysis for run in deleted.runs}
    if run_id not in (*analyses, *deleted.unreadable):
        return
    with st.container(horizontal=True, vertical_alignment="center", key="undo"):
        text.notice(f"“{title}” is in the library’s trash. Undo brings it back as a draft.")
        if st.button("Undo", type="primary"):
            with text.explaining_refusals():
                desk.library.restore(run_id)
                del st.session_state[JUST_DELETED]
                if run_id in analyses:
                    st.switch_page(page_of(analyses[run_id]), query_params={"run": run_id})
                st.rerun()
        st.button("Close", on_click=st.session_state.pop, args=(JUST_DELETED, None))


@st.dialog("Withdraw this advice?")
def _withdraw(desk: Desk, run: RunSummary) -> None:
    text.paragraph(
        f"“{run.title}” will be a draft again. Its title and note are kept. {_after_removal(desk, run.id)}"
    )
    if st.button("Withdraw it", type="primary"):
        with text.explaining_refusals():
            desk.library.unpublish(run.id)
            st.rerun()


def _after_removal(desk: Desk, run_id: str) -> str:
    """Which advice visitors will see in its place."""
    for stock in desk.stocks().values():
        for entry in stock.current:
            if entry.id == run_id and isinstance(entry, RunSummary):
                if before := stock.before(entry):
                    return f"The advice of {day(before.published)} will be current again for {stock.name}."
                return f"{stock.name} will have no current advice of this kind."
    return ""


@st.dialog("Delete this run?")
def confirm_delete(desk: Desk, run_id: str, title: str) -> None:
    text.paragraph(f"“{title}” will move to the library’s trash, from which you can restore it.")
    if desk.library.is_published(run_id):
        text.notice(
            f"It is published, and visitors will no longer see it. {_after_removal(desk, run_id)}", "warning"
        )
    with st.container(horizontal=True):
        if st.button("Move to the trash", type="primary"):
            with text.explaining_refusals():
                desk.library.delete(run_id)
                st.session_state[JUST_DELETED] = run_id, title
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
