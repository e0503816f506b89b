"""Processes that move fish between categories: transitions, maturation and tagging; and the loss of tags."""

import numpy as np

from core.casal.formats.csl2.block import NOT_NEGATIVE, POSITIVE_SHARE, SHARE, Block
from core.casal.formats.csl2.context import Context
from core.casal.formats.csl2.growth import follows_casal, read_length_key
from core.casal.formats.csl2.mortality import penalty_terms, read_natural
from core.casal.formats.csl2.samples import by_year
from core.casal.formats.csl2.selectivity import read_selection, selection_of
from core.casal.model.objective import TagPenalty
from core.population.age.arithmetic import Array
from core.population.age.description import Elements, Parameter, Selection
from core.population.age.movement import Transition
from core.population.age.tagging import Tagging, TagLoss
from core.population.age.varying import ByYear


def read_transition(block: Block, context: Context) -> dict[int, Transition]:
    """For each time step that runs it."""
    destinations = _destinations(block, context)
    proportions, rate = Parameter(1), Parameter(1)
    if block.type == "maturation":
        rate = _rate(block, context)
    else:
        start = block.numbers("proportions", len(destinations), SHARE)
        proportions = context.parameters.vector(
            block, "proportions", start, context.names(destinations), SHARE
        )
    return {
        step: Transition(
            sources=read_selection(block, context, step, of="from"),
            destinations=destinations,
            proportions=proportions,
            rate=rate,
            kills=block.flag("include_in_mortality_block", False),
        )
        for step in context.steps_running(block)
    }


def _destinations(block: Block, context: Context) -> list[int]:
    sources, destinations = context.categories_of(block, "from"), context.categories_of(block, "to")
    if len(sources) != len(destinations):
        raise block.error("to", f"to needs a category for each of the {len(sources)} in from.")
    return destinations


def _rate(block: Block, context: Context) -> Parameter:
    """A year that is not listed has the last year's rate, or 0. Initialisation has the first model year's."""
    listed = block.integers("years", 0, 9999) if "years" in block else context.years.tolist()
    given = dict(zip(listed, block.numbers("rates", len(listed), SHARE), strict=True))
    block.choice("projection_years_method", ["zero", "final_year"], "final_year")
    method = block.choice("missing_years_method", ["error", "zero", "final_year"], "final_year")
    years = context.years.tolist()
    if method == "error" and (missing := [year for year in years if year not in given]):
        raise block.error("years", f"{block} has no rate for {missing[0]}.")
    start = np.array([given.get(year, 0.0 if method == "zero" else given[max(given)]) for year in years])
    rates, rate = context.parameters.yearly(block, "rates", start, years, SHARE), Parameter(start[0])
    context.varying.append(ByYear(rate, rates))
    context.ties.append((Elements(rates, (0,), ("",)), Elements(rate, (0,), ("",))))
    return rate


def read_tagging(block: Block, context: Context) -> dict[int, Tagging]:
    step, *later = context.steps_running(block)
    if later or context.cycle[step].count(block) > 1:
        raise block.place.error(f"{block} may run only once a year.")
    categories, destinations = context.categories_of(block, "from"), _destinations(block, context)
    if len({*categories, *destinations}) < 2 * len(categories):
        raise block.error("to", f"{block} names a category twice among from and to.")
    length_key = read_length_key(block, context, categories, step)
    series = np.zeros((len(context.years), len(length_key.bins.lower)))
    series[np.array(context.years_of(block)) - context.years[0]] = _released(block, context, series.shape[1])
    released = Parameter(np.zeros(series.shape[1]))
    context.varying.append(ByYear(released, Parameter(series)))
    mortality_selection: Selection = tuple((category, None) for category in destinations)
    if "initial_mortality_selectivity" in block:
        curves = context.listed(block, "initial_mortality_selectivity", "selectivity", len(destinations))
        mortality_selection = selection_of(destinations, curves, context, step)
    tagging = Tagging(
        label=block.label,
        sources=read_selection(block, context, step, of="from"),
        destinations=_as_tagged(block, context, destinations),
        length_key=length_key,
        released=released,
        initial_mortality=context.parameters.scalar(block, "initial_mortality", SHARE, 0),
        mortality_selection=mortality_selection,
        u_max=block.number("u_max", POSITIVE_SHARE, 0.99),
        pooled=follows_casal(block),
    )
    if "penalty" in block:
        label = block.word("penalty")
        if penalty := next((other for other in context.of_kind("penalty") if other.label == label), None):
            context.penalties.append(TagPenalty(f"penalty->{label}", tagging, *penalty_terms(penalty)))
        elif label.lower() != "none":
            context.remark(f"There is no @penalty {label}, so tags that can't be released cost nothing.")
    return {step: tagging}


def _as_tagged(block: Block, context: Context, destinations: list[int]) -> list[int]:
    """Casal2 22.09 put the fish of every source into the first destination. Later versions don't."""
    if len(destinations) == 1 or follows_casal(block) or context.version.earliest >= 2023:
        return destinations
    context.remark(
        "As in Casal2 22.09, a tag release from several categories puts all its fish into the first category "
        "of to. That is a fault, which later versions mend. To keep them apart, add a comment with a later "
        "version, such as # Casal2 v24.08."
    )
    return destinations[:1] * len(destinations)


def _released(block: Block, context: Context, classes: int) -> Array:
    years = context.years_of(block)
    if ("table numbers" in block) == ("table proportions" in block or "n" in block):
        raise block.place.error(f"{block} needs either table numbers, or table proportions with n.")
    if "table numbers" in block:
        return by_year(block, "numbers", years, [classes])
    shares = by_year(block, "proportions", years, [classes], block.number("tolerance", SHARE, 0.001))
    return shares * block.numbers("n", len(years), NOT_NEGATIVE)[:, None]


def read_tag_loss(block: Block, context: Context) -> TagLoss:
    elapsed = Parameter(-1)
    context.varying.append(ByYear(elapsed, Parameter(context.years - block.integer("year", 0, 9999))))
    double = block.choice("tag_loss_type", ["single", "double"], "single") == "double"
    return TagLoss(loss=read_natural(block, context, "tag_loss_rate"), elapsed=elapsed, double=double)
