"""Status as charts and tables: the Kobe plot, the years, the reference points, and several stocks."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from core.assessment.stock import Assessment
from core.base.presentation import Item, Note, Table
from core.base.words import MISSING, capital, chance, count, number, with_interval
from core.charts.spec import Axis, Band, Figure, Layer, Line, Panel, Points, ReferenceLine, Region

YEARS = Axis("Year", plain=True)
CLOUD = 150
MOST_ROWS = 12
POINTS = {
    "msy": ("MSY", "catch", "The largest steady catch a year"),
    "bmsy": ("BMSY", "biomass", "The biomass that gives it"),
    "fmsy": ("FMSY", "rate", "The fishing rate that gives it"),
    "target": ("Target", "biomass", "The biomass that the advice aims for"),
    "btrigger": ("Btrigger", "biomass", "Under this, the fishing rate is cut"),
    "msst": ("MSST", "biomass", "Under this, the stock is overfished"),
    "blim": ("Blim", "biomass", "Under this, breeding may be impaired"),
    "soft": ("Soft limit", "biomass", "Under this, the stock needs a rebuilding plan"),
    "hard": ("Hard limit", "biomass", "Under this, the fishery is closed"),
    "b_target": ("Biomass target", "biomass", "The assessment's own target"),
    "f_target": ("F at that target", "rate", "The fishing rate that holds it"),
    "b_spr": ("Biomass at the SPR target", "biomass", "Where the target share of spawning per recruit leads"),
    "f_spr": ("F at the SPR target", "rate", "The fishing rate that leaves that share"),
    "b0": ("B0", "biomass", "The biomass with no fishing"),
    "f01": ("F0.1", "rate", "More fishing adds a tenth of the yield that it adds to an unfished stock"),
    "f40": ("F40", "rate", "Leaves 40% of a recruit's unfished spawning biomass"),
    "f35": ("F35", "rate", "Leaves 35% of it"),
    "fmax": ("Fmax", "rate", "Gives the most yield for each recruit"),
}
POINTS |= {
    f"model_{name}": (
        f"{POINTS[name][0]}, by the model",
        POINTS[name][1],
        "The model's own, which is not in use",
    )
    for name in ("msy", "bmsy", "fmsy", "b0")
}


def ratio(value: float) -> str:
    return f"{value:.2f}" if 0.01 <= value < 10 else number(value, 2)


def ratio_text(year: pd.Series, name: str) -> str:
    """The b, f or catch ratio with any interval."""
    middle, lower, upper = (year[f"{name}_{end}"] for end in ("ratio", "lower", "upper"))
    return with_interval(middle, lower, upper, ratio) if np.isfinite(lower) else ratio(middle)


def estimate_text(row: pd.Series) -> str:
    if not row["lower"] < row["upper"]:  # it is agreed, or has no interval
        return number(row["estimate"])
    return with_interval(row["estimate"], row["lower"], row["upper"])


def kobe(stock: Assessment) -> Figure:
    assert stock.trajectory
    track, standing = stock.history.dropna(subset=["b_ratio", "f_ratio"]), stock.standing
    year, at = track.iloc[-1], stock.trajectory.last_fished
    both, low, high = (
        year["p_both"],
        year["p_overfished"] - year["p_both"],
        year["p_overfishing"] - year["p_both"],
    )
    cloud = np.column_stack([stock.trajectory.b_ratio[:, at], stock.trajectory.f_ratio[:, at]])
    cloud = cloud[:: max(len(cloud) // CLOUD, 1)]
    x, y = stock.about.msst, stock.about.mfmt
    right = 1.08 * np.nanmax([2 * x, track["b_ratio"].max(), year["b_upper"]])
    top = 1.15 * np.nanmax([1.7 * y, track["f_ratio"].max(), year["f_upper"]])
    finding = (
        f"in {year['year']}, biomass was {ratio(year['b_ratio'])} times BMSY and fishing "
        f"{ratio(year['f_ratio'])} times FMSY"
    )
    title = stock.titled(finding if standing.known else "where the model puts the stock", standing.known)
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
        group=stock.group,
        role="state",
    )


def trends(stock: Assessment) -> Figure:
    status, msst, mfmt = stock.history, stock.about.msst, stock.about.mfmt
    provisional, last = status["provisional"].astype(bool), status.dropna(subset="b_ratio").iloc[-1]
    finding = f"biomass in {last['year']} was {ratio(last['b_ratio'])} times BMSY"
    title = stock.titled(
        f"{finding} (provisional)" if last["provisional"] else finding, not stock.about.biomass_doubt
    )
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
    if status["catch_ratio"].notna().any():
        layers = [*_trend(status, "catch"), ReferenceLine(y=1, colour="grey")]
        panels.append(_ratio_panel("Catch", "C/MSY", status, "catch", layers))
    return Figure(
        title=title,
        how_to_read="Biomass below its threshold is overfished, and a fishing rate above its threshold is "
        "overfishing. A small stock can suffer overfishing even when the catch is below MSY.",
        alt=f"Biomass, fishing rate and catch against their MSY levels, by year to {status['year'].max()}.",
        panels=panels,
        group=stock.group,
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
        status[[f"{name}_ratio", f"{name}_upper"]].fillna(0).to_numpy().max(),
        *(layer.y or 0 for layer in layers if isinstance(layer, ReferenceLine)),
    )
    return Panel(x=YEARS, y=Axis(label, (0, 1.08 * top)), layers=layers, title=title)


def every_year(table: pd.DataFrame) -> pd.DataFrame:
    """With empty rows for missing years, so that lines break there."""
    years = pd.Index(np.arange(table["year"].min(), table["year"].max() + 1), name="year")
    return table.set_index("year").select_dtypes("number").reindex(years).reset_index()


def by_year(stock: Assessment) -> Table:
    rows = [
        {
            "Year": str(year["year"]),
            "B/BMSY": ratio_text(year, "b"),
            "Chance overfished": chance(year["p_overfished"]),
            "F/FMSY": ratio_text(year, "f"),
            "Chance of overfishing": chance(year["p_overfishing"]),
            "C/MSY": ratio_text(year, "catch"),
            "Note": "Provisional"
            if year["provisional"]
            else "Council action"
            if year["council_action"]
            else "",
        }
        for _, year in stock.history[::-1].iterrows()
    ]
    return Table(
        title=stock.titled("status by year", stock.standing.known),
        frame=pd.DataFrame(rows),
        note="With 90% intervals. Council action marks a second year of overfishing in a row.",
        group=stock.group,
    )


def reference_points(stock: Assessment) -> Table:
    about, estimates = stock.about, stock.estimates
    units = {"catch": about.unit, "biomass": about.biomass_unit, "rate": ""}
    rows = [
        (f"{label} ({units[kind]})" if units[kind] else label, estimate_text(estimates.loc[name]), meaning)
        for name, (label, kind, meaning) in POINTS.items()
        if name in estimates.index
    ]
    notes = [f"Overfished is below {about.msst:.2g} × BMSY, and overfishing is above {about.mfmt:g} × FMSY."]
    finding = f"MSY is about {stock.amount(stock.estimate('msy'))} a year"
    if "msy" not in estimates.index:
        finding = "the reference points"
    if about.doubt:
        notes, finding = [f"Not for advice: {about.doubt}."], "the model's figures"
    notes.append(f"Fishing rate: {about.rate}.")
    if about.policy.bmsy == stock.estimate("btrigger"):
        notes.append("As in ICES's summaries, Btrigger stands for BMSY.")
    if about.proxy:
        notes.append(f"FMSY is a proxy, as {about.proxy}.")
    return Table(
        title=stock.titled(finding, not about.doubt),
        frame=pd.DataFrame(rows, columns=["Reference point", "Estimate (90% interval)", "Meaning"]),
        note=" ".join(notes),
        group=stock.group,
    )


def doubts(stock: Assessment) -> list[Item]:
    """Why MSY or status is not given, if either isn't."""
    about = stock.about
    reasons = {
        "MSY": about.doubt,
        "biomass status": about.biomass_doubt,
        "fishing status": about.fishing_doubt,
    }
    names = [name for name, doubt in reasons.items() if doubt]
    if not names:
        return []
    title = f"the data can't give {'MSY or status' if len(names) == len(reasons) else ' or '.join(names)}"
    text = " ".join(f"{capital(doubt)}." for doubt in dict.fromkeys([*reasons.values(), about.low]) if doubt)
    return [Note(title=stock.titled(title), text=text, group=stock.group)]


