"""Choosing the fitted stock that a run starts from.

The form holds the fit itself, never a place in a list, so a newer fit can't take its place. The stock's name
follows the choice.
"""

import streamlit as st

from app.widgets import text
from app.widgets.form_state import RunForm
from core.base.words import day
from core.registry import MODULES, analysis_named
from core.runs.desk import Desk
from core.runs.examples import EXAMPLE_IDS, example_id
from core.runs.library import packed_id
from core.runs.run import RunSummary, stock_key


def can_be_projected(analysis: str) -> bool:
    return analysis_named(analysis).kind == "catch"


def fit_picker(desk: Desk, form: RunForm) -> bool:
    """Whether a fit is chosen, under a name that may be its own."""
    fits = {run.id: run for run in desk.runs() if can_be_projected(run.analysis)}
    fits |= {example_id(name): desk.summary(example_id(name)) for name in MODULES if can_be_projected(name)}
    labels = {run_id: _label(run) for run_id, run in fits.items()}

    def choose(run_id: str) -> None:
        if run_id in fits:
            with text.explaining_refusals():
                form.entries.files = (desk.library.packed(run_id),)
                form.set(form.fields["stock"], "" if run_id in EXAMPLE_IDS else fits[run_id].given_name)
                st.query_params["source"] = run_id

    if (asked := st.query_params.get("source")) and asked != _chosen(form):
        choose(asked)
    if chosen := _chosen(form):
        labels.setdefault(chosen, f"The fit that was used before (run {chosen}, no longer in the library)")
    key = f"fit-{form.version}"
    st.selectbox(
        "The fitted stock",
        list(labels),
        list(labels).index(chosen) if chosen else None,
        labels.__getitem__,
        key=key,
        placeholder="Choose a fit",
        on_change=lambda: choose(st.session_state[key]),
    )
    if chosen in fits:
        return _name_suits(str(form.values.get("stock", "")), fits[chosen], list(fits.values()))
    return bool(chosen)


def _chosen(form: RunForm) -> str:
    return packed_id(form.entries.files[0]) if form.entries.files else ""


def _label(run: RunSummary) -> str:
    if run.id in EXAMPLE_IDS:
        return f"Simulated example: {analysis_named(run.analysis).title}"
    return f"{run.stock_name}, fitted on {day(run.created)} (run {run.id})"


def _name_suits(name: str, fit: RunSummary, fits: list[RunSummary]) -> bool:
    if not name or stock_key(name) == stock_key(fit.stock_name):
        return True
    if any(stock_key(other.given_name) == stock_key(name) for other in fits):
        text.notice(
            f"The chosen fit is of “{fit.stock_name}”, but “{name}” is the name of another stock. "
            "Choose that stock’s fit, or change the name.",
            "fail",
        )
        return False
    text.notice(f"This runs on the fit of “{fit.stock_name}”, and will be saved as “{name}”.", "warning")
    return True
