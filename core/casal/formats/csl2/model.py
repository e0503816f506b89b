"""A whole model, read from its files and checked."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from core.base.errors import InputError
from core.base.source import Source
from core.casal.formats.csl2.block import Block
from core.casal.formats.csl2.context import Context
from core.casal.formats.csl2.cycle import check_cycle, read_phases
from core.casal.formats.csl2.directions import Projected, asks_for_mcmc, read_projections
from core.casal.formats.csl2.growth import read_growth
from core.casal.formats.csl2.includes import ModelFolder, SourcePlace
from core.casal.formats.csl2.language import parse
from core.casal.formats.csl2.mortality import read_mortality
from core.casal.formats.csl2.movement import read_tag_loss, read_tagging, read_transition
from core.casal.formats.csl2.observations import read_observations
from core.casal.formats.csl2.parameters import Parameters
from core.casal.formats.csl2.priors import read_additional_priors, read_estimates
from core.casal.formats.csl2.recruitment import read_recruitment, remark_on_standardising
from core.casal.formats.csl2.selectivity import read_selectivities, read_snapshot
from core.casal.formats.csl2.transformations import read_transformations
from core.casal.formats.csl2.varying import read_varying
from core.casal.formats.csl2.version import version_of
from core.casal.formats.csl2.vocabulary import NOT_RUN
from core.casal.model.objective import Model
from core.population.age.arithmetic import Array
from core.population.age.description import AgeModel, Parameter, Process, Quantity
from core.population.age.history import process_runs, reached_by
from core.population.age.lengths import ByLength
from core.population.age.movement import Ageing
from core.population.age.recruitment import Recruitment
from core.population.age.selectivity import Selectivity, all_values

MAX_PROCESS_RUNS = 60_000


@dataclass(frozen=True, eq=False, kw_only=True)
class Casal2Model(Model):
    """A description, with the names that its files give to its parts.

    `not_run` lists the kinds of block that were accepted unread, and `left_out` the files not included.
    A selectivity by length is among the `selectivities` once for each growth that it meets.
    `projections` are its @project blocks. `last_projected_year` is 0 if none is given.
    """

    place: SourcePlace
    units: str
    steps: Sequence[str]
    selectivities: Mapping[str, Selectivity | ByLength]
    has_mcmc: bool
    projections: Sequence[Projected]
    last_projected_year: int
    parameters: Parameters
    remarks: Sequence[str]
    not_run: Sequence[str]
    lines: int
    files: Sequence[str]
    left_out: Sequence[str]

    def error(self, cause: str) -> InputError:
        return self.place.error(cause)


def read_model(
    sources: Sequence[Source], config: str | None = None, curves: Mapping[str, Array] | None = None
) -> Casal2Model:
    """Read the model whose main file is `config`, or the one file that no other includes.

    `curves` are values at each age that stand in for the selectivities with those labels.
    """
    folder = ModelFolder(sources)
    root = folder.root(config)
    lines = folder.read(root)
    blocks = parse(lines, root)
    context = Context(blocks, version_of(blocks, (folder.sources[name] for name in folder.used)))
    context.remarks += folder.remarks
    with np.errstate(all="ignore"):
        model = _build(context, len(lines), folder, curves or {})
        remark_on_standardising(context, model)
    if (runs := process_runs(model.stock)) > MAX_PROCESS_RUNS:
        raise model.error(
            f"With its initialisation the model runs {runs:,} processes, "
            f"over the limit of {MAX_PROCESS_RUNS:,}."
        )
    return model


def _build(context: Context, lines: int, folder: ModelFolder, curves: Mapping[str, Array]) -> Casal2Model:
    check_cycle(context)
    context.growth = read_growth(context)
    read_selectivities(context)
    context.selectivities |= {
        label: Selectivity(all_values, {"v": Parameter(v)}) for label, v in curves.items()
    }
    context.quantities = {b.label: _quantity(b, context) for b in context.of_kind("derived_quantity")}
    phases = read_phases(context)
    running = dict.fromkeys(block for step in context.cycle for block in step)
    processes = {block: _process(block, context) for block in running}
    observations = read_observations(context, processes)
    stock = AgeModel(
        years=context.years,
        ages=context.ages,
        plus_group=context.plus_group,
        categories=context.categories,
        cycle=[[processes[b][at] for b in step if processes[b]] for at, step in enumerate(context.cycle)],
        growth=[growth if growth and growth.length_weight else None for growth in context.growth],
        quantities=list(context.quantities.values()),
        phases=phases,
        varying=[*context.varying, *read_varying(context)],
    )
    _check_scaling(stock, context)
    transformations = read_transformations(context)
    estimates = read_estimates(context, observations, transformations)
    priors = read_additional_priors(context, observations)
    judged = {target.parameter for prior in priors for target in (prior.target, prior.other) if target}
    return Casal2Model(
        stock=stock,
        observations=observations,
        penalties=context.penalties,
        place=context.model.place,
        units=context.units,
        steps=[step.label for step in context.steps],
        selectivities=dict(_at_age(context)),
        parameters=context.parameters,
        estimates=estimates,
        additional_priors=priors,
        ties=context.ties,
        transformations=transformations,
        worked_out={
            parameter: of for parameter, of in context.parameters.results.items() if parameter in judged
        },
        has_mcmc=asks_for_mcmc(context),
        projections=read_projections(context),
        last_projected_year=context.last_projected_year,
        remarks=context.remarks,
        not_run=[kind for kind in NOT_RUN if context.of_kind(kind)],
        lines=lines,
        files=list(folder.used),
        left_out=folder.left_out(),
    )


def _at_age(context: Context) -> Iterator[tuple[str, Selectivity | ByLength]]:
    """One by length is shown in the last time step that uses it, under the first category of each growth."""
    for block in context.of_kind("selectivity"):
        selectivity = context.selectivities[block.label]
        if not block.flag("length_based", False):
            yield block.label, selectivity
        for curve in sorted(context.by_length, key=lambda curve: curve.step):
            if curve.selectivity is selectivity:
                yield f"{block.label} ({context.categories[context.growth.index(curve.growth)]})", curve


def _check_scaling(stock: AgeModel, context: Context) -> None:
    """B0 scales all the categories that a recruitment's fish reach, so no other's fish may be in them."""
    reached = {r: set(reached_by(r, stock)) for r in stock.processes(Recruitment)}
    for recruitment, own in reached.items():
        block = context.named("process", recruitment.label, context.model.place)
        if "b0" in block and sum(not own.isdisjoint(other) for other in reached.values()) > 1:
            raise block.error(
                "b0", "b0 is not supported where two processes recruit to one category. Use r0."
            )


def _process(block: Block, context: Context) -> Mapping[int, Process]:
    """In each time step that runs it."""
    process: Process
    match block.type:
        case "null_process":
            return {}
        case "transition_category" | "maturation":
            return read_transition(block, context)
        case "tag_by_length":
            return read_tagging(block, context)
        case "tag_loss":
            process = read_tag_loss(block, context)
        case "ageing":
            process = Ageing(context.categories_of(block))
        case "recruitment_constant" | "recruitment_beverton_holt" | "recruitment_ricker":
            process = read_recruitment(block, context)
        case _:
            process = read_mortality(block, context)
    return dict.fromkeys(context.steps_running(block), process)


def _quantity(block: Block, context: Context) -> Quantity:
    method = block.choice("time_step_proportion_method", ["weighted_sum", "weighted_product"], "weighted_sum")
    return Quantity(block.label, read_snapshot(block, context), method == "weighted_product")
