"""Indices and age frequencies, with their catchabilities and ageing errors."""

from collections.abc import Mapping, Sequence
from typing import cast

import numpy as np

from core.casal.formats.csl2.block import NOT_NEGATIVE, POSITIVE, SHARE, Block, Limits, numbers_in
from core.casal.formats.csl2.context import Context
from core.casal.formats.csl2.selectivity import read_snapshot
from core.casal.formats.csl2.shorthand import expand
from core.casal.model.arithmetic import Array
from core.casal.model.description import Parameter
from core.casal.model.likelihoods import Likelihood, Sample
from core.casal.model.mortality import Mortality
from core.casal.model.observations import (
    AgeFrequency,
    AgeingError,
    Catchability,
    Caught,
    GivenAgeingError,
    Index,
    NormalAgeingError,
    Observation,
)
from core.casal.model.year import Process

MAX_OBSERVED_CELLS = 500_000


def read_observations(context: Context, processes: Mapping[Block, Process]) -> list[Observation]:
    catchabilities = {block: _catchability(block, context) for block in context.of_kind("catchability")}
    errors = {block: _ageing_error(block, context) for block in context.of_kind("ageing_error")}
    observations: list[Observation] = []
    solved: set[Catchability] = set()
    cells = 0
    for block in context.of_kind("observation"):
        cells += len(context.years_of(block)) * len(context.categories_of(block)) * len(context.ages)
        if cells > MAX_OBSERVED_CELLS:
            raise block.place.error(
                f"Observations may cover {MAX_OBSERVED_CELLS:,} years × categories × ages."
            )
        if block.type not in ("abundance", "biomass"):
            observations.append(_age_frequency(block, context, processes, errors))
            continue
        q = catchabilities[context.linked(block, "catchability", "catchability")]
        if q.bounds and q in solved:
            raise block.error(
                "catchability", f"Sharing the nuisance catchability {q.label} is not supported. Make it free."
            )
        solved.add(q)
        sample = _index_sample(block, context)
        observations.append(Index(sample, read_snapshot(block, context), q))
    for block, q in catchabilities.items():
        if q.bounds and q not in solved:
            raise block.place.error(f"No observation uses {block}, so its nuisance q can't be solved.")
    return observations


def _catchability(block: Block, context: Context) -> Catchability:
    if block.type == "free":
        return Catchability(block.label, context.parameters.scalar(block, "q", POSITIVE), None)
    low = block.number("lower_bound", NOT_NEGATIVE)
    high = block.number("upper_bound", Limits(low, open_below=low == 0))
    return Catchability(block.label, context.parameters.scalar(block, "q", POSITIVE, 1), (low, high))


def _ageing_error(block: Block, context: Context) -> AgeingError | None:
    if block.type == "none":
        return None
    if block.type == "normal":
        return NormalAgeingError(context.parameters.scalar(block, "cv", POSITIVE))
    size, rows = len(context.ages), block.rows("data")
    if len(rows) != size:
        raise block.error("table data", f"The matrix needs a row for each of {size} ages, not {len(rows):,}.")
    matrix = []
    for row in rows:
        matrix.append(numbers_in(expand(row.text, row.place), "An ageing error", row.place, SHARE))
        if len(matrix[-1]) != size:
            raise row.place.error(f"This row needs a value for each of {size} ages, not {len(matrix[-1]):,}.")
    return GivenAgeingError(np.array(matrix))


def _by_year(
    block: Block, table: str, years: Sequence[int], widths: Sequence[int], total_within: float | None = None
) -> Array:
    """A table whose rows start with a year, in the order of `years`. A lone value serves a whole row."""
    found: dict[float, Array] = {}
    for row in block.rows(table):
        cells = numbers_in(expand(row.text, row.place), f"table {table}", row.place, NOT_NEGATIVE)
        if len(cells) - 1 not in widths:
            wanted = " or ".join(map(str, dict.fromkeys(widths)))
            raise row.place.error(f"This row needs a year and then {wanted} values, not {len(cells) - 1:,}.")
        if cells[0] not in years or cells[0] in found:
            raise row.place.error(f"The year {cells[0]:g} is repeated, or is not in the years of {block}.")
        if total_within is not None and abs(cells[1:].sum() - 1) > total_within + 1e-12:
            raise row.place.error(
                f"These proportions add up to {cells[1:].sum():.6g}, not to 1 within the tolerance of "
                f"{total_within:g}."
            )
        found[cells[0]] = np.broadcast_to(cells[1:], max(widths))
    if missing := [year for year in years if year not in found]:
        raise block.error(f"table {table}", f"table {table} has no row for {missing[0]}.")
    return np.array([found[year] for year in years])


