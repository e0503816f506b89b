"""Pieces that several tabs use."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from core.base.result import Result
from core.base.schema import Schema
from core.base.words import MISSING, with_interval
from core.charts.spec import Axis, Colour, Layer, Line, Panel, Points
from core.shrimp.forecast import names
from core.shrimp.forecast.tables import OUTLOOK, SUMMARY
from core.shrimp.zone_map import zone_map

MOST_PANELS = 4
INDEX = "Survey index"
LOOKS: dict[str, tuple[Colour, str]] = {
    names.ABOVE: ("green", "▲"),
    names.NEAR: ("sky", "●"),
    names.BELOW: ("red", "▼"),
}
LEGENDS = {
    names.ABOVE: "Likely above average",
    names.NEAR: "Could go either way",
    names.BELOW: "Likely below average",
}


def by_species(table: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each species' title, with its rows."""
    for species, rows in table.groupby("species", sort=False):
        yield names.species_title(str(species)), rows


def several(result: Result) -> bool:
    return len(SUMMARY.of(result)) > 1


def of_species(result: Result, species: str, *schemas: Schema) -> list[pd.DataFrame]:
    return [table[table["species"] == species] for table in (schema.of(result) for schema in schemas)]


def next_year(result: Result) -> pd.DataFrame:
    outlook = OUTLOOK.of(result)
    return outlook[outlook["years_ahead"] == 1]


def bounded(rows: pd.DataFrame) -> list[str]:
    return [with_interval(*values) for values in rows[names.BOUNDS].to_numpy()]


def decimals(value: float, places: int = 2) -> str:
    return f"{value:z.{places}f}" if np.isfinite(value) else MISSING


def signed(share: float) -> str:
    if not np.isfinite(share):
        return MISSING
    return f"{share:+.0%}".replace("-", "−") if abs(share) > 0.005 else "0%"


def zone_axis(zones: pd.Series, part: str) -> Axis:
    return Axis(part.title(), (-0.6, len(zones) - 0.4), list(enumerate(zones)))


def beside(rows: pd.DataFrame, name: str, yardstick: pd.Series, yardstick_name: str) -> list[Layer]:
    """Each zone's forecast and interval, with a value to set it against."""
    x = np.arange(len(rows))
    return [
        Points(x=x, y=rows["estimate"], lower=rows["lower"], upper=rows["upper"], name=name),
        Points(x=x + 0.22, y=yardstick, name=yardstick_name, colour="black", symbol="diamond", hollow=True),
    ]


def outlook_map(rows: pd.DataFrame, title: str, part: str) -> Panel:
    """Labels shrink to a sign where tiles are small. Index 1 is kept off the Gulf's zone 1."""
    tiles = {}
    for row in rows.itertuples():
        call = names.call(row.p_above)
        colour, sign = LOOKS[call]
        change = f"\n{signed(row.estimate / row.average - 1)}" if len(rows) <= 12 else ""
        tiles[row.zone if part == "zone" else names.zone_title(row.zone, part)] = (
            colour,
            f"{sign} {LEGENDS[call]}",
            sign + change,
        )
    return zone_map(tiles, title)


def observed_against_forecast(
    observed: pd.Series, forecast: pd.Series, title: str, unit: str = "index"
) -> Panel:
    """On log axes, which can't show a zero."""
    shown = observed > 0
    observed, forecast = observed[shown], forecast[shown]
    both = np.concatenate([observed, forecast]) if len(observed) else np.ones(1)
    ends = (float(both.min() / 1.15), float(both.max() * 1.15))
    layers = (
        Line(x=ends, y=ends, name="A perfect forecast", colour="grey", dash="dash"),
        Points(x=forecast, y=observed, name="A past forecast", hollow=True),
    )
    x, y = Axis(f"Forecast {unit}", ends, log=True), Axis(f"Observed {unit}", ends, log=True)
    return Panel(x=x, y=y, layers=layers, title=title)
