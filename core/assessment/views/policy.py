"""A rebuilding plan, and the policies side by side."""

import pandas as pd

from core.assessment.advice.words import assumptions, plan_words
from core.assessment.policy import PRESETS
from core.assessment.stock import Assessment
from core.assessment.tables import POLICIES, REBUILDING, REBUILDING_CHANCES
from core.assessment.views.status import YEARS
from core.base.presentation import Item, Table
from core.base.words import MISSING, capital, chance, count, number
from core.charts.spec import Axis, Colour, Figure, Layer, Line, Panel, ReferenceLine

COLOURS: tuple[Colour, ...] = ("grey", "blue", "orange")


def rebuilding_items(stock: Assessment) -> list[Item]:
    plan = stock.table(REBUILDING).set_index("name")["value"]
    if plan.empty:
        return []
    return plan_items(stock, plan, stock.table(REBUILDING_CHANCES), stock.policy.rebuild_chance)


def plan_items(stock: Assessment, plan: pd.Series, chances: pd.DataFrame, odds: float) -> list[Item]:
    layers: list[Layer] = [
        Line(x=rows["year"], y=rows["chance"], name=capital(str(name)), colour=colour)
        for (name, rows), colour in zip(chances.groupby("option", sort=False), COLOURS, strict=False)
    ]
    layers.append(ReferenceLine(y=odds, name="The chance required"))
    if pd.notna(plan["year"]):
        layers.append(ReferenceLine(x=plan["year"], name="The deadline", colour="red"))
    figure = Figure(
        title=stock.titled(plan_words(stock, plan, odds)),
        how_to_read="Each line is the chance that the stock is at its target in that year. A plan must "
        "reach the "
        "level line by the upright one.",
        alt="The chance of being rebuilt in each year, with no fishing and under the plan.",
        panels=[Panel(x=YEARS, y=Axis("Chance of being rebuilt", (0, 1.02), percent=True), layers=layers)],
        group=stock.group,
        role="plan",
    )
    rows = [
        ("Shortest time, with no fishing (Tmin)", _years(plan["tmin"])),
        ("One generation", _years(plan["generation"])),
        ("Longest time allowed (Tmax)", _years(plan["tmax"])),
        ("Rebuild by", MISSING if pd.isna(plan["year"]) else f"{plan['year']:.0f}"),
        ("Highest fishing rate that does it", "none" if pd.isna(plan["rate"]) else number(plan["rate"], 2)),
        (
            "Highest steady catch that does it",
            "none" if pd.isna(plan["catch"]) else stock.amount(plan["catch"]),
        ),
    ]
    table = Table(
        title=stock.titled("the terms of a rebuilding plan"),
        frame=pd.DataFrame(rows, columns=["Term", "Value"]),
        note=f"Years count from the advice year. Fishing rate: {stock.about.rate}. {assumptions(stock)}",
        group=stock.group,
    )
    return [figure, table]


def _years(years: float) -> str:
    return "over a century" if pd.isna(years) else count(round(years), "year")


def compared(stock: Assessment) -> list[Item]:
    rows = stock.table(POLICIES)
    if rows.empty:
        return []
    year = rows["year"].iloc[0]
    titles = [
        PRESETS[name].title + (", in use" if name == stock.policy.name else "") for name in rows["policy"]
    ]
    columns = {
        "Policy": titles,
        "Status": list(rows["status"]),
        stock.with_unit(f"Catch in {year}"): list(rows["catch"].map(number)),
        "Chance of overfishing": list(rows["p_overfishing"].map(chance)),
        f"Chance overfished in {year + 1}": list(rows["p_overfished"].map(chance)),
        "With no fishing": list(rows["p_overfished_unfished"].map(chance)),
    }
    note = "Each policy judges the stock and the risks by its own limits."
    return [
        Table(
            title=stock.titled("what each policy would advise"),
            frame=pd.DataFrame(columns),
            note=note,
            group=stock.group,
        )
    ]
