"""Runs side by side. For two: what changed between them, and why."""

import streamlit as st

from app.session import current_desk
from app.widgets import text
from app.widgets.advice import answer_words, title_line
from app.widgets.items import of_chosen_group, show_items
from app.widgets.job_list import job_list
from app.widgets.links import link_to_run, open_form
from core.base.errors import InputError
from core.base.fields import fields_of
from core.charts.spec import Figure
from core.reports.changes import bridge_tables, overlays, score_tables
from core.reports.content import contents_of
from core.reports.sensitivity import Sensitivity
from core.runs.compare import compare, older_first
from core.runs.withholding import analysis_of

desk = current_desk()
run_ids = st.query_params.get_all("run")
top = st.container(horizontal=True, vertical_alignment="center", key="actions")
with top:
    text.heading("Compare two runs" if len(run_ids) <= 2 else f"Compare {len(run_ids)} runs", 1)
if len(run_ids) < 2:
    raise InputError("Choose two or more runs of one kind in the library to compare them.")
runs = older_first([desk.load(run_id) for run_id in run_ids])
together = Sensitivity(runs)
if desk.scientist and analysis_of(runs[0].result).kind == "catch" and top.button("Combine these runs"):
    open_form("combine", runs=",".join(run.id for run in runs))
if len(runs) > 2:
    show_items(together.items, "together")
    for run, label in zip(runs, together.labels, strict=True):
        link_to_run(run.summary(), text.literal(f"Open {label}"))
    st.stop()
run_ids = [run.id for run in runs]
comparison, bridge = compare(*runs), desk.bridge(*runs)
analysis = analysis_of(runs[1].result)

for column, run, place in zip(st.columns(2, border=True), runs, ("Before", "Now"), strict=True):
    with column:
        answer = contents_of(run.result).answer
        title_line(run.summary(), answer, 2, f"{place}: ")
        answer_words(run.summary(), answer, brief=True)
        link_to_run(run.summary())

if not comparison.changed_tables:
    text.notice("Every table that is shown holds the same numbers in both runs.", "ok")
changes = bridge_tables(comparison.digests, bridge, desk.cause(*runs))
if changes and bridge is None and desk.scientist and runs[0].result.analysis == analysis.name:
    working = any(job.active and list(job.between) == run_ids for job in desk.jobs.all())
    if st.button(
        "Work out why it changed",
        type="primary",
        disabled=working,
        help="It refits the model up to five times.",
    ):
        desk.jobs.submit_bridge(analysis.name, *run_ids)
        st.rerun()
    job_list(desk, [analysis.name])
overlaid = list(overlays(comparison.digests))
show_items(of_chosen_group([*changes, *overlaid, *score_tables(comparison.scores)]), "changes")

labels = {field.name.replace("_", "-"): field.label for field in fields_of(analysis.settings)}
for aspect, frame in comparison.aspects.items():
    changed = frame[frame["changed"]].drop(columns="changed").set_axis(["Item", "Before", "Now"], axis=1)
    text.heading(f"{aspect.capitalize()}: {'what changed' if len(changed) else 'no change'}", 3)
    if len(changed):
        text.table(
            changed.replace({"Item": labels}) if aspect == "settings" else changed, f"Changes in {aspect}"
        )

for run, place in () if overlaid else zip(runs, ("Before", "Now"), strict=True):
    contents = contents_of(run.result)
    items = [contents.answer.chart, *contents.findings]
    if figures := [item for item in items if isinstance(item, Figure)][:1]:
        text.heading(place)
        show_items(figures, place)
