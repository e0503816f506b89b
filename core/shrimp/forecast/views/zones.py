"""Each zone's record, past forecasts and years ahead."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from core.base.presentation import Item, Table
from core.base.result import Result
from core.base.words import chance, interval, number
from core.charts.spec import Axis, Band, Figure, Layer, Line, Panel, Points, ReferenceLine
from core.shrimp.forecast import names
from core.shrimp.forecast.tables import ForecastFacts
from core.shrimp.forecast.views import common
from core.shrimp.forecast.views.accuracy import skill_frame

PARTS = ("survey", "forecasts", "outlook", "skill")
MOST_PANELS = 9


def build(result: Result) -> list[Item]:
    split = {name: dict(iter(result.tables[name].groupby("zone", sort=False))) for name in PARTS}
    items: list[Item] = []
    for zone in split["outlook"]:
        own = {name: split[name][zone] for name in PARTS}
        group = names.zone_title(zone, ForecastFacts.of(result).part)
        items += [course(own, group), _ahead(own["outlook"], group)]
        past = own["forecasts"].dropna(subset="observed")
        if len(past):
            title = f"{group}: accuracy one year ahead, beside the baselines"
            items += [_scatter(past, group), Table(title=title, frame=skill_frame(own["skill"]), group=group)]
    return items


def course(own: Mapping[str, pd.DataFrame], group: str) -> Figure:
    species = own["outlook"]["species"].unique()[:MOST_PANELS]
    panels = [
        _panel(
            {name: own[name][own[name]["species"] == one] for name in PARTS},
            names.species_title(one) if len(species) > 1 else "",
        )
        for one in species
    ]
    first = own["outlook"].iloc[0]
    what = f"a {names.species_title(first['species']).lower()} index" if len(species) > 1 else "an index"
    finding = (
        f"{group}: {what} of {number(first['estimate'])} is forecast for {first['year']} "
        f"(90% interval {interval(first['lower'], first['upper'])})"
    )
    return Figure(
        title=finding,
        how_to_read="Dots are surveys. The line and band show what was forecast a year earlier, from earlier "
        "years only. Squares are the years ahead.",
        alt=f"{finding}.",
        panels=panels,
        group=group,
    )


def _panel(own: Mapping[str, pd.DataFrame], title: str) -> Panel:
    survey, ahead = own["survey"], own["outlook"]
    past = own["forecasts"][:-1]
    layers: list[Layer] = [
        Points(x=survey["year"], y=survey["index"], name="Survey", colour="black"),
        ReferenceLine(y=float(ahead["average"].iloc[0]), name="Long-term average", colour="grey"),
    ]
    if len(past):
        years = np.arange(past["year"].min(), past["year"].max() + 1)
        estimate, lower, upper = past.set_index("year")[names.BOUNDS].reindex(years).to_numpy().T
        name = "Past forecasts, 90% interval"
        layers += [Band(x=years, lower=lower, upper=upper, name=name), Line(x=years, y=estimate, name=name)]
    estimate, lower, upper = ahead[names.BOUNDS].to_numpy().T
    name = "Years ahead, 90% interval"
    layers.append(
        Points(
            x=ahead["year"], y=estimate, lower=lower, upper=upper, name=name, colour="red", symbol="square"
        )
    )
    return Panel(x=Axis("Year", plain=True), y=Axis(common.INDEX), layers=layers, title=title)


def _ahead(rows: pd.DataFrame, group: str) -> Table:
    columns = {
        "Year": rows["year"].astype(str).tolist(),
        "Forecast (90% interval)": common.bounded(rows),
        "Long-term average": list(map(number, rows["average"])),
        "Chance above average": list(map(chance, rows["p_above"])),
    }
    if rows["species"].nunique() > 1:
        columns = {"Species": list(map(names.species_title, rows["species"])), **columns}
    return Table(title=f"{group}: the next three years", frame=pd.DataFrame(columns), group=group)


def _scatter(past: pd.DataFrame, group: str) -> Figure:
    groups = list(common.by_species(past))[:MOST_PANELS]
    inside = int(past["observed"].between(past["lower"], past["upper"]).sum())
    title = f"{group}: {inside} of {len(past)} surveys fell inside their 90% interval"
    return Figure(
        title=title,
        how_to_read="Each circle is a year. The closer to the dashed line, the better the forecast. "
        "Both axes are logarithmic, so a zero isn't shown.",
        alt=f"Observed against forecast index. {title}.",
        panels=[
            common.observed_against_forecast(
                own["observed"], own["estimate"], name if len(groups) > 1 else ""
            )
            for name, own in groups
        ],
        group=group,
    )
