"""The best rule within the risk limit, or that there is none."""

import pandas as pd

from core.assessment.harvest_rules import HarvestRule
from core.assessment.loop.scores import best
from core.base.digest import FIGURES, Digest
from core.base.presentation import KeyNumber
from core.base.result import Result
from core.base.words import chance, percent
from core.rules.tables import PERFORMANCE, TUNING, RulesFacts


def name_of(text: str) -> str:
    return HarvestRule.parse(text).name


def in_words(text: str) -> str:
    return HarvestRule.parse(text).words


def with_error(row: pd.Series, name: str) -> str:
    error = row[f"{name}_se"]
    return percent(row[name]) + ("" if pd.isna(error) else f" ±{100 * error:.1f}")


def tuned_of(result: Result) -> pd.Series | None:
    table = TUNING.of(result)
    return best(table[table["final"].astype(bool)], RulesFacts.of(result).risk)


def key_numbers(result: Result) -> list[KeyNumber]:
    facts, table = RulesFacts.of(result), PERFORMANCE.of(result)
    safe = int((table["p_floor"] <= facts.risk).sum())
    numbers = [
        KeyNumber("Rules within the risk limit", f"{safe} of {len(table)}", f"at most {percent(facts.risk)}")
    ]
    for label, row in (("Best rule tried", best(table, facts.risk)), ("Tuned rule", tuned_of(result))):
        if row is not None:
            detail = f"{percent(row['yield'])} of MSY; risk {chance(row['p_floor'])}"
            numbers.append(KeyNumber(label, name_of(row["rule"]), f"{row['rule']}: {detail}"))
    return numbers


def digest(result: Result) -> Digest:
    chosen = best(PERFORMANCE.of(result), RulesFacts.of(result).risk)
    if chosen is None:
        return Digest()
    figures = [
        ("", "yield", "Best rule's yield over MSY", chosen["yield"]),
        ("", "risk", "Its risk", chosen["p_floor"]),
    ]
    return Digest(figures=FIGURES.rows(figures))
