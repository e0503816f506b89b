"""What the advice takes from a Casal2 model's @project blocks, and what it doesn't."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.base.checks import Check, Criterion
from core.base.words import listing, number
from core.casal.formats.csl2.directions import Projected
from core.casal.formats.csl2.model import Casal2Model
from core.population.age.arithmetic import Array
from core.population.age.history import fisheries_of
from core.population.age.recruitment import Recruitment
from core.population.age.varying import ByYear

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


def projected_catch(model: Casal2Model) -> float | None:
    """The fisheries' constant catches, added up."""
    blocks = {block.parameter: block for block in _constant_catches(model)}
    return sum(_amount(block) for block in blocks.values()) if blocks else None


def project_checks(model: Casal2Model, recent: bool) -> Iterator[Check]:
    if not model.projections:
        return
    said, unused = [], []
    if (catch := projected_catch(model)) is not None:
        said.append(f"The constant catch of @project, {number(catch, 6)} a year, is among the options.")
    strengths = {r.strength for r in model.stock.processes(Recruitment)}
    yearly = [v for v in model.stock.varying if isinstance(v, ByYear) and v.parameter in strengths]
    for block in model.projections:
        alone = replace(model, projections=[block])
        followed = read_directions(alone, yearly)
        if followed.log_sd is not None or (followed.years is not None and not recent):
            said.append(
                f"Future year classes are lognormal, with the mean and spread that {block.label} sets."
            )
        elif block not in _constant_catches(model):
            unknown = " (it names no parameter of the model)" if block.parameter is None else ""
            unused.append(block.label + unknown)
    if unused:
        said.append(f"Not used in the projections: @project {listing(unused)}.")
    yield PROJECT.verdict("warning" if unused else "ok", " ".join(said))


def _lag(model: Casal2Model, block: Projected) -> int:
    """The older name dates a year class by its spawning."""
    lags = (r.curve.lag for r in model.stock.processes(Recruitment) if r.curve and r.label in block.address)
    return next(lags, 0) if "ycs_values" in block.address.lower() else 0


def _constant_catches(model: Casal2Model) -> list[Projected]:
    catches = {fishery.catches for fishery in fisheries_of(model.stock) if not fishery.by_rate} - {None}
    return [
        block
        for block in model.projections
        if block.type == "constant" and block.parameter in catches
        if len(set(block.settings.get("values", ()))) == 1 and 0 <= _amount(block) < 1e17
    ]


def _amount(block: Projected) -> float:
    return float(block.settings["values"][0] * np.prod(block.settings.get("multiplier", 1)))
