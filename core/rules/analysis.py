"""The `rules` command."""

import pandas as pd

from core.assessment.glossary import ADVICE_TERMS
from core.assessment.harvest_rules import HarvestRule
from core.base.analysis import Analysis
from core.base.answer import Answer
from core.base.disclosure import Disclosure, Shown, in_brief
from core.base.presentation import Section
from core.base.result import Result
from core.rules.example import example
from core.rules.findings import digest, key_numbers
from core.rules.reading import read
from core.rules.run import run
from core.rules.settings import RulesSettings
from core.rules.tables import TABLES
from core.rules.timeliness import timeliness_items
from core.rules.views import answer, catches, compared, design, robustness

GLOSSARY = {
    "Harvest rule": "A recipe, agreed beforehand, that turns each year's evidence into a catch.",
    "Monte Carlo error": "How much a score would move if other random futures were drawn.",
    "Robustness trial": "The same test on a stock that differs from the fitted one.",
    **{term: ADVICE_TERMS[term] for term in ("MSY", "FMSY", "B/BMSY", "P*", "B0", "Blim", "Btrigger")},
}


def _free_of_the_last_catch(table: pd.DataFrame, result: Result) -> pd.DataFrame:
    """A rule that needs no assessment takes the last catch, follows it, or names a catch that may be it."""
    return table[[HarvestRule.parse(rule).assessed for rule in table["rule"]]]


def _in_brief(result: Result, whole: Answer) -> Answer:
    rules = map(HarvestRule.parse, result.tables["performance"]["rule"])
    fixed = any(rule.kind == "catch" and rule.name == whole.advice for rule in rules)
    return in_brief(whole, "A fixed catch" if fixed else whole.advice)


ANALYSIS = Analysis(
    name="rules",
    title="Harvest rules",
    summary=(
        "How harvest rules would perform on a fitted stock, tried in a closed loop before one is adopted."
    ),
    kind="rules",
    disclosure=Disclosure(
        tables=(
            Shown(
                "performance",
                "Each rule's scores",
                "rule yield p_overfished p_overfishing p_collapse",
                _free_of_the_last_catch,
            ),
        ),
        answer=_in_brief,
    ),
    settings=RulesSettings,
    files="run",
    read=read,
    run=run,
    sections=(
        Section("Rules compared", compared),
        Section("Catches", catches),
        Section("Timeliness", timeliness_items),
        Section("Robustness", robustness),
        Section("The test", design),
    ),
    tables=TABLES,
    key_numbers=key_numbers,
    answer=answer,
    digest=digest,
    method="Each future takes one draw of the fitted stock as the truth. Every year it is surveyed and "
    "assessed with error and delay, the rule sets a catch, and that catch is taken imperfectly. All "
    "rules meet "
    "the same "
    "futures, and are scored over the last half of the years.",
    caveats=(
        "The rules are tried on the fitted model. If that is wrong in a way that no robustness trial "
        "covers, so "
        "are the scores.",
        "Without refits, the assessment's error is assumed, and does not respond to the rule.",
        "Scores describe the last half of the years, and not the path to them.",
    ),
    example=example,
    glossary=GLOSSARY,
)
