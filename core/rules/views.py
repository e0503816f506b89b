"""The rules side by side: the answer, the scores, the futures and the robustness trials."""

from typing import Any

import pandas as pd

from core.assessment.loop.scores import best
from core.base.answer import Answer, State, Verdict
from core.base.presentation import Item, KeyNumber, Note, Table
from core.base.result import Result
from core.base.words import MISSING, capital, chance, count, percent
from core.charts.spec import Axis, Band, Figure, Layer, Line, Panel, Points, ReferenceLine
from core.rules import checks
from core.rules.findings import in_words, name_of, tuned_of, with_error
from core.rules.tables import PERFORMANCE, RIBBONS, TRIALS, TUNING, RulesFacts
from core.rules.timeliness import worth

MOST_PANELS = 8
PRECAUTIONARY = 0.05


CAUTIONS = {
    checks.APPROXIMATE: "Take care: the rules were tried on our approximation of the assessment.",
    checks.REFITS: "Take care: many of the assessments inside the test failed.",
    checks.ROBUSTNESS: "Take care: it breaks the risk limit if the stock differs from the fitted one.",
    checks.MONTE_CARLO: "Take care: its risk is too near the limit to be sure of.",
}


def answer(result: Result) -> Answer:
    facts, table = RulesFacts.of(result), PERFORMANCE.of(result)
    chosen, tuned = best(table, facts.risk), tuned_of(result)
    warned = {check.key for check in result.checks if check.level != "ok"}
    caution = next((words for criterion, words in CAUTIONS.items() if criterion.key in warned), "")
    if chosen is None:
        row, verdict = (
            table.loc[table["p_floor"].idxmin()],
            Verdict("no_safe_rule", "No rule is safe", State.POOR),
        )
        sentence = f"None of the rules tried keeps the chance of {facts.floor} within {percent(facts.risk)}."
        if tuned is not None:
            caution = f"A more cautious rule would: {in_words(tuned['rule'])}."
    else:
        row, verdict = chosen, Verdict("safe_rule", "A rule meets the risk limit", State.GOOD)
        sentence = f"The best safe rule is to {in_words(row['rule'])}."
    figures = (
        KeyNumber(
            "Safest rule's catch" if chosen is None else "Long-run catch",
            percent(row["yield"]),
            "of the largest that can be sustained",
        ),
        KeyNumber(f"Chance of {facts.floor}", chance(row["p_floor"]), f"The limit is {percent(facts.risk)}"),
        KeyNumber("Yearly change in catch", percent(row["catch_change"]), "on average"),
    )
    advice = "No safe rule" if chosen is None else name_of(row["rule"])
    return Answer(
        verdict=verdict,
        sentence=sentence,
        caution=caution,
        figures=figures,
        chart=_trade_off(result),
        advice=advice,
    )


def compared(result: Result) -> list[Item]:
    return [_trade_off(result), _scores(result), *worth(result), *_ribbons(result, "b")]


def catches(result: Result) -> list[Item]:
    return list(_ribbons(result, "catch"))


def _merged(table: pd.DataFrame) -> pd.DataFrame:
    """Rules that land on one spot share a point, so that their names can be read."""
    points: list[dict[str, Any]] = []
    for row in table[["yield", "p_floor"]].assign(rule=table["rule"].map(name_of)).to_dict("records"):
        near = (
            each for each in points if max(abs(each[by] - row[by]) for by in ("yield", "p_floor")) < 0.015
        )
        if (point := next(near, None)) is None:
            points.append(row)
        else:
            point["rule"] += f"; {row['rule']}"
    return pd.DataFrame(points)


