"""Status by year, and the stock-recruit relation behind the reference points."""

from collections.abc import Iterator

from core.assessment.codec import assessments_of
from core.assessment.stock import Assessment
from core.assessment.views.sections import years_items
from core.base.presentation import Item
from core.base.result import Result
from core.base.words import percent
from core.casal.fit.spawning_stock import RECENT_YEARS, recent_level
from core.casal.fit.tables import STOCK_RECRUIT
from core.casal.fit.views.common import labels_of
from core.charts.spec import Axis, Figure, Layer, Line, Panel, Points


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
        how_to_read="Each point is a year class, against the spawning biomass that it came from. The "
        "line is the "
        "stock-recruit relation behind MSY and the projections.",
        alt="Recruits against spawning biomass, with the stock-recruit relation.",
        panels=[Panel(x=x, y=y, layers=layers)],
        group=stock.group,
    )
