"""A fit's parameters and objective, their profiles and the posterior."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from core.base.presentation import Item, Table
from core.base.result import Result
from core.base.words import MISSING, interval, number
from core.casal.fit.tables import ESTIMATES, OBJECTIVE, POSTERIOR, PROFILE, SELECTIVITY
from core.casal.fit.views.common import (
    estimate_layers,
    from_zero,
    labels_of,
    pages,
    readable,
    series_in,
    written,
)
from core.charts.spec import Axis, Colour, Figure, Layer, Line, Panel, ReferenceLine
from core.inference.intervals import Z90

COLOURS: tuple[Colour, ...] = ("blue", "orange", "green", "red", "purple", "sky")
HIGHEST = 10.0


def parameters(result: Result) -> list[Item]:
    labels, estimates, objective = labels_of(result), ESTIMATES.of(result), OBJECTIVE.of(result)
    items: list[Item] = [
        Figure(
            title="Selectivity: the share of each age that is caught, seen or mature",
            how_to_read="Each line is one curve of the model, with a 90% interval where it is estimated.",
            alt="Selectivity by age, a panel for each curve.",
            panels=[
                Panel(
                    x=Axis("Age"),
                    y=from_zero(rows, "Selectivity"),
                    layers=estimate_layers(rows, "age"),
                    title=name,
                )
                for name, rows in page
            ],
        )
        for page in pages(list(series_in(result, SELECTIVITY).items())[:36], 9)
    ]
    if len(estimates):
        items.append(_estimates(estimates, sampled=POSTERIOR.name in result.tables))
    scores = pd.DataFrame(
        {
            "Component": objective["component"].map(readable),
            "Score": objective["value"].map("{:z,.4f}".format),
        }
    )
    kind = "Casal2's objective" if labels.kind == "casal2" else "the negative log marginal likelihood"
    return [
        *items,
        Table(
            title="The objective and its parts", frame=scores, note=f"The total is {kind}; lower is better."
        ),
    ]


def _estimates(estimates: pd.DataFrame, sampled: bool) -> Table:
    """With a posterior, the intervals are in its own table alone."""
    rows = list(estimates.itertuples())
    frame = {
        "Parameter": estimates["parameter"],
        "Estimate": [written(row.parameter)(row.estimate) for row in rows],
        "90% interval": [
            interval(row.lower, row.upper, written(row.parameter)) if pd.notna(row.lower) else MISSING
            for row in rows
        ],
        "Status": estimates["status"],
    }
    if not sampled:
        return Table(title="Parameters", frame=pd.DataFrame(frame))
    return Table(
        title="Parameters at the best fit",
        frame=pd.DataFrame(frame).drop(columns="90% interval"),
        note="Status and advice rest on the posterior, whose table gives the medians and the intervals.",
    )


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
            at = leading.get_loc(part)
            label = (
                part.removeprefix("observation->").replace("->", ": ").replace("additional_prior", "prior")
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
