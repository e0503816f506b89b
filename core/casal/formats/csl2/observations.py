"""The observations, with their catchabilities and ageing errors."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from core.casal.formats.csl2 import samples
from core.casal.formats.csl2.block import NOT_NEGATIVE, POSITIVE, SHARE, Allowed, Block, expand, numbers_in
from core.casal.formats.csl2.context import Context
from core.casal.formats.csl2.growth import read_length_key
from core.casal.formats.csl2.selectivity import read_snapshot
from core.casal.model.observations import (
    AgeFrequency,
    AgeingError,
    AgeShare,
    Catchability,
    Caught,
    GivenAgeingError,
    Index,
    LengthFrequency,
    NormalAgeingError,
    NumbersAtLength,
    Observation,
    Recaptures,
)
from core.population.age.description import Process, Snapshot
from core.population.age.mortality import Mortality
from core.population.age.movement import Transition

Processes = Mapping[Block, Mapping[int, Process]]
"""Each @process in the time steps that run it."""

MAX_OBSERVED_CELLS = 500_000


def read_observations(context: Context, processes: Processes) -> list[Observation]:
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
        if "length" in block.type:
            observations.append(_by_length(block, context, processes))
            continue
        if block.type not in ("abundance", "biomass"):
            error = None
            if "ageing_error" in block:
                error = errors[context.linked(block, "ageing_error", "ageing_error")]
            observations.append(_by_age(block, context, processes, error))
            continue
        q = catchabilities[context.linked(block, "catchability", "catchability")]
        if q.bounds and q in solved:
            context.remark(
                f"Several observations name the nuisance catchability {q.label}. As in Casal2, each solves a "
                "q of its own, and the last is reported and scored by any prior. To share one, make it free."
            )
        solved.add(q)
        sample = samples.index_sample(block, context)
        observations.append(Index(sample, read_snapshot(block, context), q))
    for block, q in catchabilities.items():
        if q.bounds and q not in solved:
            raise block.place.error(f"No observation uses {block}, so its nuisance q can't be solved.")
    return observations


def _catchability(block: Block, context: Context) -> Catchability:
    if block.type == "free":
        return Catchability(block.label, context.parameters.scalar(block, "q", POSITIVE), None)
    low = block.number("lower_bound", NOT_NEGATIVE)
    high = block.number("upper_bound", Allowed(low, open_below=low == 0))
    return Catchability(block.label, context.parameters.scalar(block, "q", POSITIVE, 1), (low, high))


def _ageing_error(block: Block, context: Context) -> AgeingError | None:
    if block.type == "none":
        return None
    if block.type == "normal":
        cv = context.parameters.scalar(block, "cv", POSITIVE)
        exact_below = block.integer("k", 0, context.ages[-1], 0)
        return NormalAgeingError(cv, exact_below, block.flag("normalise_rows", False))
    size, rows = len(context.ages), block.rows("data")
    if len(rows) != size:
        raise block.error("table data", f"The matrix needs a row for each of {size} ages, not {len(rows):,}.")
    matrix = []
    for row in rows:
        matrix.append(numbers_in(expand(row.text, row.place), "An ageing error", row.place, SHARE))
        if len(matrix[-1]) != size:
            raise row.place.error(f"This row needs a value for each of {size} ages, not {len(matrix[-1]):,}.")
    return GivenAgeingError(np.array(matrix))


def _by_age(block: Block, context: Context, processes: Processes, error: AgeingError | None) -> Observation:
    youngest, oldest = context.age_range(block)
    ages, plus_group = np.arange(youngest, oldest + 1), block.flag("plus_group", True)
    if block.type == "proportions_at_age" or "removals" in block.type:
        sample = samples.frequency_sample(block, context, len(ages))
        return AgeFrequency(sample, _source(block, context, processes), ages, plus_group, error)
    sample = samples.share_sample(block, context, len(ages))
    shares = AgeShare(sample=sample, ages=ages, plus_group=plus_group, ageing_error=error)
    if "migrating" in block.type:
        process = context.linked(block, "process", "process")
        transition = processes.get(process, {}).get(context.step_of(block))
        if not isinstance(transition, Transition):
            raise block.error(
                "process", f"{process} is not a transition that runs in the time step of {block}."
            )
        return replace(shares, transition=transition)
    others, mature = context.groups_of(block, "total_categories"), context.categories_of(block)
    rest = context.categories_of(block, "total_categories")
    if len(others) != len(sample.groups) or set(rest) & set(mature):
        raise block.error(
            "total_categories",
            "total_categories needs the other fish of each of the categories, and only those.",
        )
    share = block.number("time_step_proportion", SHARE, 0.5)
    everyone = tuple((c, None) for c in mature + rest)
    return replace(shares, snapshot=Snapshot(context.step_of(block), share, everyone), others=others)


def _by_length(block: Block, context: Context, processes: Processes) -> Observation:
    def measured(source: Snapshot | Caught, key: str) -> NumbersAtLength:
        step = context.step_of(block)
        length_keys = [
            read_length_key(block, context, group, step) for group in context.groups_of(block, key)
        ]
        if (
            len(context.years_of(block)) * len(length_keys) * len(length_keys[0].bins.edges)
            > MAX_OBSERVED_CELLS // 10
        ):
            raise block.place.error(
                f"{block} may have {MAX_OBSERVED_CELLS // 10:,} years × groups × classes."
            )
        return NumbersAtLength(source, length_keys)

    fish = measured(_source(block, context, processes), "categories")
    if block.type != "tag_recapture_by_length":
        return LengthFrequency(samples.frequency_sample(block, context, len(fish.lengths)), fish)
    key, years = "tagged_categories", context.years_of(block)
    scanned, marked = context.groups_of(block), context.groups_of(block, key)
    if len(scanned) != len(marked) or any(set(m) - set(s) for m, s in zip(marked, scanned, strict=True)):
        raise block.error(key, f"{key} needs a group within each of the groups in categories.")
    return Recaptures(
        samples.recapture_sample(block, context, len(fish.lengths)),
        fish,
        measured(read_snapshot(block, context, "tagged_selectivities", key), key),
        context.parameters.scalar(block, "detection", SHARE),
        dict(zip(years, block.numbers("overlap_scalar", len(years), POSITIVE, 1).tolist(), strict=True)),
    )


def _source(block: Block, context: Context, processes: Processes) -> Snapshot | Caught:
    if "removals" not in block.type:
        return read_snapshot(block, context)
    process = context.linked(block, "mortality_process", "process")
    wanted = "mortality_instantaneous_retained" if "retained" in block.type else "mortality_instantaneous"
    if process.type != wanted:
        raise block.error("mortality_process", f"{process} is not of type {wanted}.")
    running = next(iter(processes.get(process, {}).values()), None)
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
    return Caught(tuple(methods), with_discards=block.type.endswith("total"))