def side_by_side(stocks: Sequence[Assessment]) -> list[Item]:
    """Every stock, a slide's worth at a time."""
    columns = ["Stock", "B/BMSY", "Chance overfished", "F/FMSY", "Chance of overfishing", "MSY a year"]
    frame = pd.DataFrame([[stock.about.name, *_cells(stock)] for stock in stocks], columns=columns)
    zones = [stock for stock in stocks if stock.about.zone != "all"]
    sound = [each.standing for each in zones or stocks if each.standing.words]
    low, high = sum(each.overfished for each in sound), sum(each.overfishing for each in sound)
    counted = count(len(sound), "zone" if zones else "stock")
    title = f"Of {counted} with a status: {low} probably overfished, {high} with overfishing"
    return [
        Table(
            title=title if sound else "Status of each stock",
            frame=frame.iloc[start : start + MOST_ROWS],
            note="The latest year of each, with 90% intervals. * is provisional: no landings yet.",
        )
        for start in range(0, len(frame), MOST_ROWS)
    ]


def _cells(stock: Assessment) -> list[str]:
    biomass, fishing = stock.standing.biomass, stock.standing.fishing
    cells = [capital(stock.about.low) or MISSING, MISSING, MISSING, MISSING]
    if biomass is not None:
        year = f"{biomass['year']}*" if biomass["provisional"] else biomass["year"]
        cells[:2] = f"{year}: {ratio_text(biomass, 'b')}", chance(biomass["p_overfished"])
    if fishing is not None:
        cells[2:] = f"{fishing['year']}: {ratio_text(fishing, 'f')}", chance(fishing["p_overfishing"])
    if not stock.reliable or "msy" not in stock.estimates.index:
        return [*cells, MISSING if stock.reliable else "Not reliable" if len(stock.catches) else "No catches"]
    return [*cells, estimate_text(stock.estimates.loc["msy"])]
