"""What a visitor gets of a run whose yearly totals are withheld.

Catches and survey values can be worked back from most of a result: from a ratio and MSY, from residuals,
from a change on last year. So nothing is removed. A new result is built from the little that
the analysis's `Disclosure` lists.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from core import registry
from core.base.analysis import Analysis, nothing
from core.base.answer import Answer
from core.base.checks import Check
from core.base.digest import FIGURES, SERIES, Digest
from core.base.disclosure import CHANCE_STEP, rough_chance, two_figures
from core.base.presentation import Item, Note, Section, Table
from core.base.result import Result
from core.base.schema import Facts
from core.base.strict_json import plain
from core.base.words import MISSING, percent, rounded

EXPLANATION = Note(
    title="Yearly totals are withheld",
    text="The scientist has kept this stock's yearly catches and survey values confidential. The charts and "
    "tables from which they could be worked out are left out, and the figures are rounded.",
)
LABELS = {
    "name": "Quantity",
    "b_ratio": "B/BMSY",
    "lower": "90% from",
    "upper": "90% to",
    "p_overfished": "Chance overfished",
    "p_overfishing": "Chance of overfishing",
    "p_collapse": "Chance of collapse",
    "chance": "On random dates",
    "yield": "Yield over MSY",
}


class WithheldFacts(Facts):
    """Only a result without its totals has these: its answer, its notes, and the rows of its digest."""

    withheld: Answer | None = None
    withheld_notes: tuple[Note, ...] = ()
    withheld_figures: tuple[dict[str, Any], ...] = ()
    withheld_catches: tuple[dict[str, Any], ...] = ()


def has_totals(result: Result, read_files: bool) -> bool:
    """Whether there is anything to withhold."""
    holds_totals = registry.analysis_named(result.analysis).disclosure.holds_totals
    return holds_totals(result) if holds_totals else read_files


def without_totals(result: Result) -> Result:
    analysis = registry.analysis_named(result.analysis)
    disclosure = analysis.disclosure
    tables = {}
    for shown in disclosure.tables:
        if len(table := result.tables.get(shown.table, pd.DataFrame())):
            columns = [column for column in shown.columns.split() if column in table]
            rows = shown.rows(table, result)[columns].reset_index(drop=True)
            for column in rows.select_dtypes("float").columns.drop("year", errors="ignore"):
                rows[column] = rows[column].map(rough_chance if column.startswith("p_") else two_figures)
            if len(rows):
                tables[shown.table] = rows
    answer = disclosure.answer(result, analysis.answer(result))
    notes, digest = tuple(disclosure.notes(result)), disclosure.digest(result)
    return Result(
        analysis=result.analysis,
        headline=answer.headline,
        checks=quiet(result.checks, notes),
        tables=tables,
        stock=result.stock,
        last_data_year=result.last_data_year,
        simulated=result.simulated,
        facts=WithheldFacts(
            withheld=answer,
            withheld_notes=notes,
            withheld_figures=plain(digest.figures),
            withheld_catches=plain(digest.catches),
        ).stored(),
    )


def shown_settings(result: Result, settings: Mapping[str, Any]) -> dict[str, Any]:
    names = ("stock", "seed", *registry.analysis_named(result.analysis).disclosure.settings.split())
    return {name: value for name, value in settings.items() if name in names}


def quiet(checks: tuple[Check, ...], notes: Sequence[Note] = ()) -> tuple[Check, ...]:
    """Verdicts without their messages, which may quote a total."""
    messages = {note.title: note.text for note in notes}
    said = {"ok": "passed", "warning": "gave a warning", "fail": "failed"}
    return tuple(
        Check(
            check.name,
            check.level,
            messages.get(check.name)
            or f"The check “{check.name}” {said[check.level]}; its details are withheld.",
        )
        for check in checks
        if not check.note
    )


def analysis_of(result: Result) -> Analysis[Any, Any]:
    """How to show a result. Pages and reports ask this, never the registry."""
    analysis = registry.analysis_named(result.analysis)
    facts = WithheldFacts.of(result)
    if (answer := facts.withheld) is None:
        return analysis
    return replace(
        analysis,
        answer=lambda result: answer,
        sections=(Section("Advice", _items),),
        key_numbers=nothing,
        what_ifs=nothing,
        downloads=nothing,
        digest=_digest,
    )


def _digest(result: Result) -> Digest:
    facts = WithheldFacts.of(result)
    return Digest(
        figures=FIGURES.rows(tuple(row.values()) for row in facts.withheld_figures),
        catches=SERIES.rows(tuple(row.values()) for row in facts.withheld_catches),
    )


def _items(result: Result) -> list[Item]:
    items: list[Item] = list(WithheldFacts.of(result).withheld_notes)
    titles = {
        shown.table: shown.title for shown in registry.analysis_named(result.analysis).disclosure.tables
    }
    for name, table in result.tables.items():
        varied = [column for column in table if not table[column].isin(["all", ""]).all()]
        frame = pd.DataFrame(
            {_label(column): [_cell(column, value) for value in table[column]] for column in varied}
        )
        items.append(Table(title=titles[name], frame=frame))
    return [*items, EXPLANATION]


def _label(column: str) -> str:
    return LABELS.get(column, column.replace("_", " ").capitalize())


def _cell(column: str, value: Any) -> str:
    if pd.isna(value):
        return MISSING
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float) and column.startswith("p_"):
        end = " or less" if value <= CHANCE_STEP else " or more" if value >= 1 - CHANCE_STEP else ""
        return percent(value) + end
    if isinstance(value, float) and column != "year":
        return percent(value) if column in ("yield", "coverage", "bias") else rounded(value)
    return str(value).upper() if column == "name" else str(value).replace("_", " ")
