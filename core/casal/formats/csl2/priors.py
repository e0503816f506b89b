"""The @estimate and @additional_prior blocks."""

from collections.abc import Mapping, Sequence

import numpy as np

from core.casal.formats.csl2.block import ANY, NOT_NEGATIVE, POSITIVE, Allowed, Block
from core.casal.formats.csl2.context import Context
from core.casal.model.observations import Index, Observation
from core.casal.model.priors import ON_LOG_SCALE, ON_VECTORS, Estimate, Prior
from core.casal.model.transformations import Simplex, Transformation
from core.population.age.arithmetic import Array
from core.population.age.description import Elements

MAX_ESTIMATES = 500
NEAR_ZERO = 1e-9

_SETTINGS: Mapping[str, Mapping[str, Allowed]] = {
    "normal": {"mu": ANY, "cv": POSITIVE},
    "normal_by_stdev": {"mu": ANY, "sigma": POSITIVE},
    "lognormal": {"mu": POSITIVE, "cv": POSITIVE},
    "normal_log": {"mu": ANY, "sigma": POSITIVE},
    "beta": {"mu": ANY, "sigma": POSITIVE, "a": ANY, "b": ANY},
    "students_t": {"mu": ANY, "sigma": POSITIVE, "df": Allowed(1, 1e6)},
}


def read_estimates(
    context: Context, observations: Sequence[Observation], transformations: Sequence[Transformation]
) -> list[Estimate]:
    solved = {o.catchability.q for o in observations if isinstance(o, Index) and o.catchability.bounds}
    estimates, standing_in = [], {p: rule for rule in transformations for p in rule.parameters}
    set_by = {(t.parameter, *t.positions): "is transformed" for rule in transformations for t in rule.targets}
    for block in context.of_kind("estimate"):
        entry = block.entry("parameter")
        target = context.parameters.settable(entry.text, entry.place)
        followers = _followers(block, context, target)
        for key, own in [("parameter", target), *(("same", follower) for _, follower in followers)]:
            if own.parameter in solved:
                raise block.error(key, "A nuisance q is solved, not estimated. Use an @additional_prior.")
            for position, name in zip(own.positions, own.names, strict=True):
                if (own.parameter, position) in set_by:
                    raise block.error(
                        key, f"{name} {set_by[own.parameter, position]}, so {block} can't set it."
                    )
                set_by[own.parameter, position] = "already has an @estimate"
        context.ties[:0] = followers
        block.integer("estimation_phase", 1, 1000, 1)  # The last phase frees them all, as the search does.
        if estimate := _estimate(block, target, context, standing_in.get(target.parameter)):
            estimates.append(estimate)
        if sum(estimate.lower.size for estimate in estimates) > MAX_ESTIMATES:
            raise block.place.error(f"A model may estimate at most {MAX_ESTIMATES} parameters.")
    _remark_on_cvs(context, estimates)
    return estimates


def _followers(block: Block, context: Context, leader: Elements) -> list[tuple[Elements, Elements]]:
    """One leading value sets all that `same` lists, and several set them one for one."""
    listed, size = context.parameters.listed(block, "same") if "same" in block else [], len(leader.positions)
    single = [target.subset([at]) for target in listed for at in range(len(target.positions))]
    if len(single) % size:
        raise block.error(
            "same", f"same needs a value for each of the {size} in parameter, not {len(single)}."
        )
    return [(leader.subset([at % size]), follower) for at, follower in enumerate(single)]


def _remark_on_cvs(context: Context, estimates: Sequence[Estimate]) -> None:
    names = {name for estimate in estimates for name in estimate.target.names}
    for block in context.of_kind("age_length"):
        cvs = [
            name for key in ("cv_first", "cv_last") if (name := f"age_length[{block.label}].{key}") in names
        ]
        if len(cvs) == 1:
            context.remark(
                f"{cvs[0]} is estimated as asked. Casal2 may leave it unchanged unless both CVs are "
                "estimated, and then ends at a worse fit."
            )


def read_additional_priors(context: Context, observations: Sequence[Observation]) -> list[Prior]:
    solved = {o.catchability.q: o for o in observations if isinstance(o, Index) and o.catchability.bounds}
    priors: list[Prior] = []
    for block in context.of_kind("additional_prior"):
        target, other = _target(block, context, "parameter"), None
        if index := solved.get(target.parameter):
            allowed = ["uniform", "uniform_log"]
            if index.sample.likelihood == "lognormal":
                allowed.append("lognormal")
            if block.type not in allowed or any(p.target.parameter is target.parameter for p in priors):
                raise block.error("type", f"This nuisance q takes one prior, of type {' or '.join(allowed)}.")
        if block.type == "element_difference":
            other = _target(block, context, "second_parameter")
            if len(other.positions) != len(target.positions):
                raise block.error("second_parameter", "second_parameter needs as many elements as parameter.")
        if block.type in ON_VECTORS:
            target, settings = _on_vector(block, target)
        else:
            settings = _settings(block, context, len(target.positions))
        priors.append(Prior(f"additional_prior->{block.label}", block.type, target, settings, other))
    return priors


