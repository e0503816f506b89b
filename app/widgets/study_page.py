"""The page that every study has: choose an analysis, read a run, start another."""

from collections.abc import Mapping, Sequence

import streamlit as st

from app.session import current_desk
from app.widgets import text
from app.widgets.advice import standing
from app.widgets.job_list import job_list, turn_to_finished
from app.widgets.manage import undo_delete
from app.widgets.new_run import new_run, template_buttons
from app.widgets.result_view import show_run
from core.registry import analysis_named
from core.runs.desk import Desk
from core.runs.examples import example_id
from core.runs.publishing import TOTALS
from core.runs.run import Run, RunSummary


def study_page(views: Mapping[str, str], together: Sequence[str] = ()) -> None:
    """`views` labels each analysis. One upload may start all the analyses in `together`."""
    desk = current_desk()
    linked = desk.load(st.query_params["run"]) if "run" in st.query_params else None
    if linked and linked.result.analysis not in views:
        st.switch_page(f"views/{linked.result.study}.py", query_params=st.query_params.to_dict())
    if linked and desk.scientist and (totals := st.query_params.get("preview")) in TOTALS:
        text.notice(f"This is what a visitor sees, with the yearly totals {totals}.")
        show_run(desk, desk.public(linked.id, withheld=totals == "withheld"), preview=True)
        return
    name = linked.result.analysis if linked else st.query_params.get("view", "")
    name = name if name in views else next(iter(views))
    analysis = analysis_named(name)
    if desk.scientist and "new" in st.query_params:
        with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"):
            _choose_analysis(views, name)
            st.button(
                "Back to the results", icon=":material/arrow_back:", type="tertiary", on_click=_leave_form
            )
        with st.container():
            job_list(desk, list(views))
        new_run(desk, analysis, [other for other in together if other != name and name in together])
        return
    runs = [run for run in desk.runs() if run.analysis == name]
    if turn_to_finished(desk, name):
        linked = desk.load(st.query_params["run"])
    run = linked or _latest(desk, runs, name)
    if not linked:
        st.query_params["run"] = run.id
    st.query_params.pop("view", None)

    with st.container(horizontal=True, vertical_alignment="center", key="choosers"):
        _choose_analysis(views, name)
        st.space("stretch")
        if runs:
            _choose_run(runs, run)
        if desk.scientist:
            st.button(
                "New run",
                icon=":material/add:",
                type="secondary" if runs else "primary",
                on_click=_open_form,
                args=(name,),
            )
    with st.container(key="jobs"):  # one slot, so that the result below keeps its place and isn't redrawn
        undo_delete(desk)
        job_list(desk, list(views))
    show_run(desk, run)
    if not desk.scientist:
        template_buttons(analysis)


def _open_form(analysis: str) -> None:
    source = {"source": st.query_params["source"]} if "source" in st.query_params else {}
    st.query_params.from_dict({"view": analysis, "new": "1", **source})


def _leave_form() -> None:
    st.query_params.pop("new", None)


def _latest(desk: Desk, runs: Sequence[RunSummary], analysis: str) -> Run:
    """The newest run that opens, else the example."""
    for run in runs:
        with text.explaining_refusals():
            return desk.load(run.id)
    return desk.load(example_id(analysis))


def _choose_analysis(views: Mapping[str, str], current: str) -> None:
    def turn() -> None:
        form = {"new": "1"} if "new" in st.query_params else {}
        st.query_params.from_dict({"view": st.session_state["analysis"], **form})

    if len(views) < 2:
        return
    st.session_state["analysis"] = current
    st.segmented_control(
        "Analysis",
        list(views),
        format_func=views.__getitem__,
        required=True,
        key="analysis",
        on_change=turn,
        label_visibility="collapsed",
    )


def _choose_run(runs: Sequence[RunSummary], current: Run) -> None:
    labels = {
        run.id: f"{run.labelled} ({standing(run).split()[0].lower()}, run {run.id})" for run in runs
    } | {example_id(current.result.analysis): "Simulated example"}

    def turn() -> None:
        st.query_params["run"] = st.session_state["result"]

    st.session_state["result"] = current.id
    st.selectbox(
        "Result",
        list(labels),
        format_func=labels.__getitem__,
        key="result",
        on_change=turn,
        label_visibility="collapsed",
        width=300,
    )
