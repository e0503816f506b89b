"""The embedded engine, stanli, which needs no compiler. No other module imports it."""

from functools import cache
from pathlib import Path

import stanli

from core.inference.stan.programs import Chain, ChainTask, StanValues, program_file


@cache
def _translated(file: Path) -> str:
    return stanli.stan_to_mir(file.read_text(encoding="utf-8"), include_paths=[str(file.parent)])


def load(file: Path, data: StanValues) -> stanli.Model:
    return stanli.Model(mir=_translated(file), data=dict(data))


def sample(task: ChainTask) -> Chain:
    return sample_file(program_file(task.program), task)


def sample_file(file: Path, task: ChainTask) -> Chain:
    model = load(file, task.data)
    fit = model.sample(
        chains=1,
        seed=task.seed,
        warmup=task.effort.warmup,
        samples=task.effort.draws,
        delta=task.effort.acceptance,
        max_depth=task.effort.depth,
        metric=task.effort.metric,
        inv_metric=task.inverse_metric,
        inits=None if task.start is None else model.unconstrain(dict(task.start)),
        refresh=0,
    )
    return Chain.from_columns(fit.names, fit.draws()[0], int(fit.divergences.sum()))
