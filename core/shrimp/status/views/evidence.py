"""The yield curve, the sensitivity of MSY, and the data behind them."""

import numpy as np
import pandas as pd

from core.assessment.stock import Assessment
from core.assessment.views.status import YEARS
from core.base.presentation import Table
from core.base.words import interval, number, percent
from core.charts.spec import Axis, Band, Bars, Figure, Layer, Line, Panel, Points, ReferenceLine, Region
from core.shrimp.status.tables import LANDINGS, PARAMETERS, SENSITIVITY, YIELD_CURVE

VARIED = {"lags": "Lags", "catchability": "Catchability", "timing": "Timing of the catch"}


def yield_curve(stock: Assessment) -> Figure:
    curve = stock.table(YIELD_CURVE)
    seen = curve["f_ratio"][curve["observed"]]
    observed = [Region(x0=seen.min(), x1=seen.max(), name="Fishing rates observed")] if len(seen) else []

    def panel(name: str, title: str, label: str, peak: float) -> Panel:
        layers: list[Layer] = [
            *observed,
            Band(
                x=curve["f_ratio"],
                lower=curve[f"{name}_lower"],
                upper=curve[f"{name}_upper"],
                name="90% interval",
            ),
            Line(x=curve["f_ratio"], y=curve[name], name="Steady state"),
            Points(x=[1], y=[peak], name="At MSY", colour="black", symbol="diamond"),
        ]
        top = 1.08 * min(max(curve[f"{name}_upper"].max(), peak), 3 * max(curve[name].max(), peak))
        return Panel(x=Axis("Fishing rate, F/FMSY"), y=Axis(label, (0, top)), layers=layers, title=title)

    return Figure(
        title=stock.titled(
            f"the steady catch peaks at about {stock.amount(stock.estimate('msy'))} a year", stock.reliable
        ),
        how_to_read="Where catch and biomass would settle if one fishing rate were held for many years. "
        "Outside the shaded rates the curves are extrapolated. They stop where there is no steady state.",
        alt="Steady catch and biomass against the fishing rate. The catch peaks at "
        f"{stock.amount(stock.estimate('msy'))}.",
        panels=[
            panel("catch", "Catch", stock.with_unit("Yearly catch"), stock.estimate("msy")),
            panel("b_ratio", "Biomass", "B/BMSY", 1.0),
        ],
        group=stock.group,
    )


def sensitivity(stock: Assessment) -> Figure:
    table = stock.table(SENSITIVITY)
    values = table[["msy", "upper"]].to_numpy()
    top = 1.1 * max(np.nanmax(values, initial=0), stock.estimate("msy"))
    wide = table["msy"].max() > 10 * table["msy"].min()
    y = Axis(stock.with_unit("MSY"), None if wide else (0, top), log=wide)
    panels = []
    for varied, rows in table.groupby("varied", sort=False):
        if len(rows) == 1 < len(table) and rows["weight"].notna().all():
            continue
        places = np.arange(len(rows), dtype=float)
        ticks = list(zip(places, rows["label"], strict=True))
        ends = rows[["lower", "upper"]].fillna({"lower": rows["msy"], "upper": rows["msy"]})
        points = Points(x=places, y=rows["msy"], lower=ends["lower"], upper=ends["upper"], name="MSY")
        label = "Mean share of the stock caught a year" if rows["weight"].notna().all() else "Catchability"
        panels.append(
            Panel(
                x=Axis(label if varied == "catchability" else "", (-0.5, len(rows) - 0.5), ticks),
                y=y,
                layers=[points, ReferenceLine(y=stock.estimate("msy"), name="Reported MSY")],
                title=VARIED[str(varied)],
            )
        )
    span = interval(table["msy"].min(), table["msy"].max())
    return Figure(
        title=stock.titled(f"MSY runs from {span} across model choices", stock.reliable),
        how_to_read="Each point is MSY under one choice, with its 90% interval where there is one. The less "
        "the points differ, the less the choice matters. A missing point has no steady state.",
        alt=f"MSY under each model choice. It runs from {span}.",
        panels=panels,
        group=stock.group,
    )


def sensitivity_table(stock: Assessment) -> Table:
    table = stock.table(SENSITIVITY)
    frame = pd.DataFrame(
        {
            "Varied": table["varied"].map(VARIED),
            "Choice": table["choice"],
            stock.with_unit("MSY"): table["msy"].map(number),
        }
    )
    note = ""
    if table["weight"].notna().any():
        frame["90% interval"] = [interval(*ends) for ends in table[["lower", "upper"]].to_numpy()]
        frame["Weight"] = table["weight"].map(percent)
        note = "The weight is a choice's share in the average. Choices with very little are not listed."
    return Table(
        title=stock.titled("MSY under each choice", stock.reliable), frame=frame, note=note, group=stock.group
    )


def inputs(stock: Assessment) -> Figure:
    """Uploaded values, so only for those who may see them."""
    table = stock.table(LANDINGS)
    index: list[Layer] = [Points(x=table["year"], y=table["index"])]
    for row in stock.table(PARAMETERS).itertuples():
        if row.name == "index_msy":
            biomass = Line(
                x=stock.history["year"], y=stock.history["b_ratio"] * row.estimate, name="Estimated abundance"
            )
            index += [biomass, ReferenceLine(y=row.estimate, name="Index at BMSY")]
    catch: list[Layer] = [Bars(x=table["year"], y=table["catch"], colour="grey")]
    if np.isfinite(stock.estimate("msy")):
        catch.append(ReferenceLine(y=stock.estimate("msy"), name="MSY", colour="red"))
    return Figure(
        title=f"{stock.about.name}: the index and landings that were used",
        how_to_read="Points and bars are the uploaded data as yearly values. Visitors don't see this figure.",
        alt="The survey index and the landings by year.",
        panels=[
            Panel(x=YEARS, y=Axis("Index"), layers=index, title="Survey"),
            Panel(x=YEARS, y=Axis(stock.with_unit("Catch")), layers=catch, title="Landings"),
        ],
        group=stock.group,
    )
