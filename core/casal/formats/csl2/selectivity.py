"""Selectivities, and the part of the stock that a block selects with them."""

from functools import partial

from core.casal.formats.csl2.block import ANY, NOT_NEGATIVE, POSITIVE, SHARE, Block
from core.casal.formats.csl2.context import MAX_AGE, Context
from core.casal.model import selectivity
from core.casal.model.description import Selection
from core.casal.model.selectivity import Selectivity
from core.casal.model.year import Snapshot

_KEYS = {
    "constant": {"c": NOT_NEGATIVE},
    "knife_edge": {"e": ANY, "alpha": NOT_NEGATIVE},
    "logistic": {"a50": ANY, "ato95": POSITIVE, "alpha": NOT_NEGATIVE},
    "double_normal": {"mu": ANY, "sigma_l": POSITIVE, "sigma_r": POSITIVE, "alpha": NOT_NEGATIVE},
}
"""The model's curves have the names of Casal2's types, and their arguments those of its keys."""


def read_selectivity(block: Block, context: Context) -> Selectivity:
    if block.type in _KEYS:
        parameters = {
            key: context.parameters.scalar(block, key, limits, 1 if key == "alpha" else None)
            for key, limits in _KEYS[block.type].items()
        }
        return Selectivity(getattr(selectivity, block.type), parameters)
    low = block.integer("l", 0, MAX_AGE)
    start = block.series("v", block.integer("h", low, MAX_AGE) - low + 1, "age from l to h", NOT_NEGATIVE)
    values = context.parameters.vector(block, "v", start, None, NOT_NEGATIVE)
    return Selectivity(partial(selectivity.all_values_bounded, youngest=low), {"v": values})


def read_selection(block: Block, context: Context) -> Selection:
    """`selectivities` has a label for each category, for each group joined by +, or one for all."""
    groups, categories = context.groups_of(block), context.categories_of(block)
    labels = [found.label for found in context.listed(block, "selectivities", "selectivity")]
    if len(labels) == len(groups):
        labels = [label for group, label in zip(groups, labels, strict=True) for _ in group]
    else:
        labels = block.words("selectivities", len(categories))
    return tuple((c, context.selectivities[label]) for c, label in zip(categories, labels, strict=True))


def read_snapshot(block: Block, context: Context) -> Snapshot:
    share = block.number("time_step_proportion", SHARE, 0.5)
    return Snapshot(context.step_of(block), share, read_selection(block, context), block.type == "biomass")
