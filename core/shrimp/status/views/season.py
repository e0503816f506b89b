"""The newest surveys against what was expected, and what a fired trigger changes."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from core.assessment.tables import ADVISED
from core.assessment.trigger import trigger_words
from core.base.answer import MOST_WORDS, Answer, State, Verdict
from core.base.presentation import Item, KeyNumber, Table
from core.base.result import Result
from core.base.words import MISSING, capital, chance, number, percent
from core.shrimp.status.tables import ALL, LATEST, REVISIONS, StatusFacts, name_of

SHORTFALL = Verdict("triggered", "Survey shortfall: act now", State.BAD)


def with_trigger(answer: Answer, result: Result) -> Answer:
    """A fired trigger comes before all else. The stock with the deepest shortfall is told."""
    latest = LATEST.of(result)
    fired = latest[latest["triggered"].astype(bool)]
    if fired.empty:
        return answer
    revised, in_trouble = _revised(result).sort_values("share"), answer.verdict.state == State.BAD
    if revised.empty:
        row = fired.assign(part=fired["zone"] != ALL).sort_values(["part", "ratio"]).iloc[0]
        finding = f"The {row['year']} survey found {percent(row['ratio'])} of what was expected{_where(row)}"
        verdict = answer.verdict if in_trouble else SHORTFALL
        return replace(answer, verdict=verdict, caution=f"{finding}, which calls for action this season.")
    row, unit = revised.iloc[0], StatusFacts.of(result).catch_unit or "catch units"
    finding = f"the new survey found {percent(row['share'])} of what was expected"
    order = f"Cut the {row['year']} catch{_where(row)} to {number(row['catch'])} {unit}"
    sentences = (f"{order}, from {number(row['planned'])}: {finding}.", f"{order}: {finding}.", f"{order}.")
    figures = (
        KeyNumber(
            f"Survey in {row['year']}", f"{percent(row['share'])} of expected", "The trigger has fired"
        ),
        KeyNumber(
            "Revised catch", f"{number(row['catch'])} {unit}", "For the whole year, with what is landed"
        ),
        KeyNumber("Advised before the survey", f"{number(row['planned'])} {unit}"),
    )
    caution = f"Status with this survey: {answer.verdict.label.lower()}." if in_trouble else answer.caution
    return replace(
        answer,
        verdict=SHORTFALL,
        sentence=next((each for each in sentences if len(each.split()) <= MOST_WORDS), sentences[-1]),
        caution=f"The trigger has fired for {len(revised)} stocks." if len(revised) > 1 else caution,
        figures=figures,
    )


def season_items(result: Result, *, leading: bool) -> Iterator[Item]:
    """They are `leading` while the season runs or the trigger has fired, and otherwise only evidence."""
    facts, latest = StatusFacts.of(result), LATEST.of(result)
    if latest.empty or leading != bool(facts.season or latest["triggered"].any()):
        return
    if len(revised := _revised(result)):
        rows = [
            {
                "Stock": name_of(row["species"], row["zone"]),
                "Advised before the survey": number(row["planned"]),
                "Survey, of expected": percent(row["share"]),
                "Revised catch": number(row["catch"]),
                "Why": row["reason"],
            }
            for _, row in revised.iterrows()
        ]
        yield Table(
            title=f"What the survey changed in {facts.season}", frame=pd.DataFrame(rows), role="options"
        )
    rows = [
        {
            "Stock": name_of(row["species"], row["zone"]),
            "Survey": capital(row["series"]),
            "Year": str(row["year"]),
            "Seen, of expected": "Too few earlier years" if pd.isna(row["ratio"]) else percent(row["ratio"]),
            "Ordinary years as low": MISSING if pd.isna(row["p_lower"]) else chance(row["p_lower"]),
            "Trigger": "Fired" if row["triggered"] else "Not fired",
        }
        for _, row in latest.iterrows()
    ]
    if latest["triggered"].any():
        title = "The newest survey fell short, and the trigger has fired"
    elif facts.season:
        title = f"The newest survey gives no cause to change the advice for {facts.season}"
    else:
        title = "The newest surveys against what was expected"
    note = (
        "What was expected comes from each survey's earlier years alone. Until that year's landings are in, "
        f"the trigger fires for a stock whose survey is {trigger_words(facts.trigger)}. In ordinary "
        "years one survey says little, so it doesn't move the season's catch."
    )
    yield Table(title=title, frame=pd.DataFrame(rows), note=note)


def _revised(result: Result) -> pd.DataFrame:
    revisions = REVISIONS.of(result)
    if revisions.empty:
        return revisions
    both = revisions.merge(ADVISED.of(result), on=["species", "zone", "year"])
    return both[both["catch"] < both["planned"]]  # a closed fishery has nothing to cut


def _where(row: pd.Series) -> str:
    whole = row["species"] == row["zone"] == ALL
    name = name_of(row["species"], row["zone"]).removesuffix(", whole stock")
    return "" if whole else f" for {name[0].lower()}{name[1:]}"
