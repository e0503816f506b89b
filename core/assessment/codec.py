"""Assessments into a result's tables, arrays and facts, and back. A stock's arrays end in its position."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel

from core.assessment.draws import ReferencePoints, Trajectory
from core.assessment.stock import About, Assessment
from core.assessment.tables import PAST_CATCHES, REFERENCE_POINTS, STATUS
from core.base.result import Result
from core.base.schema import Facts
from core.population import models
from core.population.projection import Array

POINTS = [each.name for each in fields(ReferencePoints)]


class Entry(BaseModel):
    """`model` is a name in `core.population.models`. `zones` are the positions of the stocks that it sums."""

    about: About
    model: str = ""
    zones: tuple[int, ...] = ()


class AssessmentFacts(Facts):
    assessments: tuple[Entry, ...] = ()


def store(result: Result, stocks: Sequence[Assessment]) -> Result:
    """The result with these stocks in it. The zones of a sum must be among them."""
    places, arrays, entries = [stock.place for stock in stocks], dict(result.arrays), []
    for position, stock in enumerate(stocks):
        arrays |= {f"{name}_{position}": array for name, array in _arrays(stock).items()}
        zones = tuple(places.index(zone.place) for zone in stock.zones)
        entries.append(
            Entry(about=stock.about, model=models.name_of(stock.model) if stock.model else "", zones=zones)
        )
    result = with_rows(result, [(stock, _tables(stock)) for stock in stocks])
    facts = AssessmentFacts(assessments=tuple(entries))
    return replace(result, arrays=arrays, facts={**result.facts, **facts.stored()})


def with_rows(result: Result, rows: Sequence[tuple[Assessment, Mapping[str, pd.DataFrame]]]) -> Result:
    """The result with each stock's tables, marked as its own. A table with no rows is left out."""
    frames: dict[str, list[pd.DataFrame]] = defaultdict(list)
    for stock, tables in rows:
        for name, table in tables.items():
            if len(table):
                frames[name].append(table.assign(**stock.place))
    joined = {name: pd.concat(parts, ignore_index=True) for name, parts in frames.items()}
    return replace(result, tables={**result.tables, **joined})


@lru_cache(maxsize=16)
def assessments_of(result: Result) -> tuple[Assessment, ...]:
    """The stocks that are shown, in their stored order."""
    entries = AssessmentFacts.of(result).assessments
    several = sum(entry.about.shown for entry in entries) > 1
    stocks = [_loaded(result, position, entry, several) for position, entry in enumerate(entries)]
    for position, entry in enumerate(entries):
        if entry.zones:
            stocks[position] = replace(stocks[position], zones=[stocks[at] for at in entry.zones])
    return tuple(stock for stock in stocks if stock.about.shown)


def arrays_at(result: Result, position: int) -> dict[str, Array]:
    end = f"_{position}"
    return {name.removesuffix(end): array for name, array in result.arrays.items() if name.endswith(end)}


def trajectory_arrays(trajectory: Trajectory) -> dict[str, Array]:
    """Three digits are plenty for a draw of a ratio."""
    most = np.finfo(np.float16).max
    return {
        "years": trajectory.years,
        "b_ratio": np.minimum(trajectory.b_ratio, most).astype(np.float16),
        "f_ratio": np.minimum(trajectory.f_ratio, most).astype(np.float16),
    }


def _tables(stock: Assessment) -> dict[str, pd.DataFrame]:
    tables = {**stock.tables, STATUS.name: stock.history}
    if stock.about.shown:
        tables[PAST_CATCHES.name] = stock.catches.rename_axis("year").reset_index(name="catch")
    for name in (STATUS.name, REFERENCE_POINTS.name):
        if stock.about.series is not None and name in tables:
            tables[name] = tables[name].assign(series=stock.about.series)
    return tables


def _arrays(stock: Assessment) -> dict[str, Array]:
    if not stock.about.shown:
        return {}
    arrays = dict(stock.arrays)
    if stock.trajectory:
        arrays |= trajectory_arrays(stock.trajectory)
    if stock.drawn_points:
        arrays |= vars(stock.points)
    return arrays | (stock.model.stored() if stock.model else {})


def _loaded(result: Result, position: int, entry: Entry, several: bool) -> Assessment:
    arrays = arrays_at(result, position)
    parts: dict[str, Any] = {}
    if "msy" in arrays:
        parts["drawn_points"] = ReferencePoints(**{name: arrays[name] for name in POINTS})
    if "years" in arrays:
        parts["trajectory"] = Trajectory(
            arrays["years"], arrays["b_ratio"].astype(float), arrays["f_ratio"].astype(float)
        )
    if entry.model:
        parts["model"] = models.restored(entry.model, arrays)
    tables = {STATUS.name: STATUS.rows(), **result.tables}
    stock = Assessment(
        about=entry.about, tables=tables, arrays=arrays, group=entry.about.name if several else "", **parts
    )
    return replace(stock, catches=stock.table(PAST_CATCHES).set_index("year")["catch"].astype(float))
