"""The dynamic correlation between zones."""

import pandas as pd

from core.base.presentation import Item, Table
from core.base.result import Result
from core.base.words import interval, with_interval
from core.charts.spec import Axis, Colour, Figure, Panel, Shape
from core.shrimp.forecast import names
from core.shrimp.forecast.tables import CORRELATION, ForecastFacts
from core.shrimp.forecast.views import common
from core.shrimp.forecast.views.common import decimals

MOST_ZONES_DRAWN = 14
# An interval this wide is little narrower than the prior's, which is 0.73.
VAGUE = 0.6


def build(result: Result) -> list[Item]:
    items: list[Item] = []
    facts = ForecastFacts.of(result)
    for title, rows in common.by_species(CORRELATION.of(result)):
        group = title if common.several(result) else ""
        overall, pairs = rows.iloc[0], rows[1:]
        finding = (
            f"The {facts.parts}' dynamic correlation is {decimals(overall['estimate'])} "
            f"(90% interval {interval(overall['lower'], overall['upper'], decimals)})"
        )
        zones = list(dict.fromkeys([*pairs["zone"], *pairs["other_zone"]]))
        if len(zones) <= MOST_ZONES_DRAWN:
            items.append(_grid(pairs, zones, finding, group, facts))
        items.append(_table(rows, group, facts))
    return items


def _look(estimate: float, lower: float, upper: float) -> tuple[Colour, str, str]:
    if upper - lower > VAGUE:
        return "grey", "? The data say little", "?"
    return ("blue", "Alike (0.5 or more)", "") if estimate >= 0.5 else ("orange", "Unlike (under 0.5)", "")


def _grid(pairs: pd.DataFrame, zones: list[str], finding: str, group: str, facts: ForecastFacts) -> Figure:
    cells = []
    for pair in pairs.itertuples():
        x, y = zones.index(pair.zone), -zones.index(pair.other_zone)
        colour, name, mark = _look(pair.estimate, pair.lower, pair.upper)
        xs, ys = [x - 0.5, x + 0.5, x + 0.5, x - 0.5], [y - 0.5, y - 0.5, y + 0.5, y + 0.5]
        cells.append(Shape(x=xs, y=ys, colour=colour, name=name, label=decimals(pair.estimate) + mark))
    part = facts.part.title()
    across = Axis(part, (-0.5, len(zones) - 1.5), list(enumerate(zones[:-1])))
    down = Axis(part, (0.5 - len(zones), -0.5), [(-at, zone) for at, zone in enumerate(zones) if at])
    return Figure(
        title=finding,
        how_to_read=f"Each cell is a pair of {facts.parts}. Near 1, both follow the same rule from past to "
        "future, so each helps to forecast the other. This isn't the correlation of their values.",
        alt=f"A grid of the dynamic correlation for each pair of {facts.parts}. {finding}.",
        panels=[Panel(x=across, y=down, layers=cells)],
        group=group,
    )


def _table(rows: pd.DataFrame, group: str, facts: ForecastFacts) -> Table:
    pairs = [
        f"All {facts.parts}",
        *(f"{a} and {b}" for a, b in zip(rows["zone"][1:], rows["other_zone"][1:], strict=True)),
    ]
    values = [
        with_interval(estimate, lower, upper, decimals)
        for estimate, lower, upper in rows[names.BOUNDS].to_numpy()
    ]
    return Table(
        title=f"Dynamic correlation, overall and for each pair of {facts.parts}",
        frame=pd.DataFrame({facts.parts.title(): pairs, "ρ (90% interval)": values}),
        note="From plain GP-EDM on the chosen predictors. The interval holds other hyperparameters fixed.",
        group=group,
    )
