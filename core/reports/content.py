"""What every report says of a run, apart from how it is laid out."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import pandas as pd

from core.base import words
from core.base.analysis import Analysis
from core.base.checks import Check, Level, Trust, trust
from core.base.fields import fields_of, in_page_words
from core.base.presentation import Item, KeyNumber, Note, Table
from core.base.result import Result
from core.base.words import capital, day, printable, setting_text, shortened
from core.charts.spec import Figure
from core.inputs.options import READING
from core.reports.changes import bridge_tables, change_words, overlays, score_tables
from core.runs.compare import digest_of, forecast_scores
from core.runs.desk import Edition
from core.runs.run import Run
from core.runs.stocks import Entry
from core.runs.withholding import analysis_of

VERDICTS: dict[Level, str] = {"fail": "Failed", "warning": "Warning", "ok": "Passed"}
DRAFT = "Draft, not published"
SIMULATED = "Simulated data"
HOLDS_TOTALS = "Holds withheld totals"
COMMON_TITLE = "Fishery management advice"
SUMMARY_HEADER = ["Stock", "Status", "Advice", "Since the last advice", "How far to trust it"]
DAMAGED_ELSEWHERE = (
    "A published result is damaged, and its stock can't be told. Advice here may be out of date."
)
BESIDE_THE_ADVICE = ("shrimp forecast", "rules")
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


@dataclass(frozen=True, eq=False)
class Advice:
    """`findings` are the answer's items, and in a `full` report those of every section.

    `changes` set it against the advice that it replaced, and `change` says so in a few words.
    """

    run: Run
    analysis: Analysis[Any, Any]
    key_numbers: Sequence[KeyNumber]
    findings: Sequence[Item]
    changes: Sequence[Item]
    change: str
    full: bool

    @property
    def items(self) -> list[Item]:
        return [*self.findings, *self.changes]

    @property
    def leading_items(self) -> list[Item]:
        """The state of the stock, the options, and what changed."""
        state, options = (
            [item for item in self.findings if item.role == role]
            or [item for item in self.findings if isinstance(item, kind)]
            for role, kind in (("state", Figure), ("options", Table))
        )
        return [*state[:1], *options[:1], *self.changes[:1]]

    @property
    def summary_row(self) -> list[str]:
        """Under SUMMARY_HEADER."""
        digest, result = digest_of(self.run), self.run.result
        name = self.run.summary().stock_name or self.analysis.title
        about = [self.analysis.title] * (result.analysis in BESIDE_THE_ADVICE) + self.marks
        marks = f" ({', '.join(about).lower()})" if about else ""
        advice = digest.advice or ("" if digest.status else result.headline)
        failures = f" ({words.listing(dict.fromkeys(map(check_name, self.failed)), 3)})" * bool(self.failed)
        cells = [shortened(name, 80) + marks, digest.status, advice, self.change, self.quality + failures]
        return [printable(cell) or words.MISSING for cell in cells]

    @property
    def title(self) -> str:
        return self.run.title or self.analysis.title

    @property
    def marks(self) -> list[str]:
        """The labels that go on every page."""
        publication = self.run.publication
        confidential = bool(publication and publication.public_headline) and not self.run.withheld
        return (
            [DRAFT] * (not publication)
            + [SIMULATED] * self.run.result.simulated
            + [HOLDS_TOTALS] * confidential
        )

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
    def trust(self) -> Trust:
        return trust(self.run.result.checks)

    @property
    def quality(self) -> str:
        """How far to trust the advice, as a sentence."""
        return self.trust.sentence

    @property
    def groups(self) -> dict[str, list[Item]]:
        """The items of each group in order of appearance, after those of none."""
        grouped: dict[str, list[Item]] = {"": []}
        for item in self.items:
            grouped.setdefault(item.group, []).append(item)
        return {name: items for name, items in grouped.items() if items}

    def wording(self, items: Sequence[Item]) -> list[str]:
        """All that a reader meets in the advice and in `items`."""
        texts = [self.run.result.headline, *(f"{key.label} {key.detail}" for key in self.key_numbers)]
        texts += [check.message for check in self.checks if check.level != "ok"]
        return texts + [text for item in items for text in wording_of(item)]

    def provenance(self, *, full: bool = True) -> list[tuple[str, str]]:
        """Short of `full`, hashes are cut, and only the first files and the changed settings are listed."""
        run = self.run
        rows = [("Run", f"{run.id}, {day(run.created)}"), ("Analysis", f"fishadvice {run.result.analysis}")]
        files = [
            f"{file.name} ({words.count(file.size, 'byte')}, SHA-256 {file.sha256[: None if full else 12]})"
            for file in run.inputs
        ]
        if not full and len(files) > 4:
            files[3:] = [f"and {len(files) - 3} more files"]
        rows.append(("Data", "\n".join(files) or "No file was read"))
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
        return "; ".join(said if full else [*said, "defaults otherwise" if said else "Defaults"])


def _is_a_note(check: Check) -> bool:
    return check.note or (check.level == "ok" and check.key in FORMAT_1_NOTES)


def advice_of(edition: Edition | Run, *, full: bool = False) -> Advice:
    edition = Edition(edition) if isinstance(edition, Run) else edition
    run, analysis = edition.run, analysis_of(edition.run.result)
    key_numbers, findings = _findings(run.result, full)
    changes: list[Item] = []
    change = "The earlier advice can't be read" if edition.lost else "No earlier advice"
    if edition.earlier:
        digests = digest_of(edition.earlier), digest_of(run)
        change = change_words(digests)
        changes += bridge_tables(digests, edition.bridge)[: None if full else 1]
        changes = changes or [Note(title="The earlier advice", text=edition.earlier.result.headline)]
        if full:
            changes += [*overlays(digests), *score_tables(forecast_scores(*digests))]
    return Advice(run, analysis, key_numbers, findings, changes, change, full)


@lru_cache(maxsize=16)
def _findings(result: Result, full: bool) -> tuple[Sequence[KeyNumber], Sequence[Item]]:
    """Kept, since the presenter asks at each turn of the screen."""
    analysis = analysis_of(result)
    sections = analysis.sections[: None if full else 1]
    return analysis.key_numbers(result), tuple(item for each in sections for item in each.build(result))


def report_title(advices: Sequence[Advice]) -> str:
    return advices[0].title if len(advices) == 1 else COMMON_TITLE


def summary_title(advices: Sequence[Advice]) -> str:
    stocks = {advice.run.summary().stock_key for advice in advices}
    return f"The advice for {words.count(len(stocks), 'stock')}, at a glance"


def damaged_words(entry: Entry) -> str:
    return (
        f"The latest advice, published on {day(entry.published)}, can't be read. Earlier advice is out "
        "of date, "
        "and may say otherwise."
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
