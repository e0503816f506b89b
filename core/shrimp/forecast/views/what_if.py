"""Next year's forecast under an environment of the user's choice."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from core.base.presentation import Reply, Slider, WhatIf
from core.base.result import Result
from core.base.words import capital, listing, percent
from core.charts.spec import Axis, Figure, Panel
from core.shrimp.forecast import findings, names
from core.shrimp.forecast.tables import ASSUMPTIONS, SCENARIOS, ForecastFacts
from core.shrimp.forecast.views import common
from core.shrimp.forecast.views.answer import outlook_figure

# The scenarios reach three standard deviations, and the record is thin beyond two.
WELL_OBSERVED = 2 / 3


def build(result: Result) -> list[WhatIf]:
    what_ifs = []
    for predictor, rows in SCENARIOS.of(result).groupby("predictor", sort=False):
        reach = float(rows.groupby("species")["change"].max().min())
        step = 10.0 ** math.floor(math.log10(reach / 8))
        edge = float(f"{math.floor(reach / step) * step:.6g}")
        label = f"{capital(str(predictor))} above the mean of the last {names.RECENT_YEARS} years"
        slider = Slider(key="change", label=label, default=0.0, low=-edge, high=edge, step=step)
        answer = partial(_answer, result, rows, str(predictor), reach)
        what_ifs.append(
            WhatIf(title=f"What if next year's {predictor} is different?", controls=[slider], answer=answer)
        )
    return what_ifs


def _answer(
    result: Result, grid: pd.DataFrame, predictor: str, reach: float, values: Mapping[str, Any]
) -> Reply:
    change = float(np.clip(values["change"], -reach, reach))
    usual, facts = common.next_year(result), ForecastFacts.of(result)
    rows = _at(grid, change).merge(usual[["species", "zone", "year"]], on=["species", "zone"])
    rows["usual"] = _at(grid, 0.0)["estimate"]
    sentences = [f"If {predictor} were known to be {change:+.3g} from its recent mean:"]
    sources = ASSUMPTIONS.of(result).query("predictor == @predictor")["source"]
    if change == 0 and (sources == names.UNKNOWN).all():
        # A scenario takes the value as known, so it is surer than the outlook, and may call more zones.
        rows = usual[usual["species"].isin(rows["species"])].assign(usual=lambda own: own["estimate"])
        sentences = [f"With {predictor} unknown, as in the outlook:"]
    groups = list(common.by_species(rows))
    for title, own in groups:
        shift = float(np.expm1(np.log(own["estimate"] / own["usual"]).mean()))
        effect = ""
        if abs(shift) >= 0.005:
            effect = f"{percent(abs(shift))} {'higher' if shift > 0 else 'lower'} than at the mean; "
        sentences.append(f"{title}, {effect}{findings.prospects(own, facts.parts)}.")
    if unmoved := [species for species in usual["species"].unique() if species not in set(rows["species"])]:
        sentences.append(f"It has no clear effect on {listing(unmoved)}.")
    if abs(change) > WELL_OBSERVED * reach:
        sentences.append("Few years on record were this extreme, so treat it with caution.")
    items = [_figure(groups, predictor, change, facts.part)]
    return Reply(
        " ".join(sentences),
        [*items, outlook_figure(rows, facts)] if rows["zone"].nunique() > 1 else items,
    )


def _at(grid: pd.DataFrame, change: float) -> pd.DataFrame:
    """Interpolates each zone's row, with the index on the log scale."""
    rows = []
    for (species, zone), own in grid.groupby(["species", "zone"], sort=False):
        bounds = [math.exp(np.interp(change, own["change"], np.log(own[name]))) for name in names.BOUNDS]
        rows.append(
            (species, zone, *bounds, own["average"].iloc[0], np.interp(change, own["change"], own["p_above"]))
        )
    return pd.DataFrame(rows, columns=["species", "zone", *names.BOUNDS, "average", "p_above"])


def _figure(groups: list[tuple[str, pd.DataFrame]], predictor: str, change: float, part: str) -> Figure:
    panels = []
    for title, own in groups[: common.MOST_PANELS]:
        layers = common.beside(own, "This scenario, 90% interval", own["usual"], "At the recent mean")
        panels.append(
            Panel(x=common.zone_axis(own["zone"], part), y=Axis(common.INDEX), layers=layers, title=title)
        )
    title = f"Next year's index with {predictor} at {change:+.3g} from its recent mean"
    return Figure(
        title=title,
        how_to_read=f"Dots are each {part}'s forecast. The intervals take next year's {predictor} as known.",
        alt=f"{title}, by {part}.",
        panels=panels,
    )
