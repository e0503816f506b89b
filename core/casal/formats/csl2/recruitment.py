"""Recruitment processes: constant, or Beverton-Holt or Ricker with year-class strengths."""

import numpy as np

from core.casal.formats.csl2.block import NOT_NEGATIVE, POSITIVE, SHARE, Allowed, Block
from core.casal.formats.csl2.context import MAX_AGE, Context
from core.casal.formats.csl2.cycle import in_mortality
from core.casal.model.objective import Model
from core.population.age.arithmetic import Array
from core.population.age.description import Parameter
from core.population.age.recruitment import BevertonHolt, Recruitment, Ricker
from core.population.age.varying import ByYear


def read_recruitment(block: Block, context: Context) -> Recruitment:
    categories = context.categories_of(block)
    shares = block.numbers("proportions", len(categories), SHARE, 1 if len(categories) == 1 else None)
    if abs(shares.sum() - 1) > 1e-4:
        raise block.error("proportions", f"proportions must add up to 1, not {shares.sum():g}.")
    proportions = context.parameters.vector(block, "proportions", shares, context.names(categories), SHARE)
    age = block.integer("age", int(context.ages[0]), int(context.ages[-1]), int(context.ages[0]))
    if "r0" in block and "b0" in block:
        raise block.error("b0", f"{block} gives both r0 and b0. Keep one.")
    scale = context.parameters.scalar(block, "b0" if "b0" in block else "r0", POSITIVE)
    recruitment = Recruitment(
        label=block.label,
        categories=categories,
        proportions=proportions,
        age=age,
        r0=Parameter(1) if "b0" in block else scale,
        curve=None if block.type == "recruitment_constant" else _curve(block, context, age, scale),
    )
    if curve := recruitment.curve:
        strengths = _strengths(block, context, curve.lag), _standardised(block, context, curve.lag)
        context.varying.append(yearly := ByYear(recruitment.strength, *strengths))
        key = "standardised_recruitment_multipliers"
        context.parameters.result(block, key, yearly.flat, context.years.tolist())
    return recruitment


def _curve(block: Block, context: Context, age: int, scale: Parameter) -> BevertonHolt:
    ssb = context.linked(block, "ssb", "derived_quantity")
    return (Ricker if block.type == "recruitment_ricker" else BevertonHolt)(
        ssb=context.quantities[ssb.label],
        lag=_lag(block, context, ssb, age),
        steepness=context.parameters.scalar(block, "steepness", Allowed(0.2, 1), 1),
        b0=scale if "b0" in block else Parameter(np.nan),
        b0_given="b0" in block,
        b0_phase=_b0_phase(block, context),
    )


def _b0_phase(block: Block, context: Context) -> int:
    phases = context.listed(context.model, "initialisation_phases", "initialisation_phase")
    key = "b0_initialisation_phase"
    phase = context.linked(block, key, "initialisation_phase") if key in block else phases[0]
    if phase not in phases:
        raise block.error(key, f"{phase} is not among the initialisation_phases of @model.")
    if "b0" in block and phase.type not in ("derived", "iterative"):
        raise block.error("b0", f"b0 needs a derived or iterative phase to scale, and {phase} is neither.")
    return phases.index(phase)


def _lag(block: Block, context: Context, ssb: Block, age: int) -> int:
    """Years from spawning to recruitment, from the order of recruitment, ageing and spawning."""
    order = [
        ((step, at), process) for step, row in enumerate(context.cycle) for at, process in enumerate(row)
    ]
    recruiting = next(place for place, process in order if process is block)
    step = context.step_of(ssb)
    deaths = [at for at, process in enumerate(context.cycle[step]) if in_mortality(process)]
    spawning = (step, deaths[-1] if deaths else len(context.cycle[step]))
    if "ssb_offset" in block:
        lag = block.integer("ssb_offset", 0, MAX_AGE)
    else:
        first = context.categories_of(block)[0]
        ageing = [place for place, p in order if p.type == "ageing" and first in context.categories_of(p)]
        if len(ageing) != 1:
            raise block.place.error(f"{block} needs ssb_offset, as its fish don't age exactly once a year.")
        lag = age + (recruiting < ageing[0] < spawning) - (spawning < ageing[0] < recruiting)
    if lag < 0 or (lag == 0 and recruiting < spawning):
        raise block.error(
            "ssb_offset", f"{block} would recruit fish before they are spawned. Check ssb_offset."
        )
    return lag


def _only_one(block: Block, older: str, newer: str) -> str:
    if older in block and newer in block:
        raise block.error(newer, f"{block} gives both {older} and {newer}. Keep one.")
    return older if older in block else newer


def _strengths(block: Block, context: Context, lag: int) -> Parameter:
    key = _only_one(block, "ycs_values", "recruitment_multipliers")
    spawned = (context.years - lag).tolist()
    if "ycs_years" in block and block.integers("ycs_years", -MAX_AGE, 99_999) != spawned:
        raise block.error(
            "ycs_years", f"ycs_years must be {spawned[0]}:{spawned[-1]}, the model years less a lag of {lag}."
        )
    start = block.numbers(key, limits=NOT_NEGATIVE)
    start = start.repeat(len(spawned)) if len(start) == 1 else block.series(key, len(spawned), "model year")
    strengths = context.parameters.vector(block, "ycs_values", start, spawned, NOT_NEGATIVE)
    strengths.years = context.years
    return context.parameters.name(strengths, block, "recruitment_multipliers", context.years.tolist())


def _standardised(block: Block, context: Context, lag: int) -> Array:
    key = _only_one(block, "standardise_ycs_years", "standardise_years")
    years = context.years - (lag if key == "standardise_ycs_years" else 0)
    if key not in block:
        return np.full(len(years), context.version.standardises is True)
    return np.isin(years, block.integers(key, int(years[0]), int(years[-1])))


def remark_on_standardising(context: Context, model: Model) -> None:
    """Where no years are named, the version can't be told, and the year classes need not average 1."""
    free = {estimate.target.parameter for estimate in model.estimates}
    free |= {t.parameter for rule in model.transformations if rule.type != "simplex" for t in rule.targets}
    values = model.resolved()[0]
    for strengths in (varied for varied in context.varying if isinstance(varied, ByYear)):
        if context.version.standardises is None and strengths.standardised is not None:
            series = strengths.series
            matters = series in free or abs(values.get(series, series.start).mean() - 1) > 1e-6
            if matters and not strengths.standardised.any():
                context.remark(
                    f"{context.parameters.owners[series]} has no standardise_years, and the files don't show "
                    "their version of Casal2. Year classes are used as they are, as until 2024. The newest "
                    "source divides them by their mean over all years, which can change the stock's status. "
                    "Add standardise_years, or a comment such as # Casal2 v24.08."
                )
