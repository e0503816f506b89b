"""The Kobe plot and status by year, for any fitted stock.

`status` has year, and b_ratio and f_ratio, each with its ends (b_lower, b_upper). It may have catch_ratio
with its ends, and `provisional`. Thresholds are multiples of BMSY and FMSY.
"""

import numpy as np
import pandas as pd

from core.base.words import chance, number
from core.charts.spec import Axis, Band, Figure, Layer, Line, Panel, Points, ReferenceLine, Region

YEARS = Axis("Year", plain=True)
CLOUD = 150


def ratio(value: float) -> str:
    return f"{value:.2f}" if 0.01 <= value < 10 else number(value, 2)


def kobe(
    status: pd.DataFrame, cloud: np.ndarray, msst: float, mfmt: float, title: str, group: str = ""
) -> Figure:
    """`cloud` is draws by B/BMSY and F/FMSY, in the last year that has both."""
    track = status.dropna(subset="f_ratio").astype({"year": object})
    year, below, above = track.iloc[-1], cloud[:, 0] < msst, cloud[:, 1] > mfmt
    both, low, high = (float(np.mean(draws)) for draws in (below & above, below & ~above, above & ~below))
    cloud = cloud[:: max(len(cloud) // CLOUD, 1)]
    x, y = msst, mfmt
    right = 1.08 * max(2 * x, track["b_ratio"].max(), year["b_upper"])
    top = 1.15 * max(1.7 * y, track["f_ratio"].max(), year["f_upper"])
    first = track.iloc[0]
    layers: list[Layer] = [
        Region(x1=x, y0=y, colour="red", label=f"Overfished and overfishing: {chance(both)}"),
        Region(x0=x, y0=y, colour="orange", label=f"Overfishing only: {chance(high)}"),
        Region(x1=x, y1=y, colour="yellow", label=f"Overfished only: {chance(low)}"),
        Region(x0=x, y1=y, colour="green", label=f"Neither: {chance(1 - both - low - high)}"),
        ReferenceLine(x=x),
        ReferenceLine(y=y),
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
    return Figure(
        title=title,
        how_to_read="Left of the upright line is overfished; above the level line is overfishing. "
        f"Each quarter gives the chance that {year['year']} lies in it.",
        alt=f"Kobe plot, ending at B/BMSY {ratio(year['b_ratio'])} and F/FMSY {ratio(year['f_ratio'])}.",
        panels=[
            Panel(
                x=Axis("Biomass, B/BMSY", (0, right)), y=Axis("Fishing rate, F/FMSY", (0, top)), layers=layers
            )
        ],
        group=group,
    )


def trends(status: pd.DataFrame, msst: float, mfmt: float, title: str, group: str = "") -> Figure:
    provisional = status.get("provisional", pd.Series(False, status.index))
    early, biomass = status[provisional], _trend(status[~provisional], "b")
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
        _ratio_panel("Biomass", "B/BMSY", status, "b", [*biomass, ReferenceLine(y=msst, name="Threshold")]),
        _ratio_panel(
            "Fishing rate",
            "F/FMSY",
            status,
            "f",
            [*_trend(status, "f"), ReferenceLine(y=mfmt, name="Threshold")],
        ),
    ]
    if "catch_ratio" in status:
        layers = [*_trend(status, "catch"), ReferenceLine(y=1, colour="grey")]
        panels.append(_ratio_panel("Catch", "C/MSY", status, "catch", layers))
    return Figure(
        title=title,
        how_to_read="Biomass below its threshold is overfished, and a fishing rate above its threshold is "
        "overfishing. A small stock can suffer overfishing even when the catch is below MSY.",
        alt=f"Biomass, fishing rate and catch against their MSY levels, by year to {status['year'].max()}.",
        panels=panels,
        group=group,
    )


def _trend(status: pd.DataFrame, name: str) -> list[Layer]:
    status = every_year(status)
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
    top = max(
        status[f"{name}_upper"].max(), *(layer.y or 0 for layer in layers if isinstance(layer, ReferenceLine))
    )
    return Panel(x=YEARS, y=Axis(label, (0, 1.08 * top)), layers=layers, title=title)


def every_year(table: pd.DataFrame) -> pd.DataFrame:
    """With empty rows for missing years, so that lines break there."""
    years = pd.Index(np.arange(table["year"].min(), table["year"].max() + 1), name="year")
    return table.set_index("year").select_dtypes("number").reindex(years).reset_index()
