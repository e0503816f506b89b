"""Words on a page. All of it is escaped, so that a name from a file appears as typed."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from html import escape
from typing import Literal

import pandas as pd
import streamlit as st

from core.base.errors import InputError
from core.base.fields import in_page_words
from core.base.words import listing
from core.registry import analysis_named

Tone = Literal["info", "ok", "warning", "fail"]
MOST_ROWS = 500
MARKUP = re.compile(r"[\[\]<>`$~\\|@\n]|\*.*\*|(?<!\w)_|:\S|&\S|--|www\.|^\W|^\d+[.)]")
INTERVAL = re.compile(r"\([^ ()]+ to [^ ()]+\)")


def heading(text: str, level: int = 2) -> None:
    st.html(f'<h{level} class="fa">{escape(text)}</h{level}>')


def paragraph(text: str, *, quiet: bool = False) -> None:
    st.html(f'<p class="fa{" quiet" if quiet else ""}">{escape(text)}</p>')


def lead(text: str) -> None:
    st.html(f'<div class="fa fa-advice"><p class="headline">{escape(text)}</p></div>')


def bullets(lines: Iterable[str]) -> None:
    st.html(bullets_html(lines))


def bullets_html(lines: Iterable[str]) -> str:
    return f'<ul class="fa">{"".join(f"<li>{escape(line)}</li>" for line in lines)}</ul>'


def definitions(terms: Mapping[str, str]) -> None:
    st.html(_definitions_html(terms))


def folded_definitions(terms: Mapping[str, str]) -> None:
    """Plain explanations of the jargon nearby, a click away."""
    if terms:
        summary = f"<summary>In plain words: {escape(listing(terms, 5))}</summary>"
        st.html(f'<details class="fa fa-terms">{summary}{_definitions_html(terms)}</details>')


def _definitions_html(terms: Mapping[str, str]) -> str:
    entries = "".join(f"<dt>{escape(term)}</dt><dd>{escape(meaning)}</dd>" for term, meaning in terms.items())
    return f'<dl class="fa">{entries}</dl>'


def notice(text: str, tone: Tone = "info") -> None:
    st.html(notice_html(text, tone))


def notice_html(text: str, tone: Tone) -> str:
    role = "alert" if tone == "fail" else "status"
    return f'<div class="fa fa-notice {tone}" role="{role}">{escape(text)}</div>'


def table(frame: pd.DataFrame, label: str) -> None:
    st.html(table_html(frame, label))


def table_html(frame: pd.DataFrame, label: str) -> str:
    """A real HTML table, which wraps, prints and can be read aloud, unlike Streamlit's canvas grid."""
    head = "".join(f'<th scope="col">{escape(str(name))}</th>' for name in frame.columns)
    rows = "".join(
        f"<tr>{''.join(f'<td>{_cell_html(value)}</td>' for value in row)}</tr>"
        for row in frame.head(MOST_ROWS).itertuples(index=False)
    )
    more = ""
    if len(frame) > MOST_ROWS:
        more = f'<p class="fa quiet">The first {MOST_ROWS} of {len(frame):,} rows.</p>'
    return (
        f'<div class="fa fa-table" role="region" tabindex="0" aria-label="{escape(label)}">'
        f"<table><thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table></div>{more}"
    )


def label(text: str) -> str:
    """For a field's label. A screen reader gets it with its Markdown unread, so it can't be escaped."""
    if not MARKUP.search(text):
        return text
    return "`" + " ".join(text.replace("`", "'").split()) + "`"


def literal(text: str) -> str:
    """For a button's label or a tooltip, which Streamlit reads as Markdown."""
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", text)


def spoken(message: str, analysis: str = "") -> str:
    """With the labels of an analysis's controls in place of its flags."""
    return in_page_words(message, analysis_named(analysis).settings) if analysis else in_page_words(message)


@contextmanager
def explaining_refusals(analysis: str = "") -> Iterator[None]:
    try:
        yield
    except InputError as error:
        notice(spoken(str(error), analysis), "fail")


def _cell_html(value: object) -> str:
    """A line may break before an interval, but not inside it."""
    return INTERVAL.sub(r'<span class="interval">\g<0></span>', escape(_cell(value)))


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "" if value != value else f"{value:.6g}" if abs(value) < 1e5 else f"{value:.0f}"
    return "" if value is None or value is pd.NA else str(value)
