"""The @parameter_transformation blocks."""

import numpy as np

from core.casal.formats.csl2.block import ANY, POSITIVE, SHARE, Block
from core.casal.formats.csl2.context import Context
from core.casal.model.transformations import FORMULAS, Logistic, Simplex, Transformation, stick_breaks
from core.population.age.description import Elements, Parameter

MAX_TARGETS = 1_000

_LIMITS = {
    "total_proportion_parameter": SHARE,
    **dict.fromkeys(
        ("inverse_parameter", "sqrt_parameter", "product_parameter", "quotient_parameter"), POSITIVE
    ),
}


def read_transformations(context: Context) -> list[Transformation]:
    transformations, seen = [], set[Elements]()
    for block in context.of_kind("parameter_transformation"):
        whole = context.parameters.listed(block, "parameters")
        targets = [target.subset([at]) for target in whole for at in range(len(target.positions))]
        for target in targets:
            if target in seen or context.parameters.owners[target.parameter].kind == block.kind:
                raise block.error("parameters", f"{target.names[0]} is transformed twice.")
            seen.add(target)
        with np.errstate(all="ignore"):
            transformation = {"simplex": _simplex, "logistic": _logistic}.get(block.type, _by_rule)(
                block, context, targets
            )
        if not all(np.isfinite(parameter.start).all() for parameter in transformation.parameters):
            raise block.error(
                "parameters", f"{block} can't take these parameters' values: it needs them above 0."
            )
        transformations.append(transformation)
    return transformations


def _by_rule(block: Block, context: Context, targets: list[Elements]) -> Transformation:
    rule, values = FORMULAS[block.type], [target.start[0] for target in targets]
    if len(targets) != len(rule.names):
        raise block.error("parameters", f"{block} takes {len(rule.names)} single values, not {len(targets)}.")
    restored_prior = block.flag("prior_applies_to_restored_parameters", False)
    if restored_prior and len(targets) > 1:
        raise block.error(
            "prior_applies_to_restored_parameters",
            f"Casal2 allows no prior on the restored values of {block.type}, and has no Jacobian for it. Put "
            f"the priors on {' and '.join(rule.names)}.",
        )
    return Transformation(
        label=block.label,
        type=block.type,
        parameters=[
            context.parameters.single(block, name, start, _LIMITS.get(name, ANY))
            for name, start in zip(rule.names, rule.transform(*values), strict=True)
        ],
        targets=targets,
        natural=Parameter(values),
        restored_prior=restored_prior,
    )


def _logistic(block: Block, context: Context, targets: list[Elements]) -> Transformation:
    low, high, value = block.number("lower_bound"), block.number("upper_bound"), targets[0].start[0]
    if len(targets) > 1 or not low < value < high:
        raise block.error("parameters", f"{block} takes one value, between its lower_bound and upper_bound.")
    if restored_prior := block.flag("prior_applies_to_restored_parameters", False):
        context.remark(f"{block} scores -ln of its Jacobian. Casal2 scores the Jacobian itself, a fault.")
    odds = context.parameters.single(block, "logistic_parameter", np.log((value - low) / (high - value)), ANY)
    return Logistic(
        label=block.label,
        type=block.type,
        parameters=[odds],
        targets=targets,
        natural=Parameter(value),
        restored_prior=restored_prior,
        low=low,
        high=high,
    )


def _simplex(block: Block, context: Context, targets: list[Elements]) -> Simplex:
    """Under a prior on the restored values it has an n-th element, which only carries that prior."""
    values, sum_to_one = np.array([target.start[0] for target in targets]), block.flag("sum_to_one", True)
    restored_prior = block.flag("prior_applies_to_restored_parameters", False)
    if not 1 < len(values) <= MAX_TARGETS:
        raise block.error("parameters", f"A simplex takes from 2 to {MAX_TARGETS:,} values.")
    if abs(values.sum() - (whole := 1 if sum_to_one else len(values))) > 1e-4:
        if sum_to_one:
            raise block.error(
                "parameters", f"With sum_to_one the values must add up to 1, not {values.sum():g}."
            )
        context.remark(
            f"{block} rescales its values, which add up to {values.sum():g}, to add up to {whole}."
        )
    start = np.append(stick_breaks(values), [0.0] if restored_prior else [])
    breaks, natural = context.parameters.vector(block, "simplex", start, None, ANY), Parameter(values)
    years = [t.parameter.years[t.positions[0]] for t in targets if t.parameter.years is not None]
    if len(years) == len(targets) and years == sorted(years):
        natural.years, breaks.years = np.array(years), np.array([*years[1:], years[-1]])
    return Simplex(
        label=block.label,
        type=block.type,
        parameters=[breaks],
        targets=targets,
        natural=natural,
        restored_prior=restored_prior,
        sum_to_one=sum_to_one,
    )
