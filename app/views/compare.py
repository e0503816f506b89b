"""Two runs side by side, and what changed between them."""

import streamlit as st

from app.session import current_desk
from app.widgets import text
from app.widgets.advice import advice
from app.widgets.items import chart, how_to_read
from app.widgets.links import link_to_run
from core.base.errors import InputError
from core.charts.spec import Figure
from core.registry import analysis_named
from core.runs.compare import compare

text.heading("Compare two runs", 1)
run_ids = st.query_params.get_all("run")
if len(run_ids) != 2:
    raise InputError("Choose two runs of one kind in the library to compare them.")
runs = [current_desk().load(run_id) for run_id in run_ids]
comparison = compare(*runs)

for column, run, place in zip(st.columns(2, border=True), runs, ("First", "Second"), strict=True):
    with column:
        text.heading(f"{place}: {run.title}")
        advice(run.summary(), brief=True)
        link_to_run(run.summary())

if not comparison.changed_tables:
    text.notice("Every table of the two runs holds the same numbers.", "ok")
for aspect, frame in comparison.aspects.items():
    changes = frame[frame["changed"]].drop(columns="changed")
    text.heading(f"{aspect.capitalize()}: {'what changed' if len(changes) else 'no change'}", 3)
    if len(changes):
        text.table(changes.rename(columns=str.capitalize), f"Changes in {aspect}")

for run, place in zip(runs, ("First", "Second"), strict=True):
    items = analysis_named(run.result.analysis).sections[0].build(run.result)
    if figure := next((item for item in items if isinstance(item, Figure)), None):
        text.heading(f"{place}: {figure.title}", 3)
        chart(figure, place)
        how_to_read(figure)
