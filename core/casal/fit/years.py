"""Which year classes a Casal2 model estimates, and runs of years in words."""

from collections.abc import Iterable, Sequence
from itertools import groupby

import numpy as np

from core.base.words import listing
from core.casal.formats.csl2.model import Casal2Model
from core.casal.model.fitting.fit import RESTORED, Casal2Fit
from core.population.age.arithmetic import Array
from core.population.age.recruitment import Recruitment
from core.population.age.varying import ByYear


def strengths_of(model: Casal2Model, recruitments: Sequence[Recruitment]) -> list[ByYear]:
    yearly = {recruitment.strength for recruitment in recruitments}
    return [v for v in model.stock.varying if isinstance(v, ByYear) and v.parameter in yearly]


def free_years(
    model: Casal2Model, recruitments: Sequence[Recruitment], fit: Casal2Fit | None = None
) -> Array:
    """Marks the years whose year class is estimated. Given the `fit`, not those on a bound."""
    strengths = {varied.series for varied in strengths_of(model, recruitments)}
    targets = [estimate.target for estimate in model.estimates]
    free = {target.parameter for target in targets}
    targets += [t for rule in model.transformations if free & set(rule.parameters) for t in rule.targets]
    positions = [
        position
        for target in targets
        for position, name in zip(target.positions, target.names, strict=True)
        if target.parameter in strengths
        if fit is None or (name in fit.estimates and fit.estimates[name].status in ("estimated", RESTORED))
    ]
    return np.isin(np.arange(len(model.stock.years)), positions)


def spans(years: Iterable[int]) -> str:
    """Such as "1975 to 1978 and 1990", leaving out no year."""
    runs = [[year for _, year in run] for _, run in groupby(enumerate(sorted(years)), lambda p: p[1] - p[0])]
    return listing((f"{run[0]} to {run[-1]}" if len(run) > 1 else run[0] for run in runs), len(runs))
