"""The yield curve, the sensitivity of MSY, the data, and the fit beside Schaefer's and SEDAR 87's."""

import numpy as np
import pandas as pd

from core.assessment.stock import Assessment
from core.assessment.views.status import YEARS, estimate_text, ratio, ratio_text
from core.base.presentation import Table
from core.base.result import Result
from core.base.words import MISSING, interval, number, percent
from core.charts.spec import Axis, Band, Bars, Figure, Layer, Line, Panel, Points, ReferenceLine, Region
from core.shrimp.status.tables import (
    AGGREGATE,
    LANDINGS,
    PARAMETERS,
    SCHAEFER,
    SEDAR_RATIOS,
    SENSITIVITY,
    YIELD_CURVE,
    StatusFacts,
)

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


def schaefer(stock: Assessment) -> Table:
    theirs = stock.table(SCHAEFER).set_index("name")
    ours = [estimate_text(row) for _, row in stock.estimates.head(3).iterrows()]
    ours.append(
        MISSING if stock.history.empty else ratio_text(stock.history.dropna(subset="b_ratio").iloc[-1], "b")
    )
    frame = pd.DataFrame(
        {
            "Quantity": ["MSY", "BMSY", "FMSY", "Latest B/BMSY", "Reliable"],
            "Gaussian process": [*ours, _yes(stock.reliable)],
            "Schaefer": [
                *(estimate_text(row) for _, row in theirs.iloc[:4].iterrows()),
                _yes(theirs["reliable"].all()),
            ],
        }
    )
    note = (
        "With 90% intervals. The Schaefer model assumes an unfished start, a symmetric yield curve and no "
        "natural variation, so its intervals tend to be too narrow."
    )
    title = f"{stock.group}: beside a Schaefer model" if stock.group else "Beside a Schaefer model"
    return Table(title=title, frame=frame, note=note, group=stock.group)


def aggregate(result: Result) -> Table:
    table, unit = AGGREGATE.of(result), StatusFacts.of(result).catch_unit or "unit of the catches"
    frame = pd.DataFrame(
        {
            "Schaefer model": table["kind"].map({"sum": "Sum of separate fits", "pooled": "One pooled fit"}),
            f"MSY a year ({unit}; 90% interval)": [estimate_text(row) for _, row in table.iterrows()],
            "Reliable": table["reliable"].map(_yes),
        }
    )
    return Table(
        title="Aggregate MSY over the species and zones given", frame=frame, note=" ".join(table["covers"])
    )


def sedar_ratios(stock: Assessment) -> Table:
    year = stock.table(SEDAR_RATIOS).iloc[-1]
    frame = pd.DataFrame(
        {
            "Ratio": ["B/BMSY", "F/FMSY"],
            "Like for like": [ratio(year["b_ratio"]), f"{year['f_ratio']:.3f}"],
            "As SEDAR 87 computes it": [ratio(year["b_ratio_sedar"]), f"{year['f_ratio_sedar']:.3f}"],
        }
    )
    note = (
        "SEDAR 87 adds the index over the seasons but takes the index at MSY from one season, which "
        "multiplies B/BMSY by the number of seasons. It also sets a season's harvest fraction against a "
        "year's. The like-for-like ratios use one time base above and below the line."
    )
    return Table(
        title=stock.titled(f"status in {year['year']} on two time bases", stock.standing.known),
        frame=frame,
        note=note,
        group=stock.group,
    )


def _yes(true: bool) -> str:
    return "Yes" if true else "No"
