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
    SUMMARY_HEADER,
    Advice,
    cells_of,
    check_name,
    numeric_columns,
    report_title,
    summary_title,
    verdict_of,
)

# The browser itself refuses any request that leaves the file.
_POLICY = "default-src 'none'; script-src {}; style-src 'unsafe-inline'; img-src data: blob:"


def build(advices: Sequence[Advice]) -> bytes:
    body = "\n".join(sheet(advice, f"sheet-{number}") for number, advice in enumerate(advices, start=1))
    if len(advices) > 1:
        rows = summary_table([(f"#sheet-{number}", advice) for number, advice in enumerate(advices, start=1)])
        body = f'<nav aria-label="Summary">{tag("h1", summary_title(advices))}{rows}</nav>\n{body}'
    return document(report_title(advices), body)


def scripts() -> dict[str, str]:
    plotly = resources.files("plotly") / "package_data" / "plotly.min.js"
    return {
        file.name: file.read_text("utf-8") for file in (plotly, resources.files("core.reports") / "sheet.js")
    }


def document(title: str, body: str, root: str | None = None) -> bytes:
    """One file that holds its scripts, or a page of a site that has them in `root`/assets."""
    code = "".join(
        f"<script>{script}</script>\n" if root is None else f'<script src="{root}assets/{name}"></script>\n'
        for name, script in (scripts() if "data-chart=" in body else {}).items()
    )
    policy = _POLICY.format("'unsafe-inline'" if root is None else "'self' file:")
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
{tag("title", title)}
<style>{(resources.files("core.reports") / "sheet.css").read_text("utf-8")}</style>
</head>
<body>
<main>
{body}
</main>
{code}</body>
</html>
""".encode()


def _text(words: str) -> str:
    return html.escape(printable(words))


def tag(name: str, words: str, style: str = "") -> str:
    """An element that holds plain text, or nothing if there is no text."""
    opening = f'{name} class="{style}"' if style else name
    return f"<{opening}>{_text(words)}</{name}>" if words else ""


def _marks(advice: Advice) -> str:
    return "".join(tag("span", mark, "mark") for mark in advice.marks)


def _alarm(advice: Advice) -> str:
    if not advice.failed:
        return ""
    lines = "".join(f"<li>{tag('b', check_name(c) + ':')} {_text(c.message)}</li>" for c in advice.failed)
    return f'<div class="alarm" role="note">{tag("strong", advice.alarm)}<ul>{lines}</ul></div>'


def summary_table(rows: Sequence[tuple[str, Advice | list[str]]]) -> str:
    """Each row has an address, and either its advice or a name and a warning."""
    lines = []
    for address, row in rows:
        name, *cells = row.summary_row if isinstance(row, Advice) else row
        if isinstance(row, Advice):
            status = tag("span", row.answer.verdict.badge, f"badge {row.answer.verdict.state}")
            rest = f"<td>{status}</td>" + "".join(tag("td", cell) for cell in cells[1:-1])
            rest += tag("td", cells[-1], f"verdict {row.confidence.level}")
        else:
            rest = f'<td colspan="{len(SUMMARY_HEADER) - 1}" class="verdict fail">{_text(cells[0])}</td>'
        lines.append(f'<tr><td><a href="{address}">{_text(name)}</a></td>{rest}</tr>')
    head = "".join(tag("th", name) for name in SUMMARY_HEADER)
    table = f"<table><thead><tr>{head}</tr></thead><tbody>{''.join(lines)}</tbody></table>"
    return f'<div class="scroll" tabindex="0">{table}</div>'


def sheet(advice: Advice, anchor: str) -> str:
    answer = advice.answer
    keys = "".join(
        f"<li>{tag('span', key.label)}{tag('strong', key.value)}{tag('small', key.detail)}</li>"
        for key in answer.figures
    )
    terms = advice.analysis.glossary
    return f"""<article id="{anchor}">
<header><p class="kicker">Advice sheet {_marks(advice)}</p>{tag("h1", advice.title)}
{tag("p", advice.byline, "byline")}</header>
<h2>Advice {tag("span", answer.verdict.badge, f"badge {answer.verdict.state}")}</h2>
{tag("p", answer.sentence, "headline")}
{tag("p", answer.caution, "caution")}
{tag("p", advice.confidence.sentence + ".", "verdict " + advice.confidence.level)}
{_alarm(advice)}
{tag("p", advice.note and f"The scientist's recommendation: {advice.note}", "prose")}
<ul class="keys">{keys}</ul>
{item_html(answer.chart) if answer.chart else ""}
{_findings(advice)}
<h2>Quality of the assessment</h2>
{_checks(advice)}
<h2>Method and caveats</h2>
{tag("p", advice.analysis.method)}
<ul>{"".join(tag("li", caveat) for caveat in advice.analysis.caveats)}</ul>
{"<h2>Terms</h2>" + _pairs(terms.items()) if terms else ""}
<h2>Provenance</h2>
{_pairs(advice.provenance())}
</article>"""


def _findings(advice: Advice) -> str:
    groups = advice.groups
    parts = ["<h2>Findings</h2>"] if groups else []
    parts += map(item_html, groups.pop("", []))
    if len(groups) > 1:
        options = "".join(tag("option", name) for name in groups)
        parts.append(
            f'<label class="chooser" hidden>Show <select>{options}<option>All</option></select></label>'
        )
    for name, items in groups.items():
        parts.append(
            f'<section class="group">{tag("h3", name, "name")}{"".join(map(item_html, items))}</section>'
        )
    return "\n".join(parts)


def item_html(item: Item) -> str:
    title = tag("h4" if item.group else "h3", item.title, "finding")
    if isinstance(item, Note):
        return title + tag("p", item.text, "prose")
    if isinstance(item, Table):
        return title + _table(cells_of(item)) + tag("p", item.note, "caption")
    assert isinstance(item, Figure)
    chart = html.escape(json.dumps(to_plotly(item), allow_nan=False, separators=(",", ":")), quote=False)
    chart = chart.replace("'", "&#39;")
    return (
        f'{title}<figure><div class="chart" role="img" aria-label="{_text(item.alt)}" data-chart=\'{chart}\'>'
        f"{tag('p', item.alt)}</div>"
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
        f"<li>{tag('span', verdict_of(check), 'verdict ' + check.level)}"
        f"<span>{tag('b', check_name(check) + ':')} {_text(check.message)}</span></li>"
        for check in advice.checks
    )
    return f'<ul class="checks">{rows}</ul>'


def _pairs(pairs: Iterable[tuple[str, str]]) -> str:
    return f"<dl>{''.join(tag('dt', name) + tag('dd', value) for name, value in pairs)}</dl>"