def _index_sample(block: Block, context: Context) -> Sample:
    years, width = context.years_of(block), len(context.groups_of(block))
    if "table obs" in block:
        for key in ("obs", "error_value"):
            if key in block:
                raise block.error(key, f"{block} gives both {key} and table obs. Keep one.")
        table = _by_year(block, "obs", years, [width + 1])
        observed, errors = table[:, :-1], table[:, -1:]
    else:
        each = "year" if width == 1 else "year and category"
        observed = block.series("obs", len(years) * width, each, NOT_NEGATIVE).reshape(-1, width)
        size = observed.size if len(block.words("error_value")) == observed.size else len(years)
        errors = block.numbers("error_value", size, NOT_NEGATIVE).reshape(len(years), -1)
    process_error = context.parameters.scalar(block, "process_error", NOT_NEGATIVE, 0)
    return _sample(block, context, (observed, errors), process_error, ["normal", "lognormal"])


def _sample(
    block: Block, context: Context, data: tuple[Array, Array], process_error: Parameter, allowed: list[str]
) -> Sample:
    observed, errors = data
    likelihood = block.choice("likelihood", allowed)
    if likelihood == "lognormal" and (observed == 0).any():
        raise block.error("obs" if "obs" in block else "table obs", "A lognormal observation can't be 0.")
    if likelihood != "multinomial" and (errors + process_error.start[:, None] == 0).any():
        raise block.error("error_value", f"{block} has a CV of 0. Give an error value or a process error.")
    return Sample(
        label=block.label,
        years=np.array(context.years_of(block)),
        groups=context.groups_of(block),
        observed=observed,
        errors=np.broadcast_to(errors, observed.shape),
        process_error=process_error,
        likelihood=cast(Likelihood, likelihood),
        delta=block.number("delta", NOT_NEGATIVE, 1e-11),
        error_multiplier=block.number("error_value_multiplier", POSITIVE, 1),
        multiplier=block.number("likelihood_multiplier", NOT_NEGATIVE, 1),
    )


def _age_frequency(
    block: Block,
    context: Context,
    processes: Mapping[Block, Process],
    ageing_errors: Mapping[Block, AgeingError | None],
) -> AgeFrequency:
    years, (youngest, oldest) = context.years_of(block), context.age_range(block)
    width = (oldest - youngest + 1) * len(context.groups_of(block))
    observed = _by_year(block, "obs", years, [width], block.number("tolerance", NOT_NEGATIVE, 0.001))
    errors = _by_year(block, "error_values", years, [1, width])
    start = block.numbers("process_errors", len(years), NOT_NEGATIVE, 0)
    process_errors = context.parameters.vector(block, "process_errors", start, None, NOT_NEGATIVE)
    sample = _sample(
        block, context, (observed, errors), process_errors, ["multinomial", "lognormal", "normal"]
    )
    ageing_error = None
    if "ageing_error" in block:
        ageing_error = ageing_errors[context.linked(block, "ageing_error", "ageing_error")]
    stock = block.type == "proportions_at_age"
    source = read_snapshot(block, context) if stock else _methods(block, context, processes)
    ages = np.arange(youngest, oldest + 1)
    return AgeFrequency(sample, source, ages, block.flag("plus_group", True), ageing_error)


def _methods(block: Block, context: Context, processes: Mapping[Block, Process]) -> Caught:
    process = context.linked(block, "mortality_process", "process")
    if process.type != "mortality_instantaneous":
        raise block.error("mortality_process", f"{process} is not of type mortality_instantaneous.")
    running = processes.get(process)
    offered = {f.label: f for f in running.fisheries} if isinstance(running, Mortality) else {}
    names = block.words("method_of_removal")
    for name in names:
        if name not in offered or names.count(name) > 1:
            raise block.error("method_of_removal", f"{name} is repeated, or is not a method of {process}.")
    methods = [offered[name] for name in names]
    steps = {context.step(label, block.entry("time_step").place) for label in block.words("time_step")}
    if steps != {method.step for method in methods}:
        raise block.error("time_step", f"time_step must name the steps in which the methods of {block} fish.")
    if not set(context.categories_of(block)) <= {c for method in methods for c, _ in method.selection}:
        raise block.error("categories", f"{block} names a category that its methods don't catch.")
    return Caught(methods)
