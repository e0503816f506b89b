"""The Overview's table. It is one piece of HTML, so that a hundred stocks draw as quickly as ten."""

from collections.abc import Sequence
from datetime import date
from html import escape
from urllib.parse import urlencode

import streamlit as st

from app.widgets.advice import badge_html, confidence_html
from core.base.words import count, percent
from core.registry import analysis_named
from core.reports.content import damaged_words
from core.reports.overview import OLD_DATA_YEARS, Listed, StockRow, trend_image
from core.runs.run import Damaged

HEADER = ("Stock", "Status", "Stock against target", "Advice", "Confidence")


def stock_table(rows: Sequence[tuple[int | None, StockRow]]) -> None:
    """Each row comes with the number that the chart knows it by, if any."""
    head = "".join(f'<th scope="col">{name}</th>' for name in HEADER)
    body = "".join(_row(place, row) for place, row in rows)
    st.html(f'<table class="fa fa-stocks"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>')


def _row(place: int | None, row: StockRow) -> str:
    lead, numeral = row.lead, f'<span class="place">{place}</span>' if place else ""
    stock_page = f"stock?{urlencode({'name': row.key})}"
    name = _link(_address(lead) if lead else stock_page, row.name)
    about = [_age(row)]
    if lead and lead.run.simulated:
        about.append("simulated")
    if row.key:
        about.append(_link(stock_page, "history"))
    first = f'<th scope="row">{numeral}{name}<small>{" · ".join(filter(None, about))}</small></th>'
    others = "".join(map(_other, row.current[1:]))
    if lead is None:
        return f'<tr>{first}<td colspan="4">{_other(row.current[0])}{others}</td></tr>'
    answer = lead.glance.answer
    advice = f"<b>{escape(answer.advice)}</b>" if answer.advice else escape(answer.sentence)
    cells = (
        badge_html(answer.verdict),
        _trend(lead),
        f"{advice}<small>{escape(answer.change)}</small>{others}",
        confidence_html(lead.confidence, answer.caution),
    )
    return f"<tr>{first}{''.join(f'<td>{cell}</td>' for cell in cells)}</tr>"


def _age(row: StockRow) -> str:
    if row.lead is None or (age := row.data_age(date.today())) is None:
        return ""
    words = f"Data to {row.lead.run.last_data_year}"
    return f'{words}, <span class="old">{count(age, "year")} old</span>' if age >= OLD_DATA_YEARS else words


def _trend(listed: Listed) -> str:
    if not (trend := listed.glance.trend):
        return ""
    alt = f"From {percent(trend[0])} to {percent(trend[-1])} of its target over {count(len(trend), 'year')}"
    return f'<img src="{trend_image(trend)}" alt="{alt}" title="{alt}" width="110" height="32">'


def _other(entry: Listed | Damaged) -> str:
    """Current advice of another kind, such as a forecast beside the catch advice."""
    if isinstance(entry, Damaged):
        return f'<small class="lost" role="alert">{escape(damaged_words(entry))}</small>'
    title = _link(_address(entry), analysis_named(entry.run.analysis).title)
    doubt = f" ({entry.confidence.mark.lower()})" if entry.confidence.level == "fail" else ""
    return f"<small>{title}: {escape(entry.glance.answer.verdict.label)}{doubt}</small>"


def _address(listed: Listed) -> str:
    return f"{listed.run.analysis.split()[0]}?run={listed.run.id}"


def _link(address: str, words: str) -> str:
    return f'<a href="{escape(address)}">{escape(words)}</a>'
