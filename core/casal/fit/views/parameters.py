"""A fit's parameters and objective."""

import pandas as pd

from core.base.presentation import Item, Table
from core.base.result import Result
from core.base.words import MISSING, interval
from core.casal.fit.tables import (
    ESTIMATES,
    OBJECTIVE,
    POSTERIOR,
    SELECTIVITY,
)
from core.casal.fit.views.common import (
    estimate_layers,
    from_zero,
    labels_of,
    pages,
    readable,
    series_in,
    written,
)
from core.charts.spec import Axis, Figure, Panel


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
