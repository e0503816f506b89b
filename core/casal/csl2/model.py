"""A whole model, read from its files and checked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from core.base.source import Source
from core.casal.csl2.block import Block
from core.casal.csl2.calculus import Array
from core.casal.csl2.context import Context
from core.casal.csl2.growth import Growth, read_growth
from core.casal.csl2.includes import Folder, Place
from core.casal.csl2.language import parse
from core.casal.csl2.mortality import Fishery, Mortality, read_mortality
from core.casal.csl2.observations import Observation, Snapshot, read_observations, read_snapshot
from core.casal.csl2.parameters import Parameters
from core.casal.csl2.phases import Derived, Iterative, Phase, read_phases
from core.casal.csl2.priors import Estimate, Prior, read_additional_priors, read_estimates
from core.casal.csl2.recruitment import Recruitment, read_recruitment
from core.casal.csl2.selectivity import Selectivity, read_selectivity
from core.casal.csl2.vocabulary import NOT_RUN

MAX_PROCESS_RUNS = 60_000


@dataclass(frozen=True, eq=False)
class Ageing:
    """`mask` marks the categories that age."""

    mask: Array


@dataclass(frozen=True)
class Quantity:
    """A @derived_quantity, such as spawning biomass."""

    snapshot: Snapshot
    weighed: bool
    geometric: bool


Process = Ageing | Recruitment | Mortality


@dataclass(frozen=True, eq=False, kw_only=True)
class Model:
    """`not_run` lists the kinds of block that were accepted unread, and `left_out` the files not included."""

    place: Place
    years: Array
    ages: Array
    plus_group: bool
    units: str
    categories: Sequence[str]
    steps: Sequence[str]
    cycle: Sequence[Sequence[Process]]
    recruitments: Sequence[Recruitment]
    fisheries: Sequence[Fishery]
    phases: Sequence[Phase]
    selectivities: Mapping[str, Selectivity]
    growth: Sequence[Growth | None]
    quantities: Mapping[str, Quantity]
    observations: Sequence[Observation]
    parameters: Parameters
    estimates: Sequence[Estimate]
    additional_priors: Sequence[Prior]
    remarks: Sequence[str]
    not_run: Sequence[str]
    lines: int
    files: Sequence[str]
    left_out: Sequence[str]

    @property
    def process_runs(self) -> int:
        """How many times a process runs in one evaluation."""
        years = len(self.years)
        for phase in self.phases:
            years += (
                phase.years if isinstance(phase, Iterative) else len(self.ages) * isinstance(phase, Derived)
            )
        return years * (sum(map(len, self.cycle)) + len(self.fisheries))


def read_model(sources: Sequence[Source], config: str | None = None) -> Model:
    """Read the model whose main file is `config`, or the one file that no other includes."""
    folder = Folder(sources)
    root = folder.root(config)
    lines = folder.read(root)
    model = _build(Context(parse(lines, root)), len(lines), folder)
    if model.process_runs > MAX_PROCESS_RUNS:
        raise model.place.error(
            f"With its initialisation the model runs {model.process_runs:,} processes, "
            f"over the limit of {MAX_PROCESS_RUNS:,}."
        )
    return model


def _build(context: Context, lines: int, folder: Folder) -> Model:
    _check_cycle(context)
    selectivities = {
        block.label: read_selectivity(block, context) for block in context.of_kind("selectivity")
    }
    growth, phases = read_growth(context), read_phases(context)
    running = dict.fromkeys(block for step in context.cycle for block in step)
    processes = {block: _process(block, context) for block in running}
    fisheries = [
        f for process in processes.values() if isinstance(process, Mortality) for f in process.fisheries
    ]
    recruitments = [process for process in processes.values() if isinstance(process, Recruitment)]
    scaled = [c for recruitment in recruitments if recruitment.from_b0 for c in recruitment.categories]
    if sum(c in scaled for recruitment in recruitments for c in recruitment.categories) > len(set(scaled)):
        block = next(block for block in running if "b0" in block)
        raise block.error("b0", "b0 is not supported where two processes recruit to one category. Use r0.")
    observations = read_observations(context, fisheries)
    return Model(
        place=context.model.place,
        years=context.years,
        ages=context.ages,
        plus_group=context.plus_group,
        units=context.units,
        categories=context.categories,
        steps=[step.label for step in context.steps],
        cycle=[[processes[block] for block in step] for step in context.cycle],
        recruitments=recruitments,
        fisheries=fisheries,
        phases=phases,
        selectivities=selectivities,
        growth=growth,
        quantities={block.label: _quantity(block, context) for block in context.of_kind("derived_quantity")},
        observations=observations,
        parameters=context.parameters,
        estimates=read_estimates(context, observations),
        additional_priors=read_additional_priors(context, observations),
        remarks=context.remarks,
        not_run=[kind for kind in NOT_RUN if context.of_kind(kind)],
        lines=lines,
        files=list(folder.used),
        left_out=[name for name in folder.sources if name not in folder.used],
    )


def _check_cycle(context: Context) -> None:
    for step, processes in zip(context.steps, context.cycle, strict=True):
        deaths = [at for at, process in enumerate(processes) if process.type.startswith("mortality")]
        if deaths and deaths[-1] - deaths[0] >= len(deaths):
            raise step.error("processes", f"The mortality processes of {step} must follow one another.")
        fishing = [p for p in processes if p.type in ("mortality_event", "mortality_instantaneous")]
        if len(set(fishing)) < len(fishing) or len(processes) > 100:
            raise step.error(
                "processes", "A time step runs at most 100 processes, and takes each catch once."
            )
    used = {process for step in context.cycle for process in step} | set(context.steps)
    used |= set(context.listed(context.model, "initialisation_phases", "initialisation_phase"))
    for block in context.blocks:
        if block.kind in ("process", "time_step", "initialisation_phase") and block not in used:
            context.remarks.append(f"{block} is defined but the model never runs it.")


def _process(block: Block, context: Context) -> Process:
    if block.type == "ageing":
        return Ageing(np.isin(np.arange(len(context.categories)), context.categories_of(block)))
    return (read_recruitment if block.type.startswith("recruitment") else read_mortality)(block, context)


def _quantity(block: Block, context: Context) -> Quantity:
    method = block.choice("time_step_proportion_method", ["weighted_sum", "weighted_product"], "weighted_sum")
    return Quantity(read_snapshot(block, context), block.type == "biomass", method == "weighted_product")
