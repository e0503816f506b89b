"""The projections, status by year, and the stock-recruit relation behind the reference points."""

from collections.abc import Iterator

import pandas as pd

from core.assessment.codec import assessments_of
from core.assessment.stock import Assessment
from core.assessment.views.sections import projections_section, years_items
from core.base.presentation import Item, Table
from core.base.result import Result
from core.base.words import number, percent, with_interval
from core.casal.fit.spawning_stock import RECENT_YEARS, recent_level
from core.casal.fit.tables import STATED_PROJECTION, STOCK_RECRUIT
from core.casal.fit.views.common import labels_of
from core.charts.spec import Axis, Figure, Layer, Line, Panel, Points


def projections(result: Result) -> list[Item]:
    items, rows, labels = list(projections_section(result)), STATED_PROJECTION.of(result), labels_of(result)
    if len(rows):
        frame = {
            "Year": rows["year"].astype(str),
            f"Catch ({labels.unit})": rows["catch"].map(number),
            f"{labels.measure} ({labels.unit})": list(
                map(with_interval, rows["estimate"], rows["lower"], rows["upper"])
            ),
        }
        note = "Brackets hold 90% intervals. As in Casal2, a year that no @project block names has no catch."
        items.append(
            Table(
                title="The stock under the model's own future catches", frame=pd.DataFrame(frame), note=note
            )
        )
    return items


def reference_points(result: Result) -> list[Item]:
    return [
        item for stock in assessments_of(result) for item in (*years_items(stock), *_relation(result, stock))
    ]


def _relation(result: Result, stock: Assessment) -> Iterator[Figure]:
    labels, classes = labels_of(result), STOCK_RECRUIT.of(result)
    classes = classes[classes["series"] == stock.about.series]
    rows = classes.dropna()
    if rows.empty:
        return
    millions, curve = labels.fish_per_recruit / 1e6, rows.sort_values("spawners")
    early, late = rows.iloc[:-RECENT_YEARS], rows.tail(RECENT_YEARS)
    layers: list[Layer] = [
        Line(x=curve["spawners"], y=curve["expected"] * millions, name="Expected"),
        Points(
            x=early["spawners"],
            y=early["recruits"] * millions,
            name="Year classes",
            colour="grey",
            hollow=True,
        ),
        Points(
            x=late["spawners"],
            y=late["recruits"] * millions,
            name=f"From {late['year'].iloc[0]}",
            colour="orange",
            symbol="diamond",
        ),
    ]
    x = Axis(f"{labels.measure} ({labels.unit})", (0, 1.05 * rows["spawners"].max()))
    y = Axis("Recruits (million fish)", (0, 1.05 * millions * rows[["recruits", "expected"]].max().max()))
    yield Figure(
        title=f"Recent year classes were {percent(recent_level(classes))} of what their spawners usually "
        "give",
        how_to_read="Each point is a year class, against the spawning biomass that it came from. The line is "
        "the stock-recruit relation behind MSY and the projections.",
        alt="Recruits against spawning biomass, with the stock-recruit relation.",
        panels=[Panel(x=x, y=y, layers=layers)],
        group=stock.group,
    )
