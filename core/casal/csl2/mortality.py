"""Natural mortality, fisheries and the penalty for a catch that can't be taken."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.base.words import listing
from core.casal.csl2.block import NOT_NEGATIVE, POSITIVE_SHARE, SHARE, Block, numbers_in, whole_numbers_in
from core.casal.csl2.context import Context
from core.casal.csl2.includes import Line, Place
from core.casal.csl2.parameters import Parameter
from core.casal.csl2.selectivity import Selection, read_selection
from core.casal.csl2.shorthand import expand, words_of

METHOD_COLUMNS = ("method", "category", "selectivity", "u_max", "time_step", "penalty")


@dataclass(frozen=True)
class Penalty:
    label: str
    multiplier: float
    log_scale: bool


@dataclass(frozen=True, eq=False)
class Fishery:
    """One method in one time step. `catches` run over the model years."""

    label: str
    process: str
    step: int
    selection: Selection
    catches: Parameter
    u_max: float
    penalty: Penalty | None


@dataclass(frozen=True, eq=False)
class Natural:
    """`shares` is the share of M in each time step in which the process runs."""

    m: Parameter
    selection: Selection
    shares: Mapping[int, float]


@dataclass(frozen=True, eq=False)
class Mortality:
    """An event has no natural part, counts its catch in numbers and caps U itself, not U × selectivity."""

    label: str
    natural: Natural | None
    fisheries: Sequence[Fishery] = ()


def read_mortality(block: Block, context: Context) -> Mortality:
    if block.type == "mortality_event":
        return Mortality(block.label, None, _event(block, context))
    fisheries = _fisheries(block, context) if block.type == "mortality_instantaneous" else []
    return Mortality(block.label, _natural(block, context), fisheries)


def _natural(block: Block, context: Context) -> Natural:
    categories, steps = context.categories_of(block), context.steps_running(block)
    start = block.numbers("m", len(categories), NOT_NEGATIVE)
    m = context.parameters.vector(block, "m", start, context.names(categories), NOT_NEGATIVE)
    shares = np.ones(len(steps))
    if "time_step_proportions" in block:
        shares = block.series("time_step_proportions", len(steps), "time step that runs it", SHARE)
    if abs(shares.sum() - 1) > 0.011:
        context.remarks.append(
            f"{block} applies {shares.sum():.3g} times its m in a year. "
            "If m is the annual rate, give time_step_proportions that add up to 1."
        )
    selection = (
        read_selection(block, context) if "selectivities" in block else [(c, None) for c in categories]
    )
    return Natural(m, selection, dict(zip(steps, shares.tolist(), strict=True)))


def _penalty(label: str, place: Place, context: Context) -> Penalty | None:
    if label.lower() == "none" and all(block.label != label for block in context.of_kind("penalty")):
        return None
    block = context.named("penalty", label, place)
    return Penalty(label, block.number("multiplier", NOT_NEGATIVE, 1), block.flag("log_scale", False))


def _event(block: Block, context: Context) -> list[Fishery]:
    years = np.array(context.years_of(block))
    start = np.zeros(len(context.years))
    start[years - context.years[0]] = block.series("catches", len(years), "of years", NOT_NEGATIVE)
    catches = context.parameters.vector(block, "catches", start, context.years.tolist(), NOT_NEGATIVE)
    penalty = None
    if "penalty" in block:
        penalty = _penalty(block.word("penalty"), block.entry("penalty").place, context)
    selection, u_max = read_selection(block, context), block.number("u_max", POSITIVE_SHARE, 0.99)
    return [
        Fishery(block.label, block.label, step, selection, catches, u_max, penalty)
        for step in context.steps_running(block)
    ]


def _cells(row: Line, header: Sequence[str]) -> dict[str, str]:
    words = words_of(row.text) if "," in row.text else row.text.split()
    if len(words) != len(header):
        raise row.place.error(f"This row has {len(words)} values, and the table's header has {len(header)}.")
    return dict(zip(header, words, strict=True))


def _catches(block: Block, context: Context) -> dict[str, Parameter]:
    head, *rows = block.rows("catches")
    header = ["year" if name.lower() == "year" else name for name in head.text.split()]
    if "year" not in header or len(set(header)) < len(header) or len(header) > 200:
        raise head.place.error(
            "table catches starts with a header: year, and each fishery once (200 at most)."
        )
    names, years = [name for name in header if name != "year"], context.years.tolist()
    catches, seen = np.zeros((len(names), len(years))), set()
    for row in rows:
        cells = _cells(row, header)
        [year] = whole_numbers_in([cells.pop("year")], "The year of a catch", row.place, years[0], years[-1])
        if year in seen:
            raise row.place.error(f"table catches has {year} twice.")
        seen.add(year)
        catches[:, year - years[0]] = numbers_in(list(cells.values()), "A catch", row.place, NOT_NEGATIVE)
    return {
        name: context.parameters.vector(block, f"method_{name}", row, years, NOT_NEGATIVE)
        for name, row in zip(names, catches, strict=True)
    }


def _fisheries(block: Block, context: Context) -> list[Fishery]:
    catches = _catches(block, context)
    head, *rows = block.rows("method")
    header = head.text.lower().split()
    if extra := [name for name in header if name not in METHOD_COLUMNS]:
        raise head.place.error(f"The column {extra[0]} is not supported in table method.")
    if sorted(header) != sorted(METHOD_COLUMNS):
        raise head.place.error(f"table method needs each of {listing(METHOD_COLUMNS)} once.")
    fisheries: dict[str, Fishery] = {}
    for row in rows:
        fishery = _method(block, _cells(row, header), row.place, catches, context)
        earlier = fisheries.get(fishery.label)
        fisheries[fishery.label] = _merged(earlier, fishery, row.place) if earlier else fishery
    if unfished := [name for name in catches if name not in fisheries]:
        raise block.error("table catches", f"The catches of {unfished[0]} have no row in table method.")
    return list(fisheries.values())


def _method(
    block: Block, cells: Mapping[str, str], place: Place, catches: Mapping[str, Parameter], context: Context
) -> Fishery:
    name, step = cells["method"], context.step(cells["time_step"], place)
    if name not in catches:
        raise place.error(f"The method {name} has no column in table catches.")
    if step not in context.steps_running(block):
        raise place.error(f"{name} fishes in {cells['time_step']}, where {block} does not run.")
    categories = [category for group in context.groups(cells["category"], place) for category in group]
    if not set(categories) <= set(context.categories_of(block)):
        raise place.error(f"{name} fishes a category that is not among the categories of {block}.")
    labels = [context.named("selectivity", word, place).label for word in expand(cells["selectivity"], place)]
    if len(labels) not in (1, len(categories)):
        raise place.error(f"{name} needs one selectivity, or one for each of its categories.")
    selection = list(zip(categories, labels * (len(categories) // len(labels)), strict=True))
    u_max = float(numbers_in([cells["u_max"]], "u_max", place, POSITIVE_SHARE)[0])
    penalty = _penalty(cells["penalty"], place, context)
    return Fishery(name, block.label, step, selection, catches[name], u_max, penalty)


def _merged(earlier: Fishery, later: Fishery, place: Place) -> Fishery:
    selection = [*earlier.selection, *later.selection]
    differ = (earlier.step, earlier.u_max, earlier.penalty) != (later.step, later.u_max, later.penalty)
    if differ or len(dict(selection)) < len(selection):
        raise place.error(
            f"The rows of {later.label} need different categories and the same u_max, step and penalty."
        )
    return replace(earlier, selection=selection)
