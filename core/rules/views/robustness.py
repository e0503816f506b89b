"""The rules on stocks that differ from the fitted one, and what was simulated."""

import pandas as pd

from core.base.presentation import Item, Note, Table
from core.base.result import Result
from core.base.words import chance, count
from core.rules.headline import in_words
from core.rules.tables import PERFORMANCE, TRIALS, RulesFacts
from core.rules.views.answer import with_error

PRECAUTIONARY = 0.05


def robustness(result: Result) -> list[Item]:
    facts = RulesFacts.of(result)
    table = pd.concat([PERFORMANCE.of(result).assign(trial="as fitted"), TRIALS.of(result)])
    always = int((table.groupby("rule")["p_floor"].max() <= facts.risk).sum())
    note = (
        f"Each trial has {count(facts.trial_replicates, 'future')}. Productivity is a quarter lower; "
        "five years "
        "running are a standard deviation poorer; or the survey catches 2% more each year, unnoticed. The "
        "yardsticks stay those of the fitted stock."
    )
    title = f"The chance of {facts.floor}: {count(always, 'rule')} within the limit in every trial"
    return [
        Table(title=title, frame=_by_trial(table, "p_floor"), note=note),
        Table(title="Yield over MSY in each trial", frame=_by_trial(table, "yield")),
    ]


def design(result: Result) -> list[Item]:
    facts, table = RulesFacts.of(result), PERFORMANCE.of(result)
    columns = {
        "Rule": table["rule"],
        "What it does": [words[0].upper() + words[1:] for words in map(in_words, table["rule"])],
        f"Highest yearly chance under {facts.blim}": table["p_blim"].map(chance),
        "Precautionary by ICES's 5%": ["yes" if risk <= PRECAUTIONARY else "no" for risk in table["p_blim"]],
    }
    if table["refits"].any():
        columns["Failed refits"] = [f"{row.failed_refits:,} of {row.refits:,}" for row in table.itertuples()]
    return [
        Table(title="The rules", frame=pd.DataFrame(columns)),
        Note(
            title="What was simulated",
            text=" ".join([f"The truth is the stock of {facts.source}.", *facts.conditions]),
        ),
    ]


def _by_trial(table: pd.DataFrame, score: str) -> pd.DataFrame:
    columns = {"Rule": list(table["rule"].unique())}
    for trial, rows in table.groupby("trial", sort=False):
        columns[str(trial).capitalize()] = [with_error(row, score) for _, row in rows.iterrows()]
    return pd.DataFrame(columns)
