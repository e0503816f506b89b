"""The dialog that publishes a run: for which stock, in place of what, and with which totals."""

from dataclasses import replace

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
    STILL_REVEALED,
    TOTALS,
    UNCHOSEN,
    Proposal,
)
from core.runs.run import Publication, RunSummary, Totals
from core.runs.withholding import has_totals


@st.dialog("Publish this run", width="medium")
def publish_dialog(desk: Desk, run: RunSummary) -> None:
    last = desk.library.last_publication(run.id) or Publication("", "", "")
    if last.title == last.stock:
        last = replace(last, title="")  # so that it follows the stock's name
    stock = st.text_input(
        "Stock",
        last.stock or run.given_name,
        MAX_STOCK,
        help="Use the same name every year.",
        placeholder="Name the stock",
    ).strip()
    proposal = desk.library.propose(run.id, stock=stock)
    for words in proposal.place_words() if stock else ():
        text.notice(words, "warning" if proposal.replaced or proposal.moves else "info")
    if names := [each.name for each in desk.stocks().values() if each.published and each.name != stock][:12]:
        text.paragraph(f"Stocks with advice: {'; '.join(names)}.", quiet=True)
    title = st.text_input(
        "Title", last.title[:MAX_TITLE], max_chars=MAX_TITLE, placeholder="The stock’s name"
    )
    note = st.text_area("Your recommendation, or a note to readers", last.note, max_chars=MAX_NOTE)
    totals, unanswered = _totals(desk, proposal)
    override = False
    if (failed := failed_checks_html(run)) and not run.publication:
        st.html("".join(failed))
        override = st.checkbox("Publish despite the failed check, which will stay beside the headline")
    if st.button("Save" if run.publication else "Publish now", type="primary"):
        with text.explaining_refusals():
            if not stock or unanswered:
                raise InputError(unanswered if stock else "Name the stock.")
            # What was not touched is left as it is, since a colleague may have edited it meanwhile.
            desk.library.publish(
                run.id,
                None if title == last.title else title,
                None if note == last.note else note,
                override=override,
                stock=None if stock == last.stock else stock,
                totals=totals,
            )
            replaced = proposal.replaced
            if isinstance(replaced, RunSummary) and replaced.analysis == run.analysis:
                desk.jobs.submit_bridge(run.analysis, replaced.id, run.id)
            st.rerun()


def _totals(desk: Desk, usual: Proposal) -> tuple[Totals | None, str]:
    """A new choice for the stock, if one was made; and what must still be answered."""
    run = usual.before
    unchosen = run.totals_unchosen and not usual.usual
    if not has_totals(desk.load(run.id).result, bool(run.inputs)):
        text.paragraph(NO_TOTALS)
        link_to_preview(run, "public")
        return ("public" if unchosen else None), ""
    if unchosen:
        text.notice(UNCHOSEN, "warning")
    options = list(TOTALS)
    chosen = st.radio(
        "Yearly catches and survey values",
        options,
        options.index(usual.usual) if usual.usual else None,
        str.capitalize,
        captions=list(TOTALS.values()),
    )
    if not chosen:
        return None, "Choose whether the yearly totals are public."
    proposal = desk.library.propose(run.id, stock=usual.publication.stock, totals=chosen)
    if words := " ".join(proposal.totals_words()):
        text.notice(words, "warning" if chosen != usual.usual else "info")
    if chosen == "withheld":
        text.paragraph(STILL_REVEALED, quiet=True)
    link_to_preview(run, chosen)
    if proposal.lifts and not st.checkbox("Make this stock’s totals public, in all its advice"):
        return None, "Confirm that the stock’s totals may be public, or keep them withheld."
    return (None if chosen == usual.usual else chosen), ""
