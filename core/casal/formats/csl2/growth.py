"""Each category's @age_length and @length_weight."""

from collections.abc import Mapping

import numpy as np

from core.casal.formats.csl2.block import ANY, NOT_NEGATIVE, POSITIVE, SHARE, Block
from core.casal.formats.csl2.context import GRAMS, Context
from core.casal.model import growth
from core.casal.model.growth import LengthAtAge, LengthWeight

_CURVES = {
    "von_bertalanffy": {"linf": POSITIVE, "k": POSITIVE, "t0": ANY},
    "schnute": {"y1": POSITIVE, "y2": POSITIVE, "tau1": ANY, "tau2": ANY, "a": ANY, "b": ANY},
}


def read_growth(context: Context) -> list[LengthAtAge | None]:
    """The growth of each category. None weighs every fish as 1."""
    weights = {block: _length_weight(block, context) for block in context.of_kind("length_weight")}
    curves = {block: _curve(block, context, weights) for block in context.of_kind("age_length")}
    if "age_lengths" not in context.category_block:
        return [None] * len(context.categories)
    listed = context.listed(context.category_block, "age_lengths", "age_length", len(context.categories))
    return [curves[block] for block in listed]


def _length_weight(block: Block, context: Context) -> LengthWeight | None:
    if block.type == "none":
        return None
    return LengthWeight(
        context.parameters.scalar(block, "a", POSITIVE),
        context.parameters.scalar(block, "b", POSITIVE),
        GRAMS[block.choice("units", list(GRAMS))] / GRAMS[context.units],
    )


def _curve(
    block: Block, context: Context, weights: Mapping[Block, LengthWeight | None]
) -> LengthAtAge | None:
    if block.type == "none":
        return None
    scalar = context.parameters.scalar
    parameters = {key: scalar(block, key, limits) for key, limits in _CURVES[block.type].items()}
    cv_first = scalar(block, "cv_first", NOT_NEGATIVE, 0)
    cv_last = scalar(block, "cv_last", NOT_NEGATIVE) if "cv_last" in block else None
    if block.type == "schnute":
        for key in ("a", "b"):
            if block.number(key) == 0:
                raise block.error(key, f"The schnute curve with {key} 0 is not supported.")
        if block.number("tau1") == block.number("tau2"):
            raise block.error("tau2", "tau2 must differ from tau1.")
    year_gone = np.zeros(len(context.steps))
    if "time_step_proportions" in block:
        year_gone = block.series("time_step_proportions", len(context.steps), "time step", SHARE)
    spread = block.choice("distribution", ["normal", "lognormal", "none"], "normal") != "none"
    by_length = block.flag("by_length", True)
    length_weight = weights[context.linked(block, "length_weight", "length_weight")]
    if length_weight is None:
        return None
    return LengthAtAge(
        curve=getattr(growth, block.type),
        parameters=parameters,
        year_gone=year_gone,
        length_weight=length_weight,
        cv_first=cv_first,
        cv_last=cv_last,
        by_length=by_length,
        spread=spread,
    )
