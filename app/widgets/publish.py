"""The dialog that publishes a run: for which stock, in place of what, and with which totals."""

import streamlit as st

from app.widgets import text
from app.widgets.advice import failed_checks_html
from app.widgets.links import link_to_preview
from core.base.errors import InputError
from core.runs.desk import Desk
from core.runs.publishing import (
    MAX_NOTE,
    MAX_STOCK,
    MAX_TITLE,
    NO_TOTALS,
    TOTALS,
    UNCHOSEN,
    replacement_words,
)
from core.runs.run import Publication, RunSummary, Totals
from core.runs.stocks import replaced_by
from core.runs.withholding import has_totals


@st.dialog("Publish this run", width="medium")
def publish_dialog(desk: Desk, run: RunSummary) -> None:
    last = desk.library.last_publication(run.id) or Publication(run.given_name, "", "")
    stock = st.text_input(
        "Stock",
        last.stock or run.given_name,
        MAX_STOCK,
        help="Use the same name every year.",
        placeholder="Name the stock",
    ).strip()
    replaced = replaced_by(desk.shelf(), run, stock) if stock else None
    if stock:
        text.notice(
            replacement_words(replaced, stock), "warning" if replaced and not run.publication else "info"
        )
    if names := [each.name for each in desk.stocks().values() if each.published and each.name != stock][:12]:
        text.paragraph(f"Stocks with advice: {'; '.join(names)}.", quiet=True)
    title = st.text_input(
        "Title", last.title[:MAX_TITLE], max_chars=MAX_TITLE, placeholder="The stock’s name"
    )
    note = st.text_area("Your recommendation, or a note to readers", last.note, max_chars=MAX_NOTE)
    totals = _totals(desk, run, last.totals)
    override = False
    if (failed := failed_checks_html(run)) and not run.publication:
        st.html("".join(failed))
        override = st.checkbox("Publish despite the failed check, which will stay beside the headline")
    if st.button("Save" if run.publication else "Publish now", type="primary"):
        with text.explaining_refusals():
            if not stock or totals is None:
                raise InputError(
                    "Choose whether the yearly totals are public." if stock else "Name the stock."
                )
            desk.library.publish(run.id, title, note, override=override, stock=stock, totals=totals)
            if isinstance(replaced, RunSummary) and replaced.analysis == run.analysis and not run.publication:
                desk.jobs.submit_bridge(run.analysis, replaced.id, run.id)
            st.rerun()


def _totals(desk: Desk, run: RunSummary, last: Totals | None) -> Totals | None:
    if not has_totals(desk.load(run.id).result, bool(run.inputs)):
        text.paragraph(NO_TOTALS)
        link_to_preview(run, "public")
        return "public"
    if run.totals_unchosen:
        text.notice(UNCHOSEN, "warning")
    options = list(TOTALS)
    chosen = st.radio(
        "Yearly catches and survey values",
        options,
        options.index(last) if last else None,
        str.capitalize,
        captions=list(TOTALS.values()),
    )
    if chosen:
        link_to_preview(run, chosen)
    return chosen
