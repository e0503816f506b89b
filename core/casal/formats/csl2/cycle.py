"""The order of a year's processes."""

from core.base.words import listing
from core.casal.formats.csl2.block import Block
from core.casal.formats.csl2.context import Context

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
