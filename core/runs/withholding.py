"""What a visitor gets of a run whose yearly totals are withheld.

Catches and survey values can be worked back from most of a result: from a ratio and MSY, from residuals,
from a change on last year. So nothing is removed. A new result is built from the few columns named here.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from core import registry
from core.base.analysis import Analysis, nothing
from core.base.checks import Check
from core.base.digest import Digest
from core.base.presentation import Item, Note, Section, Table
from core.base.result import Result
from core.base.schema import Facts
from core.base.words import MISSING, chance, number, percent
from core.evaluation.advice.tables import ABC, FMSY, NO_CATCH, PRECAUTIONARY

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


@dataclass(frozen=True)
class Shown:
    title: str
    columns: str
    rows: Callable[[pd.DataFrame], pd.DataFrame] = lambda table: table


def _latest(table: pd.DataFrame) -> pd.DataFrame:
    known = table.dropna(subset="p_overfishing")
    return known[known["year"] == known["year"].max()]


def _to_come(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["year"] > table.dropna(subset="observed")["year"].max()]


_ASSESSMENT = {
    "precaution": Shown("The advised catch, below the ABC", "species zone year catch extrapolated"),
    "advice": Shown(
        "The catch limits", "species zone year name catch p_overfishing p_overfished extrapolated"
    ),
    "status": Shown("The latest status", "species zone year p_overfished p_overfishing reliable", _latest),
    "reference_points": Shown("Reference points", "species zone series name estimate lower upper reliable"),
    "projections": Shown(
        "Projections",
        "species zone option year catch b_ratio b_lower b_upper p_overfished p_overfishing",
        lambda table: table[table["option"].isin([NO_CATCH, FMSY, ABC, PRECAUTIONARY])],
    ),
}
SHOWN: dict[str, Mapping[str, Shown]] = {
    "shrimp status": _ASSESSMENT,
    "casal fit": _ASSESSMENT,
    "shrimp forecast": {
        "forecasts": Shown("The forecast", "species zone year season estimate lower upper", _to_come),
        "skill": Shown("The record of past forecasts", "species zone model rmse coverage"),
    },
    "shrimp recruitment": {},
    "casal study": {"summary": Shown("Recovery of the truth", "scenario bias coverage failed")},
    "moult": {
        "closure": Shown("The share protected", "location sex measure estimate lower upper chance"),
        "options": Shown("The options", "option location sex measure estimate lower upper chance"),
        "monthly": Shown("The chance of moulting", "location sex month estimate lower upper identified"),
    },
    "rules": {
        "performance": Shown(
            "Each rule's scores",
            "rule yield p_overfished p_overfishing p_collapse",
            # These two start from the last catch.
            lambda table: table[~table["rule"].str.lower().str.contains("status-quo|index|cap")],
        )
    },
}
HEADLINE_HOLDS_NO_TOTAL = ("shrimp recruitment", "casal study")


class WithheldFacts(Facts):
    """Only a result without its totals has these: the status and the advice, in a few words each."""

    withheld: tuple[str, str] | None = None


def has_totals(result: Result, read_files: bool) -> bool:
    """Whether there is anything to withhold. Tag records hold no totals, but landings beside them do."""
    if result.analysis == "moult":
        options = result.tables.get("options", pd.DataFrame())
        return "catch_displaced" in options and bool(options["catch_displaced"].notna().any())
    return read_files


def without_totals(result: Result) -> Result:
    digest = registry.analysis_named(result.analysis).digest(result)
    tables = {}
    for name, shown in SHOWN.get(result.analysis, {}).items():
        if len(table := result.tables.get(name, pd.DataFrame())):
            columns = [column for column in shown.columns.split() if column in table]
            tables[name] = shown.rows(table)[columns].reset_index(drop=True)
    words = _in_words(result, digest)
    headline = " ".join(f"{part.rstrip('.')}." for part in words[::-1] if part)
    return Result(
        analysis=result.analysis,
        headline=result.headline if result.analysis in HEADLINE_HOLDS_NO_TOTAL else headline,
        checks=quiet(result.checks),
        tables=tables,
        stock=result.stock,
        last_data_year=result.last_data_year,
        simulated=result.simulated,
        facts=WithheldFacts(withheld=words).stored(),
    )


def _in_words(result: Result, digest: Digest) -> tuple[str, str]:
    """A forecast's words may give its change on the last survey, and so that survey."""
    if result.analysis == "shrimp forecast" or not (digest.status or digest.advice):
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
    for name, table in result.tables.items():
        varied = [column for column in table if not table[column].isin(["all", ""]).all()]
        frame = pd.DataFrame(
            {_label(column): [_cell(column, value) for value in table[column]] for column in varied}
        )
        items.append(Table(title=SHOWN[result.analysis][name].title, frame=frame))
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
