"""A whole model, read from its files and checked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from core.base.errors import InputError
from core.base.source import Source
from core.casal.formats.csl2.block import Block
from core.casal.formats.csl2.context import Context
from core.casal.formats.csl2.growth import read_growth
from core.casal.formats.csl2.includes import Folder, Place
from core.casal.formats.csl2.language import parse
from core.casal.formats.csl2.mortality import read_mortality
from core.casal.formats.csl2.observations import read_observations
from core.casal.formats.csl2.parameters import Parameters
from core.casal.formats.csl2.phases import read_phases
from core.casal.formats.csl2.priors import read_additional_priors, read_estimates
from core.casal.formats.csl2.recruitment import read_recruitment
from core.casal.formats.csl2.selectivity import read_selectivity, read_snapshot
from core.casal.formats.csl2.vocabulary import NOT_RUN
from core.casal.model.ageing import Ageing
from core.casal.model.description import Stock
from core.casal.model.history import process_runs
from core.casal.model.objective import Model
from core.casal.model.recruitment import Recruitment
from core.casal.model.selectivity import Selectivity
from core.casal.model.year import Process, Quantity

MAX_PROCESS_RUNS = 60_000


@dataclass(frozen=True, eq=False, kw_only=True)
class Casal2Model(Model):
    """A description, with the names that its files give to its parts.

    `not_run` lists the kinds of block that were accepted unread, and `left_out` the files not included.
    """

    place: Place
    units: str
    steps: Sequence[str]
    selectivities: Mapping[str, Selectivity]
    parameters: Parameters
    remarks: Sequence[str]
    not_run: Sequence[str]
    lines: int
    files: Sequence[str]
    left_out: Sequence[str]

    def error(self, cause: str) -> InputError:
        return self.place.error(cause)


def read_model(sources: Sequence[Source], config: str | None = None) -> Casal2Model:
    """Read the model whose main file is `config`, or the one file that no other includes."""
    folder = Folder(sources)
    root = folder.root(config)
    lines = folder.read(root)
    model = _build(Context(parse(lines, root)), len(lines), folder)
    if (runs := process_runs(model.stock)) > MAX_PROCESS_RUNS:
        raise model.error(
            f"With its initialisation the model runs {runs:,} processes, "
            f"over the limit of {MAX_PROCESS_RUNS:,}."
        )
    return model


def _build(context: Context, lines: int, folder: Folder) -> Casal2Model:
    _check_cycle(context)
    context.selectivities = {b.label: read_selectivity(b, context) for b in context.of_kind("selectivity")}
    context.quantities = {b.label: _quantity(b, context) for b in context.of_kind("derived_quantity")}
    growth, phases = read_growth(context), read_phases(context)
    running = dict.fromkeys(block for step in context.cycle for block in step)
    processes = {block: _process(block, context) for block in running}
    recruited = {block: p.categories for block, p in processes.items() if isinstance(p, Recruitment)}
    for block, categories in recruited.items():
        if "b0" in block and sum(not set(categories).isdisjoint(other) for other in recruited.values()) > 1:
            raise block.error(
                "b0", "b0 is not supported where two processes recruit to one category. Use r0."
            )
    observations = read_observations(context, processes)
    return Casal2Model(
        stock=Stock(
            years=context.years,
            ages=context.ages,
            plus_group=context.plus_group,
            categories=context.categories,
            cycle=[[processes[block] for block in step] for step in context.cycle],
            growth=growth,
            quantities=list(context.quantities.values()),
            phases=phases,
            varying=context.varying,
        ),
        observations=observations,
        penalties=context.penalties,
        place=context.model.place,
        units=context.units,
        steps=[step.label for step in context.steps],
        selectivities=context.selectivities,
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
        return Ageing(context.categories_of(block))
    return (read_recruitment if block.type.startswith("recruitment") else read_mortality)(block, context)


def _quantity(block: Block, context: Context) -> Quantity:
    method = block.choice("time_step_proportion_method", ["weighted_sum", "weighted_product"], "weighted_sum")
    return Quantity(block.label, read_snapshot(block, context), method == "weighted_product")
