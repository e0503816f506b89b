"""Selectivities, and the part of the stock that a block selects with them."""

from collections.abc import Sequence
from functools import partial

from core.casal.formats.csl2.block import ANY, NOT_NEGATIVE, POSITIVE, SHARE, Allowed, Block
from core.casal.formats.csl2.context import MAX_AGE, Context
from core.population.age import selectivity
from core.population.age.description import Curve, Parameter, Selection, Snapshot
from core.population.age.lengths import ByLength
from core.population.age.selectivity import Selectivity
from core.population.age.varying import Change, Changing

MAX_INTERVALS = 100

_LOGISTIC = {"a50": ANY, "ato95": POSITIVE, "alpha": NOT_NEGATIVE}
_SIDES = {"sigma_l": POSITIVE, "sigma_r": POSITIVE, "alpha": NOT_NEGATIVE}
_KEYS: dict[str, dict[str, Allowed]] = {
    "constant": {"c": NOT_NEGATIVE},
    "powered": {"a": ANY, "b": ANY, "c": NOT_NEGATIVE},
    "knife_edge": {"e": ANY, "alpha": NOT_NEGATIVE},
    "logistic": _LOGISTIC,
    "inverse_logistic": _LOGISTIC,
    "logistic_producing": _LOGISTIC,
    "double_normal": {"mu": ANY, **_SIDES},
    "double_normal_plateau": {"a1": ANY, "a2": NOT_NEGATIVE, **_SIDES},
    "double_exponential": {
        **dict.fromkeys(("x0", "x1", "x2"), ANY),
        **dict.fromkeys(("y0", "y1", "y2"), POSITIVE),
        "alpha": NOT_NEGATIVE,
    },
}
"""The model's curves have the names of Casal2's types, and their arguments those of its keys."""

_DEFAULTS = {"alpha": 1, "b": 0, "c": 1}
_AT_AGE_ONLY = ("all_values", "all_values_bounded", "logistic_producing")


def read_selectivities(context: Context) -> None:
    for block in sorted(context.of_kind("selectivity"), key=lambda block: block.type == "multi_selectivity"):
        read = _by_year if block.type == "multi_selectivity" else _selectivity
        context.selectivities[block.label] = read(block, context)


def _by_year(block: Block, context: Context) -> Selectivity:
    """Initialisation has the first year's."""
    years = block.integers("years", 0, 9999)
    usual = context.linked(block, "default_selectivity", "selectivity")
    listed = dict(
        zip(years, context.listed(block, "selectivity_labels", "selectivity", len(years)), strict=True)
    )
    yearly = [listed.get(year, usual) for year in context.years.tolist()]
    named = "projection_selectivity" in block
    yearly.append(context.linked(block, "projection_selectivity", "selectivity") if named else yearly[-1])
    curves, coming = list(dict.fromkeys(yearly)), int(context.years[-1]) + 1
    if wrong := [curve for curve in curves if curve.type == block.type or curve.flag("length_based", False)]:
        raise block.place.error(f"{block} takes only plain selectivities by age, not {wrong[0].label}.")
    which = Parameter(0)
    chosen = Parameter([curves.index(curve) for curve in yearly])
    change = Change(position=0, years=[*context.years.tolist(), coming], values=chosen, lasting=coming)
    context.varying.append(Changing(which, [change]))
    return selectivity.one_of([context.selectivities[curve.label] for curve in curves], which)


def _selectivity(block: Block, context: Context) -> Selectivity:
    if block.flag("length_based", False) and block.type in _AT_AGE_ONLY:
        raise block.error("length_based", f"A selectivity of type {block.type} can't be length_based.")
    kind = "powered" if block.type == "constant" and "a" in block else block.type
    shape = getattr(selectivity, kind)
    parameters = {
        key: context.parameters.scalar(block, key, limits, _DEFAULTS.get(key))
        for key, limits in _KEYS.get(kind, {}).items()
    }
    size, each = len(context.ages), "age"
    if block.type in ("logistic_producing", "all_values_bounded"):
        low = block.integer("l", 0, MAX_AGE)
        high = block.integer("h", low, MAX_AGE)
        size, each = high - low + 1, "age from l to h"
        shape = partial(shape, youngest=low, oldest=high) if parameters else partial(shape, youngest=low)
    if not parameters:
        values = block.series("v", size, each, NOT_NEGATIVE)
        parameters = {"v": context.parameters.vector(block, "v", values, None, NOT_NEGATIVE)}
    if "x0" in block and not block.number("x1") <= block.number("x0") <= block.number("x2"):
        raise block.error("x0", "x0 must lie between x1 and x2.")
    curve = Selectivity(shape, parameters, block.number("beta", NOT_NEGATIVE, 0))
    context.parameters.result(block, "values", curve.at, len(context.ages))
    return curve


def selection_of(
    categories: Sequence[int], selectivities: Sequence[Block], context: Context, step: int
) -> Selection:
    """One by length is taken over each category's lengths in that time step."""

    def curve(category: int, block: Block) -> Curve:
        if not block.flag("length_based", False):
            return context.selectivities[block.label]
        intervals = block.integer("intervals", 1, MAX_INTERVALS, 5)
        found = ByLength(
            context.selectivities[block.label], context.growth_of(category, block), step, intervals
        )
        return context.by_length.setdefault(found, found)

    return tuple((c, curve(c, block)) for c, block in zip(categories, selectivities, strict=True))


def read_selection(
    block: Block, context: Context, step: int, key: str = "selectivities", of: str = "categories"
) -> Selection:
    """`key` has a label for each category, for each group joined by +, or one for all."""
    groups, found = context.groups_of(block, of), context.listed(block, key, "selectivity")
    categories = [category for group in groups for category in group]
    if len(found) == len(groups):
        found = [one for group, one in zip(groups, found, strict=True) for _ in group]
    else:
        found = context.listed(block, key, "selectivity", len(categories))
    return selection_of(categories, found, context, step)


def read_snapshot(
    block: Block, context: Context, key: str = "selectivities", of: str = "categories"
) -> Snapshot:
    share, step = block.number("time_step_proportion", SHARE, 0.5), context.step_of(block)
    return Snapshot(step, share, read_selection(block, context, step, key, of), block.type == "biomass")
