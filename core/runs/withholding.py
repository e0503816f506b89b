"""What a visitor gets of a run whose yearly totals are withheld.

Catches and survey values can be worked back from most of a result: from a ratio and MSY, from residuals,
from a change on last year. So nothing is removed. A new result is built from the few columns named here.
"""

from dataclasses import replace
from typing import Any

import pandas as pd

from core import registry
from core.base.analysis import Analysis, nothing
from core.base.answer import Answer, State, Verdict
from core.base.checks import Check
from core.base.digest import blank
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


NO_VERDICT = Verdict("withheld", "Totals withheld", State.NEUTRAL)
NO_ADVICE = "The full result gives the estimates, without the yearly totals."
HIDDEN_CAUTION = "The scientist's copy carries a caution, which is withheld with the totals."


class WithheldFacts(Facts):
    """Only a result without its totals has these: its answer's verdict, sentence, caution and advice."""

    withheld: tuple[Verdict, str, str, str] | None = None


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
    answer = withheld_answer(result.analysis, analysis.answer(result))
    return Result(
        analysis=result.analysis,
        headline=answer.headline,
        checks=quiet(result.checks),
        tables=tables,
        stock=result.stock,
        last_data_year=result.last_data_year,
        simulated=result.simulated,
        facts=WithheldFacts(
            withheld=(answer.verdict, answer.sentence, answer.caution, answer.advice)
        ).stored(),
    )


def withheld_answer(analysis: str, answer: Answer) -> Answer:
    """A sentence, a caution, a figure or a change on last year may each give a total away."""
    words = registry.analysis_named(analysis).disclosure.words
    if words == "all":
        return Answer(
            verdict=answer.verdict, sentence=answer.sentence, caution=answer.caution, advice=answer.advice
        )
    caution = HIDDEN_CAUTION if answer.caution else ""
    if words == "none":
        return Answer(verdict=NO_VERDICT, sentence=NO_ADVICE, caution=caution)
    sentence = f"{answer.verdict.label}. Advice: {answer.advice}." if answer.advice else NO_ADVICE
    return Answer(verdict=answer.verdict, sentence=sentence, caution=caution, advice=answer.advice)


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
    verdict, sentence, caution, advice = words
    return replace(
        analysis,
        answer=lambda result: Answer(verdict=verdict, sentence=sentence, caution=caution, advice=advice),
        sections=(Section("Advice", _items),),
        key_numbers=nothing,
        what_ifs=nothing,
        downloads=nothing,
        digest=blank,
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
