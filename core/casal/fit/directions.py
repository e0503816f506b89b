"""What the advice takes from a Casal2 model's @project blocks, and what it doesn't."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
import pandas as pd

from core.assessment.settings import MOST_YEARS
from core.assessment.stock import Assessment
from core.base.checks import Check, Criterion
from core.base.words import listing, number
from core.casal.fit.checks import spans
from core.casal.fit.settings import FitSettings
from core.casal.fit.tables import STATED_PROJECTION
from core.casal.formats.csl2.directions import Projected
from core.casal.formats.csl2.model import Casal2Model
from core.inference.intervals import from_draws
from core.population.age.arithmetic import Array
from core.population.age.history import fisheries_of
from core.population.age.recruitment import Recruitment, strengths_of
from core.population.age.varying import ByYear
from core.population.projection import Population, project, shocks_for

PROJECT = Criterion("Projection blocks", "Set the future with --catch, --advice-year and --recruitment.")
SAMPLING = ("empirical_sampling", "lognormal_empirical")


@dataclass(frozen=True, eq=False)
class Directions:
    """Future year classes have a mean of `level`. `years` marks the past ones that give their spread.

    If those are `resampled`, the level multiplies their mean.
    """

    log_sd: float | None = None
    years: Array | None = None
    resampled: bool = False
    level: float = 1.0


def read_directions(model: Casal2Model, strengths: Sequence[ByYear]) -> Directions:
    """By the block on these year classes that reaches furthest, among those that can be followed."""
    found, years = Directions(), model.stock.years
    for block in sorted(model.projections, key=lambda block: max(block.years, default=0)):
        given = {key: float(values[0]) for key, values in block.settings.items() if len(values)}
        level = given.get("multiplier", 1) * np.exp(np.clip(given.get("mean", 0), -10, 10))
        if block.parameter not in {varied.series for varied in strengths} or not 0.01 <= level <= 100:
            continue
        if block.type == "lognormal" and 0 <= given.get("sigma", -1) <= 3:
            found = Directions(log_sd=given["sigma"], level=level)
        elif block.type in SAMPLING:
            dated = years - _lag(model, block)
            chosen = (dated >= given.get("start_year", -np.inf)) & (dated <= given.get("final_year", np.inf))
            if chosen.any():
                found = Directions(years=chosen, resampled=block.type == "empirical_sampling", level=level)
    return found


def stated_catches(model: Casal2Model) -> pd.Series:
    """The fisheries' total in each year of Casal2's projection. As there, a year not named has no catch."""
    blocks = _catch_blocks(model)
    stated = {
        (block.parameter, year): catch
        for block in blocks
        for year, catch in zip(block.years, _amounts(block), strict=True)
    }
    first = model.last_year + 1
    last = (model.last_projected_year or max(year for _, year in stated)) if stated else 0
    totals = pd.Series(0.0, range(first, min(last + 1, first + MOST_YEARS)))
    for (_, year), catch in stated.items():
        if year in totals.index:
            totals[year] += catch
    return totals


def constant_catch(model: Casal2Model, years: int) -> float | None:
    """The stated catch, if it is one for all of Casal2's projection or, if that has no end, `years`."""
    totals = stated_catches(model)
    whole = model.last_projected_year or len(totals) >= years
    return float(totals.iloc[0]) if whole and totals.nunique() == 1 else None


def stated_projection(model: Casal2Model, stocks: Sequence[Assessment], seed: int) -> pd.DataFrame | None:
    """Spawning biomass under the stated catches. Those can't be split among several stocks."""
    totals = stated_catches(model)
    if totals.empty or len(stocks) != 1 or stocks[0].model is None:
        return None
    population = cast(Population[Any], stocks[0].model)
    path = project(population, lambda year, _: totals[year], shocks_for(population, len(totals), seed))
    ends = from_draws(path.biomass)._asdict()
    return STATED_PROJECTION.frame({"year": path.years, "catch": totals.to_numpy(), **ends})


def project_checks(model: Casal2Model, settings: FitSettings, projected: bool) -> Iterator[Check]:
    """`projected` says that there is a projection under the stated catches."""
    if not model.projections:
        return
    said, unused = [], []
    if projected:
        said.append(
            f"The catches of @project for {spans(stated_catches(model).index)} have a table of their own."
        )
    if (catch := constant_catch(model, settings.project_years)) is not None:
        said.append(f"The constant catch of @project, {number(catch, 6)} a year, is among the options.")
    yearly = strengths_of(model.stock, model.stock.processes(Recruitment))
    for block in model.projections:
        alone = replace(model, projections=[block])
        followed = read_directions(alone, yearly)
        if followed.log_sd is not None or (followed.years is not None and settings.recruitment != "recent"):
            said.append(
                f"Future year classes are lognormal, with the mean and spread that {block.label} sets."
            )
        elif block not in _catch_blocks(model) or not (projected or catch is not None):
            unknown = " (it names no parameter of the model)" if block.parameter is None else ""
            unused.append(block.label + unknown)
    if unused:
        said.append(f"Not used in the projections: @project {listing(unused)}.")
    yield PROJECT.verdict("warning" if unused else "ok", " ".join(said))


def _lag(model: Casal2Model, block: Projected) -> int:
    """The older name dates a year class by its spawning."""
    lags = (r.curve.lag for r in model.stock.processes(Recruitment) if r.curve and r.label in block.address)
    return next(lags, 0) if "ycs_values" in block.address.lower() else 0


def _catch_blocks(model: Casal2Model) -> list[Projected]:
    catches = {fishery.catches for fishery in fisheries_of(model.stock) if not fishery.by_rate} - {None}
    return [
        block
        for block in model.projections
        if block.type == "constant" and block.parameter in catches
        if len(block.settings.get("values", ())) in (1, len(block.years))
        if ((_amounts(block) >= 0) & (_amounts(block) < 1e17)).all()
    ]


def _amounts(block: Projected) -> Array:
    return block.settings["values"] * np.prod(block.settings.get("multiplier", 1)) * np.ones(len(block.years))
