"""What was read, charted before the fit, where a slip of units or years shows at a glance."""

import numpy as np
import pandas as pd

from core.base.presentation import Item
from core.casal.fit.reading import ModelInput, StockInput
from core.casal.fit.views.common import YEARS, readable
from core.casal.formats.csl2.model import Casal2Model
from core.casal.formats.ices.stock import IcesStock
from core.casal.model.observations import Index
from core.charts.spec import Axis, Figure, Line, Panel, Points
from core.population.age.history import fisheries_of

MOST_PANELS = 9
Series = list[tuple[str, str, pd.Series]]
"""Each has a title, a unit, and its values by year."""


def preview(data: ModelInput | StockInput) -> list[Item]:
    series = _of_stock(data.stock) if isinstance(data, StockInput) else _of_model(data.model)
    panels = [
        Panel(
            title=readable(title),
            x=YEARS,
            y=Axis(unit, limits=(0, 1.05 * float(values.max()))),
            layers=[Line(x=values.index, y=values), Points(x=values.index, y=values)],
        )
        for title, unit, values in series
        if values.max() > 0
    ]
    return [
        Figure(
            title="What was read",
            how_to_read="Look for a jump, a gap or a size that you don't expect.",
            alt="The catches and each index, by year.",
            panels=panels[first : first + MOST_PANELS],
        )
        for first in range(0, min(len(panels), 3 * MOST_PANELS), MOST_PANELS)
    ]


def _of_stock(stock: IcesStock) -> Series:
    def totals(values: np.ndarray, years: np.ndarray) -> pd.Series:
        return pd.DataFrame(values, years).sum(axis=1, min_count=1)

    series = [("Catch", "Thousands of fish", totals(stock.catch, stock.years))]
    if stock.catch_weight is not None:
        series = [("Catch", "Tonnes", totals(stock.catch * stock.catch_weight, stock.years))]
    if stock.stock_weight is not None:
        series.append(("Weight of the oldest fish", "kg", totals(stock.stock_weight[:, -1], stock.years)))
    return series + [(one.name, "Index", totals(one.index, one.years)) for one in stock.surveys]


def _of_model(model: Casal2Model) -> Series:
    years = model.stock.years
    catches = [
        (
            fishery.label,
            "Rate" if fishery.by_rate else "Catch",
            pd.Series(fishery.catches.start[: len(years)], years),
        )
        for fishery in fisheries_of(model.stock)
        if fishery.catches
    ]
    samples = [observation.sample for observation in model.observations if isinstance(observation, Index)]
    return catches + [
        (
            one.label,
            "Index",
            pd.Series(one.observed.reshape(len(one.years), -1).sum(1), one.years).sort_index(),
        )
        for one in samples
    ]
