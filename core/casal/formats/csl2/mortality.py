"""Natural mortality, fisheries and the penalty for a catch that can't be taken."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from core.base.words import listing
from core.casal.formats.csl2.block import (
    NOT_NEGATIVE,
    POSITIVE_SHARE,
    SHARE,
    Block,
    cells_of,
    expand,
    flag_in,
    numbers_in,
    whole_numbers_in,
)
from core.casal.formats.csl2.context import Context
from core.casal.formats.csl2.includes import SourceLine, SourcePlace
from core.casal.formats.csl2.selectivity import read_selection, selection_of
from core.casal.formats.csl2.vocabulary import METHOD_COLUMNS
from core.casal.model.objective import CatchPenalty
from core.population.age.description import Parameter, Selection
from core.population.age.fishery import Fishery
from core.population.age.mortality import Mortality, Natural

Method = tuple[Fishery, Block | None]
"""A fishery and its @penalty."""


def read_mortality(block: Block, context: Context) -> Mortality:
    event = block.type.startswith("mortality_event")
    methods = _event(block, context) if event else []
    if block.type in METHOD_COLUMNS:
        methods = _fisheries(block, context)
    for fishery, penalty in methods:
        if penalty:
            name = f"penalty->{penalty.label}({block.label})"
            context.penalties.append(CatchPenalty(name, fishery, *penalty_terms(penalty)))
    natural = None if event else read_natural(block, context)
    return Mortality(natural, [fishery for fishery, _ in methods], caps_rate=event)


def penalty_terms(penalty: Block) -> tuple[float, bool]:
    return penalty.number("multiplier", NOT_NEGATIVE, 1), penalty.flag("log_scale", False)


def read_natural(block: Block, context: Context, key: str = "m") -> Natural:
    categories, steps = context.categories_of(block), context.steps_running(block)
    start = block.numbers(key, len(categories), NOT_NEGATIVE)
    m = context.parameters.vector(block, key, start, context.names(categories), NOT_NEGATIVE)
    shares = np.ones(len(steps))
    if "time_step_proportions" in block:
        shares = block.series("time_step_proportions", len(steps), "time step that runs it", SHARE)
    if abs(shares.sum() - 1) > 0.011:
        context.remarks.append(
            f"{block} applies {shares.sum():.3g} times its {key} in a year. "
            f"If {key} is the annual rate, give time_step_proportions that add up to 1."
        )
    by_step = {step: read_selection(block, context, step) for step in steps if "selectivities" in block}
    selection = by_step.get(steps[0], tuple((category, None) for category in categories))
    return Natural(m, selection, dict(zip(steps, shares.tolist(), strict=True)), by_step)


def _penalty(label: str, place: SourcePlace, context: Context) -> Block | None:
    if label.lower() == "none" and all(block.label != label for block in context.of_kind("penalty")):
        return None
    return context.named("penalty", label, place)


def _event(block: Block, context: Context) -> list[Method]:
    years = np.array(context.years_of(block))
    start = np.zeros(len(context.years))
    start[years - context.years[0]] = block.series("catches", len(years), "of years", NOT_NEGATIVE)
    catches = context.parameters.yearly(block, "catches", start, context.years.tolist(), NOT_NEGATIVE)
    penalty = None
    if "penalty" in block:
        penalty = _penalty(block.word("penalty"), block.entry("penalty").place, context)
    u_max, weighed = block.number("u_max", POSITIVE_SHARE, 0.99), block.type.endswith("biomass")
    return [
        (Fishery(block.label, step, read_selection(block, context, step), catches, u_max, weighed), penalty)
        for step in context.steps_running(block)
    ]


def _cells(row: SourceLine, header: Sequence[str]) -> dict[str, str]:
    words = cells_of(row.text)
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
        name: context.parameters.yearly(block, f"method_{name}", row, years, NOT_NEGATIVE)
        for name, row in zip(names, catches, strict=True)
    }


def _fisheries(block: Block, context: Context) -> list[Method]:
    catches = _catches(block, context)
    head, *rows = block.rows("method")
    header = head.text.lower().split()
    if len(set(header)) < len(header) or not set(header) >= set(METHOD_COLUMNS[block.type]):
        raise head.place.error(f"table method needs each of {listing(METHOD_COLUMNS[block.type])} once.")
    fisheries: dict[str, Method] = {}
    for row in rows:
        method = _method(block, _cells(row, header), row.place, catches, context)
        name = method[0].label
        fisheries[name] = _merged(fisheries[name], method, row.place) if name in fisheries else method
    if unfished := [name for name in catches if name not in fisheries]:
        raise block.error("table catches", f"The catches of {unfished[0]} have no row in table method.")
    return list(fisheries.values())


def _method(
    block: Block,
    cells: Mapping[str, str],
    place: SourcePlace,
    catches: Mapping[str, Parameter],
    context: Context,
) -> Method:
    name, step = cells["method"], context.step(cells["time_step"], place)
    if name not in catches:
        raise place.error(f"The method {name} has no column in table catches.")
    if step not in context.steps_running(block):
        raise place.error(f"{name} fishes in {cells['time_step']}, where {block} does not run.")
    categories = [category for group in context.groups(cells["category"], place) for category in group]
    if not set(categories) <= set(context.categories_of(block)):
        raise place.error(f"{name} fishes a category that is not among the categories of {block}.")

    def selection(column: str) -> Selection:
        if column not in cells:
            return ()
        curves = [context.named("selectivity", word, place) for word in expand(cells[column], place)]
        if len(curves) not in (1, len(categories)):
            raise place.error(f"{name} needs one {column}, or one for each of its categories.")
        return selection_of(categories, curves * (len(categories) // len(curves)), context, step)

    fishery = Fishery(
        name,
        step,
        selection("selectivity"),
        catches[name],
        u_max=float(numbers_in([cells["u_max"]], "u_max", place, POSITIVE_SHARE)[0]),
        weighed=flag_in(cells.get("biomass", "true"), "biomass", place),
        retained=selection("retained_selectivity"),
        discard_mortality=selection("discard_mortality_selectivity"),
        by_rate=flag_in(cells.get("u", "false"), "u", place),
    )
    if fishery.by_rate and (highest := catches[name].start.max()) > 1:
        raise place.error(f"With u true, the catches of {name} are rates of at most 1, not {highest:g}.")
    return fishery, _penalty(cells["penalty"], place, context)


def _merged(first: Method, second: Method, place: SourcePlace) -> Method:
    (earlier, penalty), (later, other_penalty) = first, second
    selection = (*earlier.selection, *later.selection)
    differ = (earlier.step, earlier.u_max, penalty) != (later.step, later.u_max, other_penalty)
    if (
        differ
        or (earlier.weighed, earlier.by_rate) != (later.weighed, later.by_rate)
        or len(dict(selection)) < len(selection)
    ):
        raise place.error(
            f"The rows of {later.label} need different categories and the same u_max, step, penalty and unit."
        )
    retained, dying = earlier.retained + later.retained, earlier.discard_mortality + later.discard_mortality
    return replace(earlier, selection=selection, retained=retained, discard_mortality=dying), penalty
