"""A run's headline, with how far to trust it. A failed check is never shown apart from it."""

from collections.abc import Sequence
from html import escape

import streamlit as st

from app.widgets.text import Tone, bullets_html, notice_html, spoken
from core.base.checks import trust
from core.base.presentation import KeyNumber
from core.base.words import count, day
from core.runs.examples import EXAMPLE_IDS
from core.runs.run import RunSummary


def advice(run: RunSummary, *, brief: bool = False) -> None:
    warnings = [spoken(check.message, run.analysis) for check in run.checks if check.level == "warning"]
    parts = [
        f'<p class="about">{"".join(_about(run))}</p>',
        f'<p class="headline">{escape(run.headline)}</p>',
        *failed_checks_html(run),
    ]
    if warnings and not brief:
        summary = f"<summary>Read {count(len(warnings), 'warning')}</summary>"
        parts.append(f"<details>{summary}{bullets_html(warnings)}</details>")
    if run.publication and run.publication.note:
        parts.append(
            f'<p class="fa"><b>The scientist’s recommendation:</b> {escape(run.publication.note)}</p>'
        )
    st.html(f'<div class="fa fa-advice{" brief" if brief else ""}">{"".join(parts)}</div>')


def failed_checks_html(run: RunSummary) -> list[str]:
    lead = "Published despite a failed check" if run.publication else "Failed check"
    return [
        notice_html(f"{lead}: {spoken(check.message, run.analysis)}", "fail")
        for check in run.checks
        if check.level == "fail"
    ]


def key_numbers(numbers: Sequence[KeyNumber]) -> None:
    cards = "".join(
        f'<div><span>{escape(number.label)}</span><span class="value">{escape(number.value)}</span>'
        f'<span class="quiet">{escape(number.detail)}</span></div>'
        for number in numbers
    )
    if cards:
        st.html(f'<div class="fa fa-numbers">{cards}</div>')


def standing(run: RunSummary) -> str:
    if run.id in EXAMPLE_IDS:
        return "Example"
    return f"Published {day(run.publication.published)}" if run.publication else "Draft"


def _about(run: RunSummary) -> list[str]:
    verdict = trust(run.checks)
    tags = [_tag(standing(run), "info")]
    if run.simulated:
        tags.append(_tag("Simulated data", "info"))
    tags.append(_tag(verdict.sentence, verdict.level))
    if run.last_data_year is not None:
        tags.append(f'<span class="quiet">Data to {run.last_data_year}</span>')
    if not run.publication and run.id not in EXAMPLE_IDS:
        tags.append(f'<span class="quiet">Run on {day(run.created, with_time=True)}</span>')
    return tags


def _tag(text: str, tone: Tone) -> str:
    return f'<span class="fa-tag {tone}">{escape(text)}</span>'
