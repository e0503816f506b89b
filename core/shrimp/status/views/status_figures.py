"""The Kobe plot, status by year, and abundance where there is no MSY."""

import numpy as np
import pandas as pd

from core.base.words import chance, percent
from core.charts.spec import Axis, Band, Figure, Layer, Line, Panel, Points, Region, Rule
from core.shrimp.status.tables import ABUNDANCE
from core.shrimp.status.views.view import View, ratio

YEARS = Axis("Year", plain=True)
CLOUD = 150


def kobe(view: View) -> Figure:
    track, year = view.status.dropna(subset="f_ratio"), view.landed
    cloud = view.draws("kobe")
    cloud = cloud[:: max(len(cloud) // CLOUD, 1)]
    both = year["p_both"]
    low, high = year["p_overfished"] - both, year["p_overfishing"] - both
    x, y = view.msst, view.mfmt
    right = 1.08 * max(2 * x, track["b_ratio"].max(), year["b_upper"])
    top = 1.15 * max(1.7 * y, track["f_ratio"].max(), year["f_upper"])
    first = track.iloc[0]
    layers: list[Layer] = [
        Region(x1=x, y0=y, colour="red", label=f"Overfished and overfishing: {chance(both)}"),
        Region(x0=x, y0=y, colour="orange", label=f"Overfishing only: {chance(high)}"),
        Region(x1=x, y1=y, colour="yellow", label=f"Overfished only: {chance(low)}"),
        Region(x0=x, y1=y, colour="green", label=f"Neither: {chance(1 - both - low - high)}"),
        Rule(x=x),
        Rule(y=y),
        Points(
            x=cloud[:, 0],
            y=cloud[:, 1],
            name=f"Plausible values for {year['year']}",
            colour="sky",
            hollow=True,
        ),
        Line(x=track["b_ratio"], y=track["f_ratio"], name="Path over the years", colour="grey"),
        Points(
            x=[first["b_ratio"]],
            y=[first["f_ratio"]],
            colour="black",
            symbol="square",
            labels=[str(first["year"])],
        ),
        Points(
            x=[year["b_ratio"]],
            y=[year["f_ratio"]],
            colour="black",
            symbol="diamond",
            labels=[str(year["year"])],
        ),
    ]
    fishing = view.fishing_words(year, "with", "without")
    finding = f"{view.biomass_words(year)}, {fishing}, in {year['year']}"
    return Figure(
        title=view.titled(finding if view.has_status else "where the model puts the stock", view.has_status),
        how_to_read="Left of the upright line is overfished; above the level line is overfishing. "
        f"Each quarter gives the chance that {year['year']} lies in it.",
        alt=f"Kobe plot, ending at B/BMSY {ratio(year['b_ratio'])} and F/FMSY {ratio(year['f_ratio'])}.",
        panels=[
            Panel(
                x=Axis("Biomass, B/BMSY", (0, right)), y=Axis("Fishing rate, F/FMSY", (0, top)), layers=layers
            )
        ],
        group=view.group,
    )


def trends(view: View) -> Figure:
    year, status = view.surveyed, view.status
    early = status[status["provisional"]]
    biomass = _trend(status[~status["provisional"]], "b")
    if len(early):
        biomass.append(
            Points(
                x=early["year"],
                y=early["b_ratio"],
                lower=early["b_lower"],
                upper=early["b_upper"],
                name="Provisional (no landings yet)",
                colour="orange",
                symbol="diamond",
            )
        )
    panels = [
        _ratio_panel("Biomass", "B/BMSY", status, "b", [*biomass, Rule(y=view.msst, name="Threshold")]),
        _ratio_panel(
            "Fishing rate", "F/FMSY", status, "f", [*_trend(status, "f"), Rule(y=view.mfmt, name="Threshold")]
        ),
        _ratio_panel(
            "Catch",
            "C/MSY",
            status,
            "catch",
            [*_trend(status, "catch"), Rule(y=1, colour="grey")],
        ),
    ]
    provisional = " (provisional)" if year["provisional"] else ""
    return Figure(
        title=view.titled(
            f"biomass in {year['year']} was {ratio(year['b_ratio'])} times BMSY{provisional}",
            view.knows_biomass,
        ),
        how_to_read="Biomass below its threshold is overfished, and a fishing rate above its threshold is "
        "overfishing. A small stock can suffer overfishing even when the catch is below MSY.",
        alt=f"Biomass, fishing rate and catch against their MSY levels, by year to {year['year']}.",
        panels=panels,
        group=view.group,
    )


def abundance(view: View) -> Figure:
    table = view.table(ABUNDANCE)
    last, reference = table.iloc[-1], table["reference"].iloc[0]
    table = _every_year(table)
    layers: list[Layer] = [
        Band(x=table["year"], lower=table["lower"], upper=table["upper"], name="90% interval"),
        Line(x=table["year"], y=table["estimate"], name="Survey index"),
        Points(x=table["year"], y=table["estimate"], name="Survey index"),
        Rule(y=1, name=reference.capitalize()),
    ]
    finding = f"index in {last['year']} was {percent(last['estimate'])} of its reference (not MSY-based)"
    return Figure(
        title=f"{view.group}: the {finding}" if view.group else f"The {finding}",
        how_to_read=f"The survey index as a share of the {reference}. It shows how abundance has changed, "
        "and says nothing of whether the stock is overfished.",
        alt=f"The survey index relative to the {reference}, ending at {percent(last['estimate'])}.",
        panels=[Panel(x=YEARS, y=Axis("Share of the reference", percent=True), layers=layers)],
        group=view.group,
    )


def _trend(status: pd.DataFrame, name: str) -> list[Layer]:
    status = _every_year(status)
    return [
        Band(
            x=status["year"],
            lower=status[f"{name}_lower"],
            upper=status[f"{name}_upper"],
            name="90% interval",
        ),
        Line(x=status["year"], y=status[f"{name}_ratio"], name="Estimate"),
    ]


def _ratio_panel(title: str, label: str, status: pd.DataFrame, name: str, layers: list[Layer]) -> Panel:
    top = max(status[f"{name}_upper"].max(), *(layer.y or 0 for layer in layers if isinstance(layer, Rule)))
    return Panel(x=YEARS, y=Axis(label, (0, 1.08 * top)), layers=layers, title=title)


def _every_year(table: pd.DataFrame) -> pd.DataFrame:
    """With empty rows for missing years, so that lines break there."""
    years = pd.Index(np.arange(table["year"].min(), table["year"].max() + 1), name="year")
    return table.set_index("year").select_dtypes("number").reindex(years).reset_index()
