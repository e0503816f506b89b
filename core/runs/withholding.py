"""What a visitor gets of a run whose yearly totals are withheld.

Catches and survey values can be worked back from most of a result: from a ratio and MSY, from residuals,
from a change on last year. So nothing is removed. A new result is built from the few columns named here.
"""

from dataclasses import replace
from typing import Any

import pandas as pd

from core import registry
from core.base.analysis import Analysis, nothing
from core.base.checks import Check
from core.base.digest import Digest
from core.base.disclosure import Disclosure
from core.base.presentation import Item, Note, Section, Table
from core.base.result import Result
from core.base.schema import Facts
from core.base.words import MISSING, chance, number, percent

EXPLANATION = Note(
    title="Yearly totals are withheld",
    text="The scientist has kept this stock's yearly catches and survey values confidential. The charts and "
    "tables from which they could be worked out are left out.",
)
LABELS = {
    "name": "Quantity",
    "b_ratio": "B/BMSY",
    "b_lower": "90% from",
    "b_upper": "90% to",
    "lower": "90% from",
    "upper": "90% to",
    "p_overfished": "Chance overfished",
    "p_overfishing": "Chance of overfishing",
    "p_collapse": "Chance of collapse",
    "chance": "On random dates",
    "yield": "Yield over MSY",
    "rmse": "Error (RMSE)",
}


class WithheldFacts(Facts):
    """Only a result without its totals has these: the status and the advice, in a few words each."""

    withheld: tuple[str, str] | None = None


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
            tables[shown.table] = shown.rows(table)[columns].reset_index(drop=True)
    words = _in_words(disclosure, analysis.digest(result))
    headline = " ".join(f"{part.rstrip('.')}." for part in words[::-1] if part)
    return Result(
        analysis=result.analysis,
        headline=result.headline if disclosure.words == "all" else headline,
        checks=quiet(result.checks),
        tables=tables,
        stock=result.stock,
        last_data_year=result.last_data_year,
        simulated=result.simulated,
        facts=WithheldFacts(withheld=words).stored(),
    )


def _in_words(disclosure: Disclosure, digest: Digest) -> tuple[str, str]:
    if disclosure.words == "none" or not (digest.status or digest.advice):
        return "", "The full result gives the estimates, without the yearly totals"
    return digest.status, digest.advice


def quiet(checks: tuple[Check, ...]) -> tuple[Check, ...]:
    """Verdicts without their messages, which may quote a total."""
    said = {"ok": "passed", "warning": "gave a warning", "fail": "failed"}
    return tuple(
        Check(
            check.name,
            check.level,
            f"The check “{check.name}” {said[check.level]}; its details are withheld.",
        )
        for check in checks
        if not check.note
    )


def analysis_of(result: Result) -> Analysis[Any, Any]:
    """How to show a result. Pages and reports ask this, never the registry."""
    analysis = registry.analysis_named(result.analysis)
    words = WithheldFacts.of(result).withheld
    if words is None:
        return analysis
    return replace(
        analysis,
        sections=(Section("Advice", _items),),
        key_numbers=nothing,
        what_ifs=nothing,
        downloads=nothing,
        stocks=None,
        digest=lambda result: Digest(status=words[0], advice=words[1]),
    )


def _items(result: Result) -> list[Item]:
    items: list[Item] = []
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
    if isinstance(value, float):
        return (
            chance
            if column.startswith("p_")
            else percent
            if column in ("yield", "coverage", "bias")
            else number
        )(value)
    return str(value).upper() if column == "name" else str(value).replace("_", " ")
