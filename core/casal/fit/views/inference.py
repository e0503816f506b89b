"""The posterior and the profiles."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from core.base.presentation import Item, Table
from core.base.result import Result
from core.base.words import MISSING, interval, number
from core.casal.fit.tables import ESTIMATES, POSTERIOR, PROFILE
from core.casal.fit.views.common import readable, written
from core.charts.spec import Axis, Colour, Figure, Layer, Line, Panel, ReferenceLine
from core.inference.intervals import Z90

COLOURS: tuple[Colour, ...] = ("blue", "orange", "green", "red", "purple", "sky")
HIGHEST = 10.0


def inference(result: Result) -> list[Item]:
    profiles = PROFILE.of(result).groupby("parameter", sort=False)
    return [*(_profile(str(name), rows) for name, rows in profiles), *_posterior(result)]


def _profile(name: str, rows: pd.DataFrame) -> Figure:
    scores = rows.pivot_table(index="value", columns="component", values="objective")
    scores -= scores.min()
    total, reach = scores.pop("total"), scores.max().sort_values(ascending=False)
    leading = reach[reach > 0.01].index[: 2 * len(COLOURS)]
    panels: list[Panel] = []
    for title, chosen in (
        ("Data", leading.str.startswith("observation")),
        ("Priors and penalties", ~leading.str.startswith("observation")),
    ):
        layers: list[Layer] = [
            Line(x=total.index, y=total, name="Total", colour="black"),
            ReferenceLine(y=Z90**2 / 2, name="90% limit", colour="grey"),
        ]
        for part in leading[chosen]:
            at, label = (
                leading.get_loc(part),
                part.removeprefix("observation->").replace("->", ": ").replace("additional_prior", "prior"),
            )
            layers.append(
                Line(
                    x=scores.index,
                    y=scores[part],
                    name=readable(label),
                    colour=COLOURS[at % len(COLOURS)],
                    dash=("dash", "dot", "solid")[(at + at // len(COLOURS)) % 3],
                )
            )
        if chosen.any() or not panels:
            panels.append(
                Panel(
                    x=Axis(name),
                    y=Axis("Objective above its lowest", (0, HIGHEST)),
                    layers=layers,
                    title=title,
                )
            )
    return Figure(
        title=f"The objective is lowest with {name} at {number(total.idxmin(), 4)}",
        how_to_read="Everything else is refitted at each value. Each source favours the value where "
        "its line is lowest, so lines that slope opposite ways are in conflict. Values with the total under "
        "the level line are plausible.",
        alt=f"The profile of {name}, in total and by source.",
        panels=panels,
    )


def _posterior(result: Result) -> Iterator[Table]:
    table = POSTERIOR.of(result)
    if table.empty:
        return
    best = ESTIMATES.of(result).set_index("parameter")["estimate"]
    frame = {
        "Parameter": table["parameter"],
        "Median": [written(row.parameter)(row.estimate) for row in table.itertuples()],
        "90% interval": [
            interval(row.lower, row.upper, written(row.parameter)) for row in table.itertuples()
        ],
        "Best fit": [written(name)(best.get(name, np.nan)) for name in table["parameter"]],
        "R-hat": [MISSING if pd.isna(value) else f"{value:.3f}" for value in table["r_hat"]],
        "Effective draws": table["effective_draws"].map(number),
    }
    note = "Status, advice and the stock's history come from these draws. One with no R-hat was held fixed."
    yield Table(title="The posterior, by MCMC", frame=pd.DataFrame(frame), note=note)