def _target(block: Block, context: Context, key: str) -> Elements:
    entry = block.entry(key)
    return context.parameters.find(entry.text, entry.place)


def _settings(block: Block, context: Context, size: int) -> dict[str, Array]:
    keys = _SETTINGS.get(block.type, {})
    s = {key: block.numbers(key, size, limits, 3 if key == "df" else None) for key, limits in keys.items()}
    if block.type == "normal" and (s["mu"] == 0).any():
        raise block.error("mu", "A normal prior with mu 0 has no spread. Use normal_by_stdev.")
    if block.type == "beta":
        below, above = s["mu"] - s["a"], s["b"] - s["mu"]
        if ((below <= 0) | (below * above <= s["sigma"] ** 2)).any():
            raise block.error("sigma", "A beta prior needs a < mu < b, and sigma² under (mu - a)(b - mu).")
    if block.type == "students_t":
        if (s["df"] % 1).any():
            raise block.error("df", "df needs whole numbers.")
        if (s["df"] % 2 == 0).any():
            context.remark(
                "With an even df, Casal2's students_t has thicker tails than Student's. It is followed."
            )
    return s


def _estimate(
    block: Block, target: Elements, context: Context, transformation: Transformation | None
) -> Estimate | None:
    """An element with equal bounds is left out, with its prior."""
    size, limits = len(target.positions), context.parameters.limits[target.parameter]
    lower, upper = block.numbers("lower_bound", size), block.numbers("upper_bound", size)
    if (lower > upper).any():
        raise block.error("lower_bound", f"lower_bound is above upper_bound in {block}.")
    free, described = np.flatnonzero(lower < upper).tolist(), _described(target, transformation)
    settings = _settings(block, context, size)
    prior = Prior(f"prior->{block.label}", block.type, described, settings).subset(free)
    if isinstance(transformation, Simplex):
        free = [at for at in free if target.positions[at] < len(transformation.targets) - 1]
    if described is target and block.type in ON_LOG_SCALE and (lower[free] <= 0).any():
        if block.type == "uniform_log" or (upper[free] <= 0).any():
            raise block.error("lower_bound", f"A {block.type} prior needs a lower_bound above 0.")
        # These priors vanish at 0, so a bound far below their centre changes nothing.
        centre = settings["mu"] if block.type == "lognormal" else np.exp(np.clip(settings["mu"], -200, 200))
        lower = np.where((lower <= 0) & (lower < upper), NEAR_ZERO * np.minimum(centre, upper), lower)
    if described is target and block.type == "beta":
        margin = 1e-9 * (settings["b"] - settings["a"])
        lower, upper = np.maximum(lower, settings["a"] + margin), np.minimum(upper, settings["b"] - margin)
    start = target.start
    if (outside := np.flatnonzero((start < lower) | (start > upper))).size:
        fate = "a fit starts from the nearer one" if outside[0] in free else "the file's value is kept"
        context.remarks.append(f"{target.names[outside[0]]} lies outside the bounds of {block}; {fate}.")
    # Bounds that reach beyond a parameter's meaning, such as a negative width, stop where it does.
    lower, upper = np.maximum(lower[free], limits.low), np.minimum(upper[free], limits.high)
    if limits.open_below:
        lower = np.where(lower > 0, lower, 1e-9 * np.minimum(start[free], upper))
    if (lower >= upper).any():
        raise block.error("upper_bound", f"The bounds of {block} hold no valid value of its parameter.")
    if not prior.target.positions:
        return None
    fixed = block.flag("mcmc_fixed", False)
    return Estimate(target=target.subset(free), prior=prior, lower=lower, upper=upper, mcmc_fixed=fixed)


def _described(target: Elements, transformation: Transformation | None) -> Elements:
    """What its prior is on."""
    if not (transformation and transformation.restored_prior):
        return target
    names = tuple(transformation.targets[position].names[0] for position in target.positions)
    return Elements(transformation.natural, target.positions, names)


def _on_vector(block: Block, target: Elements) -> tuple[Elements, dict[str, Array]]:
    settings = {"multiplier": block.numbers("multiplier", 1, NOT_NEGATIVE, 1)}
    if block.type == "element_difference":
        return target, settings
    if block.type == "vector_average":
        return target, settings | {"k": block.numbers("k", 1)}
    size = len(target.positions)
    first = block.integer("lower_bound", 0, size, 1) or 1
    last = block.integer("upper_bound", 0, size, size) or size
    order = block.integer("r", 0, size, 2)
    if last - first < order:
        raise block.error("r", f"{block} covers too few elements for differences of order {order}.")
    settings |= {"r": np.array(order), "log_scale": np.array(block.flag("log_scale", False))}
    return target.subset(range(first - 1, last)), settings
