"""The best rule within the risk limit, or that there is none."""

import pandas as pd

from core.assessment.loop.rules import HarvestRule
from core.assessment.loop.scores import best
from core.base.digest import FIGURES, Digest
from core.base.presentation import KeyNumber
from core.base.result import Result
from core.base.words import chance, percent
from core.rules.tables import PERFORMANCE, TUNING, RulesFacts

# Each kind's name, and what it does.
WORDS = {
    "f": ("Steady rate, {share}", "fish at {share} of the highest sustainable rate"),
    "catch": ("Fixed catch, {value:,.12g}", "catch {value:,.12g} every year"),
    "status-quo": ("Keep the last catch", "keep last year's catch"),
    "p-star": ("Risk buffer, {share}", "accept a {share} chance of overfishing"),
    "40-10": ("40-10 ramp, {share}", "fish at {share} of the highest sustainable rate, less when low"),
    "ices": (
        "Trigger ramp, {share}",
        "fish at {share} of the highest sustainable rate, less under the trigger",
    ),
    "index": ("Follow the survey", "follow the survey's trend"),
}


def name_of(text: str) -> str:
    rule = HarvestRule.parse(text)
    name = WORDS[rule.kind][0].format(share=percent(rule.value), value=rule.value)
    return f"{name}, capped at {percent(rule.cap)}" if rule.cap <= 1 else name


def in_words(text: str) -> str:
    rule = HarvestRule.parse(text)
    words = WORDS[rule.kind][1].format(share=percent(rule.value), value=rule.value).replace("100% of ", "")
    return f"{words}, within {percent(rule.cap)} of last year" if rule.cap <= 1 else words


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
        return Digest(advice="No rule meets the risk limit")
    figures = [
        ("", "yield", "Best rule's yield over MSY", chosen["yield"]),
        ("", "risk", "Its risk", chosen["p_floor"]),
    ]
    return Digest(advice=f"Rule: {in_words(chosen['rule'])}", figures=FIGURES.rows(figures))
