"""What every report says of a run, apart from how it is laid out."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from core import registry
from core.base import words
from core.base.analysis import Analysis
from core.base.checks import Check, Level, trust
from core.base.presentation import Item, KeyNumber, Note, Table
from core.base.words import day, printable, setting_text
from core.charts.spec import Figure
from core.runs.run import Run

VERDICTS: dict[Level, str] = {"fail": "Failed", "warning": "Warning", "ok": "Passed"}
DRAFT = "Draft, not published"
SIMULATED = "Simulated data"


@dataclass(frozen=True, eq=False)
class Advice:
    run: Run
    analysis: Analysis[Any, Any]
    key_numbers: Sequence[KeyNumber]
    items: Sequence[Item]

    @property
    def title(self) -> str:
        return self.run.title or self.analysis.title

    @property
    def marks(self) -> list[str]:
        """The labels that go on every page."""
        return [DRAFT] * (self.run.publication is None) + [SIMULATED] * self.run.result.simulated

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
        return self.run.result.checks_at("fail")

    @property
    def alarm(self) -> str:
        """What stands over the failed checks."""
        overridden = self.run.publication is not None and self.run.publication.overridden
        failures = words.count(len(self.failed), "failed check")
        return f"Published despite {failures}" if overridden else f"Take care: {failures}"

    @property
    def checks(self) -> list[Check]:
        """The worst first."""
        return [check for level in VERDICTS for check in self.run.result.checks_at(level)]

    @property
    def quality(self) -> str:
        """How far to trust the advice, as a sentence."""
        return trust(self.run.result.checks).sentence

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
        if account := self._account():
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
        said = []
        for name, value in self.run.method_settings.items():
            usual = name in fields and setting_text(value) == setting_text(fields[name].default)
            if name != "stock" and setting_text(value) and (full or name == "seed" or not usual):
                said.append(f"{fields[name].title if name in fields else name}: {setting_text(value)}")
        return "; ".join(said if full else [*said, "defaults otherwise" if said else "Defaults"])


def advice_of(run: Run) -> Advice:
    analysis = registry.analysis_named(run.result.analysis)
    return Advice(run, analysis, analysis.key_numbers(run.result), analysis.sections[0].build(run.result))


def report_title(advices: Sequence[Advice]) -> str:
    return advices[0].title if len(advices) == 1 else "Fishery management advice"


def check_name(check: Check) -> str:
    name = check.name.replace("_", " ")
    return name[:1].upper() + name[1:]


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
