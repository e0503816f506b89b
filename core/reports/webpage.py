"""The advice sheet as one HTML file that needs no network."""

import base64
import html
import json
from collections.abc import Iterable, Sequence
from importlib import resources

import pandas as pd

from core.base.presentation import Item, Note, Table
from core.base.table_files import to_csv
from core.base.words import printable
from core.charts.interactive import to_plotly
from core.charts.spec import Figure
from core.reports.content import (
    VERDICTS,
    Advice,
    advice_of,
    cells_of,
    check_name,
    numeric_columns,
    report_title,
)
from core.runs.run import Run

# The browser itself refuses any request that leaves the file.
_POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"


def build(runs: Sequence[Run]) -> bytes:
    advices = [advice_of(run) for run in runs]
    sheets = "\n".join(_sheet(advice, number) for number, advice in enumerate(advices, start=1))
    assets = resources.files("core.reports")
    scripts = [assets / "sheet.js"]
    if any(isinstance(item, Figure) for advice in advices for item in advice.items):
        scripts.insert(0, resources.files("plotly") / "package_data" / "plotly.min.js")
    code = "".join(f"<script>{script.read_text('utf-8')}</script>\n" for script in scripts)
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
{_tag("title", report_title(advices))}
<style>{(assets / "sheet.css").read_text("utf-8")}</style>
</head>
<body>
<main>
{_contents(advices)}
{sheets}
</main>
{code}</body>
</html>
""".encode()


def _text(words: str) -> str:
    return html.escape(printable(words))


def _tag(name: str, words: str, style: str = "") -> str:
    """An element that holds plain text, or nothing if there is no text."""
    opening = f'{name} class="{style}"' if style else name
    return f"<{opening}>{_text(words)}</{name}>" if words else ""


def _marks(advice: Advice) -> str:
    return "".join(_tag("span", mark, "mark") for mark in advice.marks)


def _alarm(advice: Advice) -> str:
    if not advice.failed:
        return ""
    lines = "".join(f"<li>{_tag('b', check_name(c) + ':')} {_text(c.message)}</li>" for c in advice.failed)
    return f'<div class="alarm" role="note">{_tag("strong", advice.alarm)}<ul>{lines}</ul></div>'


def _contents(advices: Sequence[Advice]) -> str:
    if len(advices) == 1:
        return ""
    entries = "".join(
        f'<li><a href="#sheet-{number}">{_text(advice.title)}</a> {_marks(advice)}'
        f"{_tag('p', advice.run.result.headline)}{_alarm(advice)}</li>"
        for number, advice in enumerate(advices, start=1)
    )
    return f'<nav aria-label="Contents">{_tag("h1", report_title(advices))}<ol>{entries}</ol></nav>'


def _sheet(advice: Advice, number: int) -> str:
    keys = "".join(
        f"<li>{_tag('span', key.label)}{_tag('strong', key.value)}{_tag('small', key.detail)}</li>"
        for key in advice.key_numbers
    )
    terms = advice.analysis.glossary
    return f"""<article id="sheet-{number}">
<header><p class="kicker">Advice sheet {_marks(advice)}</p>{_tag("h1", advice.title)}
{_tag("p", advice.byline, "byline")}</header>
<h2>Advice</h2>
{_tag("p", advice.run.result.headline, "headline")}
{_alarm(advice)}
{_tag("p", advice.note and f"Scientist's note: {advice.note}", "prose")}
<ul class="keys">{keys}</ul>
{_findings(advice)}
<h2>Quality of the assessment</h2>
{_tag("p", advice.quality + ".")}
{_checks(advice)}
<h2>Method and caveats</h2>
{_tag("p", advice.analysis.method)}
<ul>{"".join(_tag("li", caveat) for caveat in advice.analysis.caveats)}</ul>
{"<h2>Terms</h2>" + _pairs(terms.items()) if terms else ""}
<h2>Provenance</h2>
{_pairs(advice.provenance())}
</article>"""


def _findings(advice: Advice) -> str:
    groups = advice.groups
    parts = ["<h2>Findings</h2>"] if groups else []
    parts += map(_item, groups.pop("", []))
    if len(groups) > 1:
        options = "".join(_tag("option", name) for name in groups)
        parts.append(
            f'<label class="chooser" hidden>Show <select>{options}<option>All</option></select></label>'
        )
    for name, items in groups.items():
        parts.append(
            f'<section class="group">{_tag("h3", name, "name")}{"".join(map(_item, items))}</section>'
        )
    return "\n".join(parts)


def _item(item: Item) -> str:
    title = _tag("h4" if item.group else "h3", item.title, "finding")
    if isinstance(item, Note):
        return title + _tag("p", item.text, "prose")
    if isinstance(item, Table):
        return title + _table(cells_of(item)) + _tag("p", item.note, "caption")
    assert isinstance(item, Figure)
    chart = html.escape(json.dumps(to_plotly(item), allow_nan=False, separators=(",", ":")), quote=False)
    chart = chart.replace("'", "&#39;")
    return (
        f'{title}<figure><div class="chart" role="img" aria-label="{_text(item.alt)}" data-chart=\'{chart}\'>'
        f"{_tag('p', item.alt)}</div>"
        f'<figcaption class="caption"><b>How to read this:</b> {_text(item.how_to_read)} '
        f"{_download(item.data())}</figcaption></figure>"
    )


def _download(frame: pd.DataFrame) -> str:
    address = f"data:text/csv;base64,{base64.b64encode(to_csv(frame)).decode()}"
    return f'<a download="chart-data.csv" href="{address}">Download the data</a>' if len(frame) else ""


def _table(cells: list[list[str]]) -> str:
    styles = [' class="number"' if numeric else "" for numeric in numeric_columns(cells)]

    def row(name: str, texts: list[str]) -> str:
        return "".join(
            f"<{name}{style}>{_text(text)}</{name}>" for style, text in zip(styles, texts, strict=True)
        )

    body = "".join(f"<tr>{row('td', texts)}</tr>" for texts in cells[1:])
    head = f"<thead><tr>{row('th', cells[0])}</tr></thead>"
    return f'<div class="scroll" tabindex="0"><table>{head}<tbody>{body}</tbody></table></div>'


def _checks(advice: Advice) -> str:
    rows = "".join(
        f"<li>{_tag('span', VERDICTS[check.level], 'verdict ' + check.level)}"
        f"<span>{_tag('b', check_name(check) + ':')} {_text(check.message)}</span></li>"
        for check in advice.checks
    )
    return f'<ul class="checks">{rows}</ul>'


def _pairs(pairs: Iterable[tuple[str, str]]) -> str:
    return f"<dl>{''.join(_tag('dt', name) + _tag('dd', value) for name, value in pairs)}</dl>"
