"""What every report says of a run, apart from how it is laid out."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import pandas as pd

from core.base import words
from core.base.analysis import Analysis
from core.base.answer import Answer, Confidence, confidence_in
from core.base.checks import Check, Level
from core.base.fields import fields_of, in_page_words
from core.base.presentation import Item, KeyNumber, Note, Table, WhatIf
from core.base.result import Result
from core.base.words import capital, day, printable, setting_text, shortened
from core.charts.spec import Figure
from core.inputs.options import READING
from core.reports.changes import bridge_tables, change_words, overlays, paired, score_tables
from core.runs.compare import digest_of, forecast_scores
from core.runs.desk import Edition
from core.runs.run import Run
from core.runs.stocks import Entry
from core.runs.withholding import analysis_of, has_totals

VERDICTS: dict[Level, str] = {"fail": "Failed", "warning": "Warning", "ok": "Passed"}
DRAFT = "Draft, not published"
SIMULATED = "Simulated data"
HOLDS_TOTALS = "Holds withheld totals"
AS_FIRST_WORDED = "As first worded"
COMMON_TITLE = "Fishery management advice"
SUMMARY_HEADER = ["Stock", "Status", "Advice", "Since the last advice", "Confidence"]
DAMAGED_ELSEWHERE = (
    "A published result is damaged, and its stock can't be told. Advice here may be out of date."
)
BESIDE_THE_ADVICE = ("forecast", "rules")
# The first format did not mark its notes.
FORMAT_1_NOTES = (
    "rows",
    "pairs",
    "layout",
    "evidence",
    "unused_columns",
    "choice_of_column",
    "spellings",
    "units",
)


class Contents:
    """What an analysis shows of one result. Each part is built when it is first asked for, and then kept."""

    def __init__(self, result: Result) -> None:
        self._result = result
        self.analysis = analysis_of(result)

    @cached_property
    def answer(self) -> Answer:
        return self.analysis.answer(self._result)

    @cached_property
    def key_numbers(self) -> Sequence[KeyNumber]:
        return self.analysis.key_numbers(self._result)

    @cached_property
    def findings(self) -> list[Item]:
        """The first section, less the chart that the answer already shows."""
        chart = self.answer.chart
        items = self.analysis.sections[0].build(self._result)
        return [item for item in items if chart is None or item.title != chart.title]

    @cached_property
    def evidence(self) -> dict[str, Sequence[Item]]:
        """The other sections that have something to show, by title."""
        built = {section.title: section.build(self._result) for section in self.analysis.sections[1:]}
        return {title: items for title, items in built.items() if items}

    @cached_property
    def what_ifs(self) -> Sequence[WhatIf]:
        return self.analysis.what_ifs(self._result)


@lru_cache(maxsize=48)
def contents_of(result: Result) -> Contents:
    """Shared by everyone who has this very copy. A visitor's is never a scientist's."""
    return Contents(result)


@dataclass(frozen=True, eq=False)
class Advice:
    """`findings` follow the answer: the first section's items, and in a `full` report every section's.

    `changes` set it against the advice that it replaced, and `change` says so in a few words.
    """

    run: Run
    contents: Contents
    findings: Sequence[Item]
    changes: Sequence[Item]
    change: str
    full: bool

    @property
    def analysis(self) -> Analysis[Any, Any]:
        return self.contents.analysis

    @property
    def answer(self) -> Answer:
        return self.contents.answer

    @property
    def items(self) -> list[Item]:
        return [*self.findings, *self.changes]

    @property
    def leading_items(self) -> list[Item]:
        """What a briefing adds to the answer: the options, a plan, what changed, and a chart if lacking."""
        state, options = (
            [item for item in self.findings if item.role == role]
            or [item for item in self.findings if isinstance(item, kind)]
            for role, kind in (("state", Figure), ("options", Table))
        )
        plans = [item for item in self.findings if item.role == "plan"]
        plans = [item for item in plans if item.group == plans[0].group]
        return [*([] if self.answer.chart else state[:1]), *options[:1], *plans, *self.changes[:1]]

    @property
    def left_out(self) -> str:
        """Names the locations or zones that a briefing skips, and counts the rest of what it skips."""
        shown = self.leading_items
        skipped = [item for item in self.findings if not any(item is other for other in shown)]
        covered = {"", *(item.group for item in shown)}
        parts = list(
            dict.fromkeys(shortened(item.group, 40) for item in skipped if item.group not in covered)
        )
        if len(parts) > 6:
            parts[5:] = [f"{len(parts) - 5} more like them"]
        if others := sum(item.group in covered for item in skipped):
            parts.append(words.count(others, "further chart or table", "further charts and tables"))
        return f"Left to the full report: {words.listing(parts)}." if parts else ""

    @property
    def summary_row(self) -> list[str]:
        """Under SUMMARY_HEADER."""
        answer, name = self.answer, shortened(self.run.summary().stock_name or self.analysis.title, 80)
        about = [self.analysis.title, *self.marks] if self.analysis.kind in BESIDE_THE_ADVICE else self.marks
        if about:
            name += f" ({', '.join(about).lower()})"
        advice = "; ".join(filter(None, [answer.advice, answer.change])) if answer.advice else answer.sentence
        mark = self.confidence.mark
        if self.failed:
            mark += f" (failed: {words.listing(dict.fromkeys(map(check_name, self.failed)), 3)})"
        return [
            printable(cell) or words.MISSING
            for cell in (name, answer.verdict.label, advice, self.change, mark)
        ]

    @property
    def title(self) -> str:
        return self.run.title or self.analysis.title

    @property
    def marks(self) -> list[str]:
        """The labels that go on every page."""
        marks = [] if self.run.publication else [DRAFT]
        if self.run.result.simulated:
            marks.append(SIMULATED)
        run = self.run
        if run.summary().withholds_totals and not run.withheld and has_totals(run.result, bool(run.inputs)):
            marks.append(HOLDS_TOTALS)
        return marks

    @property
    def byline(self) -> str:
        result, publication = self.run.result, self.run.publication
        parts = [
            *(name for name in dict.fromkeys([result.stock, self.analysis.title]) if name != self.title),
            f"Published {day(publication.published)}" if publication else f"Run on {day(self.run.created)}",
            f"Data to {result.last_data_year}" if result.last_data_year is not None else "",
        ]
        return " · ".join(filter(None, parts))

    @property
    def note(self) -> str:
        return self.run.publication.note if self.run.publication else ""

    @property
    def failed(self) -> tuple[Check, ...]:
        return tuple(check for check in self.checks if check.level == "fail")

    @property
    def alarm(self) -> str:
        """What stands over the failed checks."""
        overridden = self.run.publication is not None and self.run.publication.overridden
        failures = words.count(len(self.failed), "failed check")
        return f"Published despite {failures}" if overridden else f"Take care: {failures}"

    @property
    def checks(self) -> list[Check]:
        """The worst first. Notes, such as those on how the files were read, are for the full report."""
        return [
            replace(check, message=in_page_words(check.message, self.analysis.settings))
            for level in VERDICTS
            for check in self.run.result.checks_at(level)
            if self.full or not _is_a_note(check)
        ]

    @property
    def confidence(self) -> Confidence:
        return confidence_in(self.answer, self.run.result.checks)

    @property
    def groups(self) -> dict[str, list[Item]]:
        """The items of each group in order of appearance, after those of none."""
        grouped: dict[str, list[Item]] = {"": []}
        for item in self.items:
            grouped.setdefault(item.group, []).append(item)
        return {name: items for name, items in grouped.items() if items}

    def wording(self, items: Sequence[Item]) -> list[str]:
        """All that a reader meets in the advice and in `items`."""
        texts = [self.answer.headline, *(f"{key.label} {key.detail}" for key in self.answer.figures)]
        texts += [check.message for check in self.checks if check.level != "ok"]
        charts = [self.answer.chart] if self.answer.chart else []
        return texts + [text for item in (*charts, *items) for text in wording_of(item)]

    def provenance(self, *, full: bool = True) -> list[tuple[str, str]]:
        """Short of `full`, hashes are cut, and only the first files and the changed settings are listed."""
        run = self.run
        rows = [("Run", f"{run.id}, {day(run.created)}"), ("Analysis", f"fishadvice {run.result.analysis}")]
        if full and run.result.headline != self.answer.headline:
            rows.append((AS_FIRST_WORDED, run.result.headline))
        files = [
            f"{file.name} ({words.count(file.size, 'byte')}, SHA-256 {file.sha256[: None if full else 12]})"
            for file in run.inputs
        ]
        if not full and len(files) > 4:
            files[3:] = [f"and {len(files) - 3} more files"]
        rows.append(("Data", "\n".join(files) or ("Withheld" if run.withheld else "No file was read")))
        if self.full and (account := self._account()):
            rows.append(("Rows", account))
        rows.append(("Settings", self._settings(full)))
        rows.append(("Software", ", ".join(f"{name} {version}" for name, version in run.versions.items())))
        return [(label, value) for label, value in rows if value]

    def _account(self) -> str:
        table = self.run.result.tables.get("account")
        if table is None:
            return ""
        rows = zip(table["outcome"], table["reason"], table["rows"], strict=True)
        return "; ".join(f"{n:,} {outcome}" + (f" ({why})" if why else "") for outcome, why, n in rows)

    def _settings(self, full: bool) -> str:
        fields = self.analysis.settings.model_fields
        reading = [field.name for field in fields_of(self.analysis.settings) if field.group == READING]
        said, hidden = [], ["stock", *(() if self.full else reading)]
        for name, value in self.run.method_settings.items():
            usual = name in fields and setting_text(value) == setting_text(fields[name].default)
            if name not in hidden and setting_text(value) and (full or name == "seed" or not usual):
                said.append(f"{fields[name].title if name in fields else name}: {setting_text(value)}")
        if self.run.withheld:
            return "; ".join([*said, "the rest are withheld" if said else "Withheld"])
        return "; ".join(said if full else [*said, "defaults otherwise" if said else "Defaults"])


def _is_a_note(check: Check) -> bool:
    return check.note or (check.level == "ok" and check.key in FORMAT_1_NOTES)


def advice_of(edition: Edition | Run, *, full: bool = False) -> Advice:
    edition = Edition(edition) if isinstance(edition, Run) else edition
    run, contents = edition.run, contents_of(edition.run.result)
    findings = list(contents.findings)
    if full:
        findings += key_number_tables(contents.key_numbers)
        findings += [item for items in contents.evidence.values() for item in items]
    changes: list[Item] = []
    change = "The earlier advice can't be read" if edition.lost else "No earlier advice"
    if edition.earlier:
        digests = digest_of(edition.earlier), digest_of(run)
        change = change_words(digests, rough=run.withheld)
        if paired(digests).empty:
            before, now = contents_of(edition.earlier.result).answer, contents.answer
            was, stands = (each.advice or each.verdict.label for each in (before, now))
            change = "Unchanged" if was == stands else f"Before: {was}"
        changes += bridge_tables(digests, edition.bridge, edition.cause)[: None if full else 1]
        changes = changes or [
            Note(title="The earlier advice", text=contents_of(edition.earlier.result).answer.headline)
        ]
        if full:
            changes += [*overlays(digests), *score_tables(forecast_scores(*digests))]
    return Advice(run, contents, findings, changes, change, full)


def key_number_tables(numbers: Sequence[KeyNumber]) -> list[Item]:
    rows = [(number.label, number.value, number.detail) for number in numbers]
    frame = pd.DataFrame(rows, columns=["Figure", "Value", "Detail"])
    return [Table(title="The key figures", frame=frame)] if rows else []


def report_title(advices: Sequence[Advice]) -> str:
    return advices[0].title if len(advices) == 1 else COMMON_TITLE


def summary_title(advices: Sequence[Advice]) -> str:
    stocks = {advice.run.summary().stock_key for advice in advices}
    return f"The advice for {words.count(len(stocks), 'stock')}, at a glance"


def damaged_words(entry: Entry) -> str:
    return (
        f"The latest advice, published on {day(entry.published)}, can't be read. Earlier advice is out "
        "of date, and may say otherwise."
    )


def verdict_of(check: Check) -> str:
    return "Note" if check.note else VERDICTS[check.level]


def check_name(check: Check) -> str:
    return capital(check.name.replace("_", " "))


def wording_of(item: Item) -> list[str]:
    if isinstance(item, Note):
        return [item.title, item.text]
    if isinstance(item, Figure):
        axes = [axis.label for panel in item.panels for axis in (panel.x, panel.y)]
        names = [layer.name for panel in item.panels for layer in panel.layers]
        return [item.title, item.how_to_read, *axes, *names]
    assert isinstance(item, Table)
    return [item.title, item.note, *(cell for row in cells_of(item) for cell in row)]


def cells_of(table: Table) -> list[list[str]]:
    """The header and then the rows, as text."""
    rows = table.frame.itertuples(index=False, name=None)
    body = [[words.MISSING if pd.isna(cell) else printable(cell) for cell in row] for row in rows]
    return [[printable(name) for name in table.frame.columns], *body]


def numeric_columns(cells: Sequence[Sequence[str]]) -> list[bool]:
    """Which columns line up on the right: those of bare numbers, unless text would then touch them."""
    bare = re.compile(r"[-+−–]?[\d.,]*(e[-+]\d+)?%?|(over|under) \d+%")
    numeric = [all(map(bare.fullmatch, column[1:])) for column in zip(*cells, strict=True)]
    return [index > 0 and all(numeric[index:]) for index in range(len(numeric))]


def stacked(cells: Sequence[Sequence[str]]) -> list[list[str]]:
    """For a table whose cells must break: each interval goes whole beneath its estimate."""
    return [[re.sub(r"^(.*\d\S*) (\(\S+ to \S+\))$", r"\1\n\2", cell) for cell in row] for row in cells]
