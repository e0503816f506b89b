"""Each stock's curves and predictions."""

import numpy as np
import pandas as pd

from core.base.presentation import Item, Note
from core.base.result import Result
from core.charts.spec import Axis, Figure, Line, Panel, Points
from core.shrimp.recruitment import headline, names
from core.shrimp.recruitment.tables import CURVES, PREDICTIONS

MOST_STOCKS_DRAWN = 50


def fits(result: Result) -> list[Item]:
    """Only for those who may see the uploaded rows."""
    stocks = list(PREDICTIONS.of(result).groupby("stock", sort=False))
    curves = CURVES.of(result).groupby("stock")
    items: list[Item] = [
        _fit(str(name), rows, curves.get_group(name)) for name, rows in stocks[:MOST_STOCKS_DRAWN]
    ]
    if len(stocks) > MOST_STOCKS_DRAWN:
        text = f"The table of predictions holds all {len(stocks):,}."
        items.append(Note(title=f"The first {MOST_STOCKS_DRAWN} stocks are drawn", text=text))
    return items


def _fit(stock: str, predictions: pd.DataFrame, curves: pd.DataFrame) -> Figure:
    every = predictions[predictions["validation"] == names.LEAVE_ONE_OUT]
    tested = predictions[predictions["validation"] == names.SEQUENTIAL]
    tested = tested if len(tested) else every
    years = tested.set_index("year").reindex(np.arange(tested["year"].min(), tested["year"].max() + 1))
    recruits = every["ssb"] * np.exp(every["observed"])
    along_stock = (
        Points(x=every["ssb"], y=recruits, name="Observed", colour="black"),
        Line(x=curves["ssb"], y=curves["ricker"], name=names.RICKER, colour="orange", dash="dash"),
        Line(
            x=curves["ssb"], y=curves["beverton_holt"], name=names.BEVERTON_HOLT, colour="green", dash="dot"
        ),
        Line(x=curves["ssb"], y=curves["schnute"], name=names.SCHNUTE, colour="purple"),
    )
    along_time = (
        Points(x=every["year"], y=recruits, name="Observed", colour="black"),
        Line(x=years.index, y=years["ssb"] * np.exp(years["gp_edm"]), name=names.GP),
        Line(
            x=years.index,
            y=years["ssb"] * np.exp(years["ricker"]),
            name=names.RICKER,
            colour="orange",
            dash="dash",
        ),
    )
    errors = {
        name: ((tested[column] - tested["observed"]) ** 2).sum() for name, column in names.COLUMNS.items()
    }
    name, test = "" if stock == "all" else stock, headline.TITLES[tested["validation"].iloc[0]]
    title = f"{name}: " * bool(name) + f"{min(errors, key=errors.__getitem__)} had the least error"
    return Figure(
        title=title,
        how_to_read="The curves see only that year's spawning stock. GP-EDM also sees earlier years.",
        alt=f"Recruits against spawning stock, and predictions over time. {title}.",
        panels=[
            Panel(x=Axis("Spawning stock"), y=Axis("Recruits"), layers=along_stock, title="Fitted curves"),
            Panel(x=Axis("Year class", plain=True), y=Axis("Recruits"), layers=along_time, title=test),
        ],
        group=name,
    )
