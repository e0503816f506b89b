"""The order of a year's processes, and the initialisation phases that run it."""

from core.base.words import listing
from core.casal.formats.csl2.block import NOT_NEGATIVE, Block, expand, numbers_in
from core.casal.formats.csl2.context import Context
from core.population.age.description import Phase
from core.population.age.history import Derived, GivenNumbers, Iterative

MAX_PHASES = 10
MAX_PHASE_YEARS = 5_000

MOST_IN_A_STEP = 300


def in_mortality(process: Block) -> bool:
    """Whether it is one of those across which a time step's observations are interpolated."""
    return process.type.startswith(("mortality", "tag")) or process.flag("include_in_mortality_block", False)


def check_cycle(context: Context) -> None:
    for step, listed in zip(context.steps, context.cycle, strict=True):
        processes = [process for process in listed if process.type != "null_process"]
        deaths = [at for at, process in enumerate(processes) if in_mortality(process)]
        if deaths and deaths[-1] - deaths[0] >= len(deaths):
            raise step.error(
                "processes", f"The mortality and tag processes of {step} must follow one another."
            )
        fishing = [p for p in processes if p.type.startswith(("mortality_event", "mortality_instantaneous"))]
        if len(set(fishing)) < len(fishing) or len(processes) > MOST_IN_A_STEP:
            raise step.error(
                "processes",
                f"A time step runs at most {MOST_IN_A_STEP} processes, and takes each catch once.",
            )
    used = {process for step in context.cycle for process in step} | set(context.steps)
    used |= set(context.listed(context.model, "initialisation_phases", "initialisation_phase"))
    kinds = ("process", "time_step", "initialisation_phase")
    idle = [b for b in context.blocks if b.kind in kinds and b.type != "null_process" and b not in used]
    if idle:
        verb, them = ("is", "it") if len(idle) == 1 else ("are", "them")
        context.remark(f"{listing(idle)} {verb} defined but the model never runs {them}.")


def read_phases(context: Context) -> list[Phase]:
    blocks = context.listed(context.model, "initialisation_phases", "initialisation_phase")
    if len(blocks) > MAX_PHASES or len(set(blocks)) < len(blocks):
        raise context.model.error("initialisation_phases", f"Name at most {MAX_PHASES} phases, each once.")
    if blocks[0].type == "cinitial":
        raise blocks[0].place.error(f"{blocks[0]} scales an earlier phase, so it can't come first.")
    return [_phase(block, context) for block in blocks]


def _phase(block: Block, context: Context) -> Phase:
    if "exclude_processes" in block:
        context.listed(block, "exclude_processes", "process")  # They are idle here anyway, but must exist.
    if block.type == "iterative":
        years = block.integer("years", 1, MAX_PHASE_YEARS)
        checked = (
            block.integers("convergence_years", 1, MAX_PHASE_YEARS) if "convergence_years" in block else []
        )
        tolerance = block.number("lambda", NOT_NEGATIVE, 0)
        return Iterative(years, frozenset(checked), tolerance, block.flag("plus_group", False))
    if block.type != "derived":
        return _given(block, context)
    block.flag("casal_initialisation_switch", False)  # It changes nothing at equilibrium, but must be valid.
    ageing = [process for step in context.cycle for process in step if process.type == "ageing"]
    if len({c for process in ageing for c in context.categories_of(process)}) < len(context.categories):
        raise block.place.error(f"{block} needs every category to age in the annual cycle.")
    return Derived()


def _given(block: Block, context: Context) -> GivenNumbers:
    by_scaling = block.type == "cinitial"
    first, last = (int(context.ages[0]), int(context.ages[-1])) if by_scaling else context.age_range(block)
    waiting, rows = [set(group) for group in context.groups_of(block)], []
    for row in block.rows("n"):
        label, *words = expand(row.text, row.place) or [","]
        group = context.groups(label, row.place)[0]
        if set(group) not in waiting or (len(group) > 1 and not by_scaling):
            raise row.place.error(f"table n needs one row for each of the phase's categories, not {label}.")
        if len(words) != last - first + 1:
            raise row.place.error(
                f"This row needs a number for each age {first} to {last}, not {len(words)}."
            )
        waiting.remove(set(group))
        start = numbers_in(words, "A number of fish", row.place, NOT_NEGATIVE)
        rows.append((group, context.parameters.vector(block, label, start, None, NOT_NEGATIVE)))
    if waiting:
        raise block.error("table n", f"table n has no row for {'+'.join(context.names(sorted(waiting[0])))}.")
    return GivenNumbers(rows, first, by_scaling)
