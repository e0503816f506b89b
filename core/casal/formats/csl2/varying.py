"""The @time_varying blocks."""

import numpy as np

from core.casal.formats.csl2.block import ANY, Block
from core.casal.formats.csl2.context import Context
from core.population.age.description import Elements, Parameter
from core.population.age.varying import Change, Changing


def read_varying(context: Context) -> list[Changing]:
    changes: dict[Parameter, list[Change]] = {}
    for block in context.of_kind("time_varying"):
        target = _target(block, context)
        change, others = _change(block, context, target), changes.setdefault(target.parameter, [])
        if any(o.position == change.position and set(o.years) & set(change.years) for o in others):
            raise block.error(
                "years", f"Another @time_varying sets {target.names[0]} in some of these years."
            )
        others.append(change)
    return [Changing(parameter, own) for parameter, own in changes.items()]


def _target(block: Block, context: Context) -> Elements:
    address, place = block.label, block.place
    if entry := block.entries.get("parameter"):
        address, place = entry.text, entry.place
    target = context.parameters.settable(address, place)
    if len(target.positions) > 1:
        raise place.error(f"{block} varies one value. Pick it with braces, as in {target.names[0]}.")
    return target


def _change(block: Block, context: Context, target: Elements) -> Change:
    """Years beyond the model's are those of Casal2's projections. They still count in a mean."""
    parameters, years = context.parameters, block.integers("years", 0, 9999)
    if not np.isin(years, context.years).any():
        context.remark(f"{block} names none of the model's years.")
    key = "exogenous_variable" if block.type == "exogenous" else "values"
    limits = parameters.limits[target.parameter] if block.type == "constant" else ANY
    start = block.numbers(key, len(years), limits)
    lasting = context.last_projected_year or max(years)
    if lasting <= context.years[-1]:
        lasting = 0
    if block.type == "constant":
        values = parameters.yearly(block, key, start, years, limits)
        return Change(position=target.positions[0], years=years, values=values, lasting=lasting or None)
    centred = np.isin(years, block.integers("scaling_years", 0, 9999) if "scaling_years" in block else years)
    if not centred.any():
        raise block.error("scaling_years", "scaling_years must be among the years.")
    return Change(
        position=target.positions[0],
        years=years,
        values=parameters.vector(block, key, start, None, limits),
        terms=[parameters.scalar(block, term) for term in ("a" if block.type == "exogenous" else "abc")],
        centred=centred,
        lasting=lasting or None,
    )
