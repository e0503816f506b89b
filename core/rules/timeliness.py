"""What acting sooner is worth: one rule on the same futures, within the season and one or two years late."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import pandas as pd

from core.assessment.harvest_rules import HarvestRule
from core.assessment.loop.scores import best
from core.assessment.loop.world import FAILED_SHARE, FAILURE_EVERY, World
from core.assessment.trigger import trigger_words
from core.base.presentation import Item, Note, Table
from core.base.result import Result
from core.base.words import count, percent
from core.rules.findings import name_of, with_error
from core.rules.tables import TIMELINESS, RulesFacts

IN_SEASON, ONE_LATE, TWO_LATE = "within the season", "one year late", "two years late"
# The lag of the assessment, and whether the season's survey can cut its catch.
TIMINGS = {IN_SEASON: (1, True), ONE_LATE: (1, False), TWO_LATE: (2, False)}
ORDINARY, FAILURES = "ordinary", "with failures"


def rule_to_time(rules: Sequence[HarvestRule], scores: pd.DataFrame, risk: float) -> HarvestRule | None:
    """The best, or else the safest, of the rules that respond to data."""
    responsive = {rule.text: rule for rule in rules if rule.assessed or rule.kind == "index"}
    table = scores[scores["rule"].isin(responsive)]
    if table.empty:
        return None
    chosen = best(table, risk)
    return responsive[(table.loc[table["p_floor"].idxmin()] if chosen is None else chosen)["rule"]]


def timeliness(world: World, score: Callable[[World], pd.DataFrame]) -> pd.DataFrame:
    rows = [
        score(replace(world, lag=lag, trigger=trigger, failures=years == FAILURES)).assign(
            timing=timing, years=years
        )
        for years in (ORDINARY, FAILURES)
        for timing, (lag, trigger) in TIMINGS.items()
    ]
    return pd.concat(rows, ignore_index=True)


def worth(result: Result) -> list[Item]:
    """Acting within the season against acting late, in words."""
    table, floor = TIMELINESS.of(result), RulesFacts.of(result).floor
    if table.empty:
        return []
    said = []
    for years, lead in ((ORDINARY, "In ordinary years"), (FAILURES, "If recruitment sometimes fails")):
        rows = table[table["years"] == years].set_index("timing").loc[list(TIMINGS)]
        yields, risks = ([percent(value) for value in rows[score]] for score in ("yield", "p_floor"))
        said.append(
            f"{lead}, acting within the season yields {yields[0]} of the largest sustainable catch, against "
            f"{yields[1]} one year late and {yields[2]} two years late. The chance of {floor} is {risks[0]}, "
            f"against {risks[1]} and {risks[2]}."
        )
    title = f"What acting sooner is worth, under “{name_of(table['rule'].iloc[0])}”"
    return [Note(title=title, text=" ".join(said))]


def timeliness_items(result: Result) -> list[Item]:
    table, facts = TIMELINESS.of(result), RulesFacts.of(result)
    if table.empty:
        return []
    labels = {
        "yield": "Share of the largest sustainable catch",
        "p_floor": f"Chance of {facts.floor}",
        "p_overfishing": "Overfishing",
        "p_collapse": "Collapse",
        "catch_change": "Yearly change in catch",
    }
    rows = [
        {"Years": row["years"].capitalize(), "Acting": row["timing"].capitalize()}
        | {label: with_error(row, name) for name, label in labels.items()}
        for _, row in table.iterrows()
    ]
    note = (
        f"All rows meet the same {count(facts.trial_replicates, 'future')}. Within the season, last year's "
        f"advice is cut in proportion by a survey that is {trigger_words(None)}. A failure comes every "
        f"{FAILURE_EVERY} years and takes {percent(1 - FAILED_SHARE)} of the stock, or a year class of a "
        "stock with many ages."
    )
    title = "Acting within the season, or one or two years late"
    return [Table(title=title, frame=pd.DataFrame(rows), note=note), *worth(result)]
