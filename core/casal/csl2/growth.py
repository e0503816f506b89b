"""Mean weight at age in each time step."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from core.casal.csl2.block import ANY, NOT_NEGATIVE, POSITIVE, SHARE, Block
from core.casal.csl2.calculus import Array, power
from core.casal.csl2.context import GRAMS, Context
from core.casal.csl2.parameters import Parameter, Values

_CURVES = {
    "von_bertalanffy": {"linf": POSITIVE, "k": POSITIVE, "t0": ANY},
    "schnute": {"y1": POSITIVE, "y2": POSITIVE, "tau1": ANY, "tau2": ANY, "a": ANY, "b": ANY},
}


@dataclass(frozen=True)
class LengthWeight:
    a: Parameter
    b: Parameter
    to_base_units: float


@dataclass(frozen=True, eq=False)
class Growth:
    curve: str
    parameters: Mapping[str, Parameter]
    year_gone: Array
    by_length: bool
    spread: bool
    length_weight: LengthWeight

    def weights(self, ages: Array, values: Values) -> Array:
        """w = a L^b (1 + cv²)^(b(b-1)/2), shaped (batch, time steps, ages)."""
        p = {key: values[parameter][:, :, None] for key, parameter in self.parameters.items()}
        a, b = values[self.length_weight.a][:, :, None], values[self.length_weight.b][:, :, None]
        length = self._length(ages + self.year_gone[:, None], p)
        weight = self.length_weight.to_base_units * a * power(length, b)
        if not self.spread:
            return weight
        cv = p["cv_first"]
        if "cv_last" in p and len(ages) > 1:
            x = length if self.by_length else ages
            cv = cv + (p["cv_last"] - cv) * (x - x[..., :1]) / (x[..., -1:] - x[..., :1])
        return weight * power(1 + cv * cv, b * (b - 1) / 2)

    def _length(self, age: Array, p: Mapping[str, Array]) -> Array:
        if self.curve == "von_bertalanffy":
            length = p["linf"] * (1 - np.exp(-p["k"] * (age - p["t0"])))
            return np.where(length.real < 0, 0, length)
        share = (1 - np.exp(-p["a"] * (age - p["tau1"]))) / (1 - np.exp(-p["a"] * (p["tau2"] - p["tau1"])))
        first, last = power(p["y1"], p["b"]), power(p["y2"], p["b"])
        return power(first + (last - first) * share, 1 / p["b"])


def read_growth(context: Context) -> list[Growth | None]:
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


def _curve(block: Block, context: Context, weights: Mapping[Block, LengthWeight | None]) -> Growth | None:
    if block.type == "none":
        return None
    scalar = context.parameters.scalar
    parameters = {key: scalar(block, key, limits) for key, limits in _CURVES[block.type].items()}
    parameters["cv_first"] = scalar(block, "cv_first", NOT_NEGATIVE, 0)
    if "cv_last" in block:
        parameters["cv_last"] = scalar(block, "cv_last", NOT_NEGATIVE)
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
    return Growth(block.type, parameters, year_gone, by_length, spread, length_weight)
