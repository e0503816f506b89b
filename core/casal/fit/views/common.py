"""Reading a stored result: its labels, its series, and a series as a panel."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np
import pandas as pd

from core.base.result import Result
from core.base.schema import Schema
from core.base.words import interval, number
from core.casal.fit.tables import RECRUITMENT, FitFacts, Labels
from core.charts.spec import Axis, Band, Layer, Line, Panel

YEARS = Axis("Year", plain=True)
INTERVAL = "90% interval"
Part = TypeVar("Part")


def pages(parts: Sequence[Part], size: int) -> list[Sequence[Part]]:
    return [parts[at : at + size] for at in range(0, len(parts), size)]


def labels_of(result: Result) -> Labels:
    return FitFacts.of(result).labels


def readable(label: str) -> str:
    """A label from a model's files, as words."""
    return label.replace("_", " ")


def written(parameter: str) -> Callable[[float], str]:
    """B0 is rounded as it is among the reference points."""
    return number if parameter.endswith(".b0") else lambda value: number(value, 4)


def band(labels: Labels) -> str:
    return "The band is its 90% interval." if labels.fitted else "Nothing was fitted, so it has no interval."


def series_in(result: Result, table: Schema) -> dict[str, pd.DataFrame]:
    return {str(name): rows for name, rows in table.of(result).groupby("series", sort=False)}


def recruits_in(result: Result) -> tuple[dict[str, pd.DataFrame], str]:
    """Each series of recruitment in a unit that reads well, and that unit."""
    series, fish = series_in(result, RECRUITMENT), labels_of(result).fish_per_recruit
    typical = fish * max((rows["estimate"].median() for rows in series.values()), default=0)
    factor, unit = (fish / 1e6, "million fish") if typical >= 1e6 else (fish, "fish")
    scaled = {
        name: rows.assign(**{column: rows[column] * factor for column in ("estimate", "lower", "upper")})
        for name, rows in series.items()
    }
    return scaled, unit


def span(row: pd.Series, write: Callable[[float], str] = number) -> str:
    return (
        f"{INTERVAL} {interval(row['lower'], row['upper'], write)}"
        if pd.notna(row["lower"])
        else "not fitted"
    )


def estimate_layers(rows: pd.DataFrame, along: str = "year", name: str = "Estimate") -> list[Layer]:
    line = Line(x=rows[along], y=rows["estimate"], name=name)
    if rows["lower"].isna().all():
        return [line]
    return [Band(x=rows[along], lower=rows["lower"], upper=rows["upper"], name=INTERVAL), line]


def from_zero(rows: pd.DataFrame, label: str, percent: bool = False) -> Axis:
    """An axis from 0 that one vast interval can't flatten."""
    peak = rows["estimate"].max()
    top = np.fmax(peak, np.minimum(rows["upper"].max(), 2.5 * peak))
    return Axis(label, limits=(0, 1.05 * float(top) if 0 < top < np.inf else 1), percent=percent)


def history(
    rows: pd.DataFrame, label: str, title: str = "", percent: bool = False, extra: Sequence[Layer] = ()
) -> Panel:
    return Panel(
        x=YEARS, y=from_zero(rows, label, percent), layers=[*estimate_layers(rows), *extra], title=title
    )
