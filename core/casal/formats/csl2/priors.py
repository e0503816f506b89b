"""The @estimate and @additional_prior blocks."""

from collections.abc import Mapping, Sequence

import numpy as np

from core.casal.formats.csl2.block import ANY, NOT_NEGATIVE, POSITIVE, Block, Limits
from core.casal.formats.csl2.context import Context
from core.casal.model.arithmetic import Array
from core.casal.model.observations import Index, Observation
from core.casal.model.priors import ON_LOG_SCALE, Estimate, Prior, Target

MAX_ESTIMATES = 500
ON_VECTORS = ("vector_average", "vector_smoothing")

_SETTINGS: Mapping[str, Mapping[str, Limits]] = {
    "normal": {"mu": ANY, "cv": POSITIVE},
    "normal_by_stdev": {"mu": ANY, "sigma": POSITIVE},
    "lognormal": {"mu": POSITIVE, "cv": POSITIVE},
    "normal_log": {"mu": ANY, "sigma": POSITIVE},
}


def read_estimates(context: Context, observations: Sequence[Observation]) -> list[Estimate]:
    solved = {o.catchability.q for o in observations if isinstance(o, Index) and o.catchability.bounds}
    estimates, seen = [], set[object]()
    for block in context.of_kind("estimate"):
        target = _target(block, context)
        if target.parameter in solved:
            raise block.error("parameter", "A nuisance q is solved, not estimated. Use an @additional_prior.")
        elements = {(target.parameter, position) for position in target.positions}
        if elements & seen:
            raise block.error("parameter", f"{block.entry('parameter').text} already has an @estimate.")
        seen |= elements
        if (estimate := _estimate(block, target, context)).lower.size:
            estimates.append(estimate)
        if sum(estimate.lower.size for estimate in estimates) > MAX_ESTIMATES:
            raise block.place.error(f"A model may estimate at most {MAX_ESTIMATES} parameters.")
    return estimates


def read_additional_priors(context: Context, observations: Sequence[Observation]) -> list[Prior]:
    solved = {o.catchability.q: o for o in observations if isinstance(o, Index) and o.catchability.bounds}
    priors: list[Prior] = []
    for block in context.of_kind("additional_prior"):
        target = _target(block, context)
        if index := solved.get(target.parameter):
            allowed = ["uniform", "uniform_log"] + ["lognormal"] * (index.sample.likelihood == "lognormal")
            if block.type not in allowed or any(p.target.parameter is target.parameter for p in priors):
                raise block.error("type", f"This nuisance q takes one prior, of type {' or '.join(allowed)}.")
        if block.type in ON_VECTORS:
            target, settings = _on_vector(block, target)
        else:
            settings = _settings(block, len(target.positions))
        priors.append(Prior(f"additional_prior->{block.label}", block.type, target, settings))
    return priors


def _target(block: Block, context: Context) -> Target:
    entry = block.entry("parameter")
    return context.parameters.find(entry.text, entry.place)


def _subset(target: Target, kept: Sequence[int]) -> Target:
    return Target(
        target.parameter, tuple(target.positions[i] for i in kept), tuple(target.names[i] for i in kept)
    )


def _settings(block: Block, size: int) -> dict[str, Array]:
    settings = {
        key: block.numbers(key, size, limits) for key, limits in _SETTINGS.get(block.type, {}).items()
    }
    if block.type == "normal" and (settings["mu"] == 0).any():
        raise block.error("mu", "A normal prior with mu 0 has no spread. Use normal_by_stdev.")
    return settings


def _estimate(block: Block, target: Target, context: Context) -> Estimate:
    size, limits = len(target.positions), context.parameters.limits[target.parameter]
    lower, upper = block.numbers("lower_bound", size), block.numbers("upper_bound", size)
    if (lower > upper).any():
        raise block.error("lower_bound", f"lower_bound is above upper_bound in {block}.")
    free = np.flatnonzero(lower < upper)
    if block.type in ON_LOG_SCALE and (lower[free] <= 0).any():
        raise block.error("lower_bound", f"A {block.type} prior needs a lower_bound above 0.")
    start = target.parameter.start[list(target.positions)]
    if (outside := np.flatnonzero((start < lower) | (start > upper))).size:
        fate = "a fit starts from the nearer one" if outside[0] in free else "the file's value is kept"
        context.remarks.append(f"{target.names[outside[0]]} lies outside the bounds of {block}; {fate}.")
    # Bounds that reach beyond a parameter's meaning, such as a negative width, stop where it does.
    lower, upper = np.maximum(lower[free], limits.low), np.minimum(upper[free], limits.high)
    if limits.open_below:
        lower = np.where(lower > 0, lower, 1e-9 * np.minimum(start[free], upper))
    if (lower >= upper).any():
        raise block.error("upper_bound", f"The bounds of {block} hold no valid value of its parameter.")
    settings = {key: values[free] for key, values in _settings(block, size).items()}
    return Estimate(
        Prior(f"prior->{block.label}", block.type, _subset(target, free.tolist()), settings), lower, upper
    )


def _on_vector(block: Block, target: Target) -> tuple[Target, dict[str, Array]]:
    settings = {"multiplier": block.numbers("multiplier", 1, NOT_NEGATIVE, 1)}
    if block.type == "vector_average":
        return target, settings | {"k": block.numbers("k", 1)}
    size = len(target.positions)
    first = block.integer("lower_bound", 0, size, 1) or 1
    last = block.integer("upper_bound", 0, size, size) or size
    order = block.integer("r", 0, size, 2)
    if last - first < order:
        raise block.error("r", f"{block} covers too few elements for differences of order {order}.")
    settings |= {"r": np.array(order), "log_scale": np.array(block.flag("log_scale", False))}
    return _subset(target, range(first - 1, last)), settings