def _trade_off(result: Result) -> Figure:
    facts, table, tuned = RulesFacts.of(result), PERFORMANCE.of(result), tuned_of(result)
    safe = table["p_floor"] <= facts.risk
    layers: list[Layer] = [ReferenceLine(x=facts.risk, name="Risk limit", colour="red")]
    curve = TUNING.of(result)
    if len(curve := curve[~curve["final"].astype(bool) & (curve["yield"] >= table["yield"].min() - 0.1)]):
        layers.append(
            Line(
                x=curve["p_floor"],
                y=curve["yield"],
                name="The tuned rule, at other values",
                colour="grey",
                dash="dot",
            )
        )
    if len(within := _merged(table[safe])):
        layers.append(
            Points(
                x=within["p_floor"], y=within["yield"], labels=list(within["rule"]), name="Within the limit"
            )
        )
    if len(over := _merged(table[~safe])):
        layers.append(
            Points(
                x=over["p_floor"],
                y=over["yield"],
                labels=list(over["rule"]),
                name="Too risky",
                colour="orange",
                symbol="cross",
            )
        )
    if tuned is not None:
        layers.append(
            Points(
                x=[tuned["p_floor"]],
                y=[tuned["yield"]],
                name=f"Tuned: {name_of(tuned['rule'])}",
                colour="green",
                symbol="diamond",
            )
        )
    chosen = best(table, facts.risk)
    return Figure(
        title="No rule tried is within the risk limit"
        if chosen is None
        else f"Within the risk limit, “{name_of(chosen['rule'])}” yields the most",
        how_to_read="Each point is a rule. Higher means more catch, and further left less risk. Only "
        "those left of the upright line meet the limit.",
        alt=f"Yield against risk for {count(len(table), 'rule')}; {safe.sum()} within the limit.",
        panels=[
            Panel(
                x=Axis(f"Chance of {facts.floor}", percent=True),
                y=Axis("Catch, as a share of the largest sustainable", percent=True),
                layers=layers,
            )
        ],
        role="state",
    )


def _scores(result: Result) -> Table:
    facts, table = RulesFacts.of(result), PERFORMANCE.of(result).sort_values("yield", ascending=False)
    labels = {
        "yield": "Share of the largest sustainable catch",
        "p_overfished": "Overfished",
        "p_overfishing": "Overfishing",
        "p_collapse": "Collapse",
        "catch_change": "Yearly change in catch",
    }
    if not table["p_floor"].equals(table["p_overfished"]):
        labels["p_floor"] = facts.floor.capitalize()
    rows = [
        {"Rule": name_of(row["rule"])}
        | {label: with_error(row, name) for name, label in labels.items()}
        | {"Within the limit": "yes" if row["p_floor"] <= facts.risk else "no"}
        for _, row in table.iterrows()
    ]
    return Table(
        title=f"Each rule's scores from {facts.scored[0]} to {facts.scored[1]}",
        frame=pd.DataFrame(rows).fillna(MISSING),
        note=f"Means of {count(facts.replicates, 'future')}, with the Monte Carlo standard error in points. "
        "A collapse is a year under 10% of B0.",
        role="options",
    )


def _ribbons(result: Result, name: str) -> list[Figure]:
    facts, table = RulesFacts.of(result), PERFORMANCE.of(result)
    paths = RIBBONS.of(result)
    label, rule = (
        ("B/BMSY", ReferenceLine(y=facts.msst, name="Overfished below", colour="red"))
        if name == "b"
        else ("Catch over MSY", ReferenceLine(y=1, name="MSY"))
    )
    top = 1.05 * max(paths[f"{name}_upper"].max(), rule.y or 0)
    panels = [
        Panel(
            x=Axis("Year", plain=True),
            y=Axis(label, (0, top)),
            title=name_of(str(text)),
            layers=[
                Band(
                    x=rows["year"],
                    lower=rows[f"{name}_lower"],
                    upper=rows[f"{name}_upper"],
                    name="90% of futures",
                ),
                Line(x=rows["year"], y=rows[f"{name}_ratio"], name="Median"),
                rule,
            ],
        )
        for text, rows in paths.groupby("rule", sort=False)
    ]
    riskiest, richest = (table.loc[table[score].idxmax()] for score in ("p_overfished", "yield"))
    title = (
        f"The stock is most often overfished under “{name_of(riskiest['rule'])}”, in "
        f"{chance(riskiest['p_overfished'])} of years"
        if name == "b"
        else f"Catches are highest under “{name_of(richest['rule'])}”"
    )
    return [
        Figure(
            title=f"{title} (continued)" if start else title,
            how_to_read=(
                "Each panel is one rule, on the same futures. A wide band means that the outcome is "
                "uncertain."
            ),
            alt=f"{label} by year under each rule.",
            panels=panels[start : start + MOST_PANELS],
        )
        for start in range(0, len(panels), MOST_PANELS)
    ]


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
        "Rule": table["rule"].map(name_of),
        "As typed": table["rule"],
        "What it does": [capital(words) for words in map(in_words, table["rule"])],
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
    columns = {"Rule": [name_of(rule) for rule in table["rule"].unique()]}
    for trial, rows in table.groupby("trial", sort=False):
        columns[str(trial).capitalize()] = [with_error(row, score) for _, row in rows.iterrows()]
    return pd.DataFrame(columns)
