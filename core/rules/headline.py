"""The best rule within the risk limit, or that there is none."""

import pandas as pd

from core.assessment.loop.rules import HarvestRule
from core.assessment.loop.scores import best
from core.base.digest import FIGURES, Digest
from core.base.presentation import KeyNumber
from core.base.result import Result
from core.base.words import chance, percent
from core.rules.tables import PERFORMANCE, TUNING, RulesFacts

WORDS = {
    "f": "fish at {share} of FMSY",
    "catch": "catch {value:,.12g} every year",
    "status-quo": "keep last year's catch",
    "p-star": "accept a {share} chance of overfishing",
    "40-10": "fish at {share} of FMSY, and less under 40% of B0",
    "ices": "fish at {share} of FMSY, and less under Btrigger",
    "index": "follow the survey's trend",
}


def in_words(text: str) -> str:
    rule = HarvestRule.parse(text)
    cap = f", changing by at most {percent(rule.cap)} a year" if rule.cap <= 1 else ""
    return WORDS[rule.kind].format(share=percent(rule.value), value=rule.value).replace("100% of ", "") + cap


def tuned_of(result: Result) -> pd.Series | None:
    table = TUNING.of(result)
    return best(table[table["final"].astype(bool)], RulesFacts.of(result).risk)


def headline(result: Result) -> str:
    facts, table = RulesFacts.of(result), PERFORMANCE.of(result)
    limit = f"the chance of {facts.floor} within {percent(facts.risk)}"
    if (chosen := best(table, facts.risk)) is not None:
        return (
            f"The best rule that keeps {limit} is {chosen['rule']} ({in_words(chosen['rule'])}): it yields "
            f"{percent(chosen['yield'])} of MSY, and its risk is {chance(chosen['p_floor'])}."
        )
    safest, tuned = table.loc[table["p_floor"].idxmin()], tuned_of(result)
    said = (
        f"None of the rules tried keeps {limit}: the lowest risk is {chance(safest['p_floor'])}, under "
        f"{safest['rule']}."
    )
    return (
        said
        if tuned is None
        else f"{said} Tuning finds that {tuned['rule']} would, with {percent(tuned['yield'])} of MSY."
    )


def key_numbers(result: Result) -> list[KeyNumber]:
    facts, table = RulesFacts.of(result), PERFORMANCE.of(result)
    safe = int((table["p_floor"] <= facts.risk).sum())
    numbers = [
        KeyNumber("Rules within the risk limit", f"{safe} of {len(table)}", f"at most {percent(facts.risk)}")
    ]
    for label, row in (("Best rule tried", best(table, facts.risk)), ("Tuned rule", tuned_of(result))):
        if row is not None:
            detail = f"{percent(row['yield'])} of MSY; risk {chance(row['p_floor'])}"
            numbers.append(KeyNumber(label, row["rule"], detail))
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
