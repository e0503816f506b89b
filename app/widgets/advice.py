"""A run's answer, with how far to trust it. A failed check is never shown apart from it."""

from collections.abc import Sequence
from html import escape

import streamlit as st

from app.widgets import text
from app.widgets.links import link_to_run
from core.base.answer import Answer, Confidence, Verdict, confidence_in
from core.base.presentation import KeyNumber
from core.base.words import day, listing
from core.registry import analysis_named
from core.reports.content import check_name, damaged_words
from core.runs.desk import Desk
from core.runs.examples import EXAMPLE_IDS
from core.runs.run import Damaged, RunSummary
from core.runs.stocks import Entry

SIGNS = {"ok": "✓", "warning": "!", "fail": "✕"}


def title_line(run: RunSummary, answer: Answer, level: int = 1, prefix: str = "") -> None:
    name = f'<h{level} class="fa">{escape(prefix + run.title)}</h{level}>'
    about = "".join(f"<span>{escape(words)}</span>" for words in _about(run))
    st.html(f'<div class="fa fa-title">{name}{badge_html(answer.verdict)}<p class="about">{about}</p></div>')


def answer_words(run: RunSummary, answer: Answer, *, brief: bool = False, marked: bool = True) -> None:
    """The sentence and one caution. Where the answer has none, a failed check's message is the caution."""
    failed = [check for check in run.checks if check.level == "fail"]
    caution = answer.caution or (text.spoken(failed[0].message, run.analysis) if failed else "")
    if failed:
        names = listing(dict.fromkeys(check_name(check).lower() for check in failed), 3)
        caution = f"{_failure_lead(run)} ({names}). {caution}"
    parts = [f'<p class="headline">{escape(answer.sentence)}</p>']
    if caution:
        parts.append(f'<p class="caution{" fail" if failed else ""}">{escape(caution)}</p>')
    if run.publication and run.publication.note:
        parts.append(
            f'<p class="fa"><b>The scientist’s recommendation:</b> {escape(run.publication.note)}</p>'
        )
    if marked:
        confidence = confidence_in(answer, run.checks)
        parts.append(f'<p class="fa quiet">{confidence_html(confidence)}: {confidence.tally}</p>')
    st.html(f'<div class="fa fa-advice{" brief" if brief else ""}">{"".join(parts)}</div>')


def entry_card(desk: Desk, entry: Entry, level: int = 2) -> None:
    """A run in a list, or the fact that it can't be read."""
    run = desk.checked(entry)
    if isinstance(run, Damaged):
        text.notice(damaged_words(run), "fail")
        text.paragraph(run.problem, quiet=True)
        return
    answer = desk.glance(run).answer
    text.paragraph(analysis_named(run.analysis).title, quiet=True)
    title_line(run, answer, level)
    answer_words(run, answer, brief=True)
    link_to_run(run)


def figure_cards(figures: Sequence[KeyNumber]) -> None:
    cards = ""
    for figure in figures:
        size = "value long" if len(figure.value) > 18 else "value"
        cards += (
            f'<div><span>{escape(figure.label)}</span><span class="{size}">{escape(figure.value)}</span>'
            f'<span class="quiet">{escape(figure.detail)}</span></div>'
        )
    if cards:
        st.html(f'<div class="fa fa-numbers">{cards}</div>')


def badge_html(verdict: Verdict) -> str:
    sign = f'<span aria-hidden="true">{verdict.state.sign}</span>'
    return f'<span class="fa-badge {verdict.state}">{sign} {escape(verdict.label)}</span>'


def confidence_html(confidence: Confidence, caution: str = "") -> str:
    why = escape(f"{caution} {confidence.tally}.".strip())
    sign = f'<span aria-hidden="true">{SIGNS[confidence.level]}</span>'
    return f'<span class="fa-mark {confidence.level}" title="{why}">{sign} {confidence.mark}</span>'


def failed_checks_html(run: RunSummary) -> list[str]:
    return [
        text.notice_html(f"{_failure_lead(run)}: {text.spoken(check.message, run.analysis)}", "fail")
        for check in run.checks
        if check.level == "fail"
    ]


def standing(run: RunSummary) -> str:
    if run.id in EXAMPLE_IDS:
        return "Example"
    return f"Published {day(run.publication.published)}" if run.publication else "Draft"


def _failure_lead(run: RunSummary) -> str:
    return "Published despite a failed check" if run.publication else "Failed check"


def _about(run: RunSummary) -> list[str]:
    parts = [standing(run)]
    if run.label and not run.publication:
        parts.append(f"Variant “{run.label}”")
    if not run.publication and run.id not in EXAMPLE_IDS:
        parts.append(f"Run on {day(run.created)}")
    if run.simulated:
        parts.append("Simulated data")
    if run.last_data_year is not None:
        parts.append(f"Data to {run.last_data_year}")
    return parts
