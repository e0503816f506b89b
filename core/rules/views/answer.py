"""The rules side by side: the trade-off, the scores and the futures."""

from typing import Any

import pandas as pd

from core.assessment.loop.scores import best
from core.base.presentation import Item, Table
from core.base.result import Result
from core.base.words import MISSING, chance, count, percent
from core.charts.spec import Axis, Band, Figure, Layer, Line, Panel, Points, ReferenceLine
from core.rules.headline import in_words, tuned_of
from core.rules.tables import PERFORMANCE, RIBBONS, TUNING, RulesFacts

MOST_PANELS = 8


def answer(result: Result) -> list[Item]:
    return [_trade_off(result), _scores(result), *_ribbons(result, "b")]


def catches(result: Result) -> list[Item]:
    return list(_ribbons(result, "catch"))


def with_error(row: pd.Series, name: str) -> str:
    error = row[f"{name}_se"]
    return percent(row[name]) + ("" if pd.isna(error) else f" ±{100 * error:.1f}")


def _merged(table: pd.DataFrame) -> pd.DataFrame:
    """Rules that land on one spot share a point, so that their names can be read."""
    points: list[dict[str, Any]] = []
    for row in table[["rule", "yield", "p_floor"]].to_dict("records"):
        near = (
            each for each in points if max(abs(each[by] - row[by]) for by in ("yield", "p_floor")) < 0.015
        )
        if (point := next(near, None)) is None:
            points.append(row)
        else:
            point["rule"] += f", {row['rule']}"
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
                name=f"Tuned: {tuned['rule']}",
                colour="green",
                symbol="diamond",
            )
        )
    chosen = best(table, facts.risk)
    return Figure(
        title="No rule tried is within the risk limit"
        if chosen is None
        else f"Within the risk limit, {chosen['rule']} yields the most",
        how_to_read="Each point is a rule. Higher means more catch, and further left less risk. Only "
        "those left of the upright line meet the limit.",
        alt=f"Yield against risk for {count(len(table), 'rule')}; {safe.sum()} within the limit.",
        panels=[
            Panel(
                x=Axis(f"Chance of {facts.floor}", percent=True),
                y=Axis("Yield, as a share of MSY", percent=True),
                layers=layers,
            )
        ],
        role="state",
    )


def _scores(result: Result) -> Table:
    facts, table = RulesFacts.of(result), PERFORMANCE.of(result).sort_values("yield", ascending=False)
    labels = {
        "yield": "Yield over MSY",
        "p_overfished": "Overfished",
        "p_overfishing": "Overfishing",
        "p_collapse": "Collapse",
        "catch_change": "Yearly change in catch",
    }
    if not table["p_floor"].equals(table["p_overfished"]):
        labels["p_floor"] = facts.floor.capitalize()
    rows = [
        {"Rule": row["rule"]}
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
            title=str(text),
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
        f"The stock is most often overfished under {riskiest['rule']}, in "
        f"{chance(riskiest['p_overfished'])} of years"
        if name == "b"
        else f"Catches are highest under {richest['rule']} ({in_words(richest['rule'])})"
    )
    return [
        Figure(
            title=title + " (continued)" * bool(start),
            how_to_read=(
                "Each panel is one rule, on the same futures. A wide band means that the outcome is "
                "uncertain."
            ),
            alt=f"{label} by year under each rule.",
            panels=panels[start : start + MOST_PANELS],
        )
        for start in range(0, len(panels), MOST_PANELS)
    ]
