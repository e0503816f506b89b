"""Each category's @age_length and @length_weight, and the length classes that blocks sort fish into."""

from collections.abc import Mapping, Sequence

import numpy as np

from core.casal.formats.csl2.block import ANY, NOT_NEGATIVE, POSITIVE, SHARE, Block
from core.casal.formats.csl2.context import GRAMS, Context
from core.casal.formats.csl2.length_table import read_length_table
from core.population.age import growth
from core.population.age.growth import GrowthCurve, LengthAtAge, LengthWeight
from core.population.age.lengths import AgeLengthKey, Bins

MAX_BINS = 500

_CURVES = {
    "von_bertalanffy": {"linf": POSITIVE, "k": POSITIVE, "t0": ANY},
    "schnute": {"y1": POSITIVE, "y2": POSITIVE, "tau1": ANY, "tau2": ANY, "a": ANY, "b": ANY},
}


def read_growth(context: Context) -> list[LengthAtAge | None]:
    """The growth of each category."""
    weights = {block: _length_weight(block, context) for block in context.of_kind("length_weight")}
    curves = {block: _length_at_age(block, context, weights) for block in context.of_kind("age_length")}
    if "age_lengths" not in context.category_block:
        return [None] * len(context.categories)
    listed = context.listed(context.category_block, "age_lengths", "age_length", len(context.categories))
    return [curves[block] for block in listed]


def read_length_key(block: Block, context: Context, categories: Sequence[int], step: int) -> AgeLengthKey:
    """The block's own classes, or else the model's."""
    owner = block if "length_bins" in block else context.model
    if "length_bins" not in owner:
        raise block.place.error(f"{block} needs length_bins in @model.")
    edges = owner.numbers("length_bins", limits=NOT_NEGATIVE)
    plus_group = block.flag("plus_group", context.model.flag("length_plus", True))
    fewest = 1 if plus_group else 2
    if (np.diff(edges) <= 0).any() or not fewest <= len(edges) <= MAX_BINS:
        raise owner.error("length_bins", f"length_bins must rise, and make from 1 to {MAX_BINS} classes.")
    lengths = tuple(context.growth_of(category, block) for category in categories)
    return AgeLengthKey(tuple(categories), lengths, step, Bins(tuple(edges.tolist()), plus_group))


def _length_weight(block: Block, context: Context) -> LengthWeight | None:
    if block.type == "none":
        return None
    return LengthWeight(
        context.parameters.scalar(block, "a", POSITIVE),
        context.parameters.scalar(block, "b", POSITIVE),
        GRAMS[block.choice("units", list(GRAMS))] / GRAMS[context.units],
    )


def _length_at_age(
    block: Block, context: Context, weights: Mapping[Block, LengthWeight | None]
) -> LengthAtAge | None:
    if block.type == "none":
        return None
    scalar = context.parameters.scalar
    year_gone = block.numbers("time_step_proportions", len(context.steps), SHARE, 0)
    return LengthAtAge(
        mean=(read_length_table if block.type == "data" else _curve)(block, context, year_gone),
        cv_first=scalar(block, "cv_first", NOT_NEGATIVE, 0),
        cv_last=scalar(block, "cv_last", NOT_NEGATIVE) if "cv_last" in block else None,
        by_length=block.flag("by_length", True),
        distribution=block.choice("distribution", ["normal", "lognormal", "none"], "normal"),
        rough=follows_casal(block),
        length_weight=weights[context.linked(block, "length_weight", "length_weight")],
    )


def follows_casal(block: Block) -> bool:
    """Whether it asks for the arithmetic of CASAL, Casal2's predecessor."""
    key = "compatibility_option"
    if key in block and block.entry(key).spelling == "casal_switch":
        return block.flag(key, False)
    return block.choice(key, ["casal", "casal2"], "casal2") == "casal"


def _curve(block: Block, context: Context, year_gone: np.ndarray) -> GrowthCurve:
    keys = _CURVES[block.type]
    parameters = {key: context.parameters.scalar(block, key, limits) for key, limits in keys.items()}
    if block.type == "schnute":
        for key in ("a", "b"):
            if block.number(key) == 0:
                raise block.error(key, f"The schnute curve with {key} 0 is not supported.")
        if block.number("tau1") == block.number("tau2"):
            raise block.error("tau2", "tau2 must differ from tau1.")
    return GrowthCurve(getattr(growth, block.type), parameters, year_gone)
