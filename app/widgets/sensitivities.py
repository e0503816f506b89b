"""Rerunning a fit under named changes, and choosing runs to combine."""

from collections.abc import Sequence

import streamlit as st

from app.widgets import text
from app.widgets.fit_picker import can_be_projected
from app.widgets.form_state import RunForm
from app.widgets.job_list import submit
from core.base.fields import fields_of
from core.base.words import day
from core.runs.desk import Desk
from core.runs.library import packed_id
from core.runs.run import RunSummary
from core.runs.variants import varied_settings


@st.dialog("Try other assumptions", width="large")
def variants_dialog(desk: Desk, run: RunSummary) -> None:
    analysis, sources, settings = desk.library.recipe(run.id)
    text.paragraph(
        "Write one variant on each line: its name, a colon, and the settings to change. Each is run "
        "from this "
        "run’s files. When they are done, “Compare with its variants” sets them side by side."
    )
    lines = st.text_area("Variants", placeholder="cautious: --p-star 0.3\nanother seed: --seed 2", height=140)
    with st.expander("The settings that can be changed"):
        text.definitions(
            {field.flag: f"{field.label}. {field.explanation}" for field in fields_of(type(settings))}
        )
    if st.button("Run the variants", type="primary"):
        with text.explaining_refusals():
            for varied in varied_settings(settings, [line for line in lines.splitlines() if line.strip()]):
                submit(desk, analysis, sources, varied)
            st.rerun()


def family_of(run: RunSummary, runs: Sequence[RunSummary]) -> list[str]:
    """The run's id with those of the variants on its files, led by one that has no label."""
    alike = [
        other
        for other in runs
        if (other.analysis, other.inputs, other.stock) == (run.analysis, run.inputs, run.stock)
    ]
    base = run if not run.label else next((other for other in alike if not other.label), None)
    variants = {other.label: other.id for other in reversed(alike) if other.label}
    return [*([base.id] if base else []), *variants.values()] if variants else []


def runs_picker(desk: Desk, form: RunForm) -> bool:
    """Whether there are enough runs to combine. The address may name them."""
    fits = {run.id: run for run in desk.runs() if can_be_projected(run.analysis)}

    def choose(run_ids: Sequence[str]) -> None:
        with text.explaining_refusals():
            form.entries.files = tuple(desk.library.packed(run_id) for run_id in run_ids if run_id in fits)
            form.set(
                form.fields["stock"], next((fits[each].given_name for each in run_ids if each in fits), "")
            )

    if asked := st.query_params.pop("runs", ""):
        choose(asked.split(","))
    key = f"fits-{form.version}"
    st.multiselect(
        "The runs to combine, in the order of their weights",
        list(fits),
        [run_id for run_id in dict.fromkeys(map(packed_id, form.entries.files)) if run_id in fits],
        lambda run_id: f"{fits[run_id].labelled}, fitted on {day(fits[run_id].created)} (run {run_id})",
        key=key,
        on_change=lambda: choose(st.session_state[key]),
    )
    return len(form.entries.files) > 1
