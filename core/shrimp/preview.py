"""What was read, charted before any fit."""

import pandas as pd

from core.base.words import count
from core.charts.spec import Axis, Bars, Colour, Figure, Panel, Points, Symbol
from core.shrimp.reading.series import ShrimpData

YEARS = Axis("Year", plain=True)
SERIES = ["species", "zone", "size", "series", "season"]
MARKS: list[tuple[Colour, Symbol]] = [
    ("blue", "circle"),
    ("orange", "square"),
    ("green", "diamond"),
    ("purple", "triangle"),
    ("black", "cross"),
]


def index_panel(rows: pd.DataFrame, by: list[str]) -> Panel:
    """Each series over its own mean, so that all share an axis."""
    seen = rows.dropna(subset="index")
    relative = seen["index"] / seen.groupby(by)["index"].transform("mean")
    names = seen["series"] if 1 < seen["series"].nunique() <= len(MARKS) else pd.Series("Index", seen.index)
    layers = [
        Points(x=seen["year"][own.index], y=own, name=str(name), colour=colour, symbol=symbol, hollow=True)
        for (name, own), (colour, symbol) in zip(relative.fillna(0).groupby(names), MARKS, strict=False)
    ]
    return Panel(x=YEARS, y=Axis("Index over its own mean"), layers=layers, title="Surveys")


def figure_of(panels: list[Panel], years: pd.Series) -> Figure:
    title = f"The files hold {count(years.nunique(), 'year')}, from {years.min()} to {years.max()}"
    how = "Look for a jump, a gap or a stray value before you run."
    return Figure(title=title, how_to_read=how, alt=f"{title}.", panels=panels)


def catches_and_indices(data: ShrimpData) -> list[Figure]:
    rows = data.rows
    landed = rows.dropna(subset="catch")
    # A whole stock's catch includes its zones'.
    whole = (landed["zone"] == "all").groupby([landed["species"], landed["year"]]).transform("any")
    catch = landed[~whole | (landed["zone"] == "all")].groupby("year")["catch"].sum()
    bars = Bars(x=catch.index, y=catch, colour="grey")
    panels = [Panel(x=YEARS, y=Axis(data.unit or "Catch"), layers=[bars], title="Catches")]
    if rows["index"].notna().any():
        panels.append(index_panel(rows, SERIES))
    return [figure_of(panels, rows.dropna(subset=["index", "catch"], how="all")["year"])]
