"""What is scored of a model's run: recruitment by year and on average, B0 and present status."""

from dataclasses import dataclass

import numpy as np

from core.casal.model.fitting.fit import Casal2Fit
from core.casal.model.objective import Evaluation
from core.casal.study.describe import B0, STATUS
from core.population.age.arithmetic import Array, stack, total
from core.population.age.phases import Given
from core.population.age.recruitment import Recruitment
from core.population.age.varying import ByYear


@dataclass(frozen=True, eq=False)
class Scored:
    """`years` are the positions of the years whose recruitment counts."""

    years: Array

    def __call__(self, run: Evaluation) -> list[Array]:
        """Mean recruitment, that of each year, and then the `levels`."""
        processes = run.model.stock.processes(Recruitment)
        yearly = stack([total(run.history.years[at].recruits[p] for p in processes) for at in self.years])
        return [yearly.sum(0) / len(self.years), yearly, *levels(run).values()]


def levels(run: Evaluation) -> dict[str, Array]:
    """B0, and the last year's spawning biomass over it, for each stock that starts from an equilibrium."""
    stock, start = run.model.stock, run.history.start
    curves = [process.curve for process in stock.processes(Recruitment) if process.curve]
    phases = {curve.ssb: curve.b0_phase for curve in curves} or dict.fromkeys(stock.quantities[:1], 0)
    given = {curve.ssb: curve.b0 for curve in curves}
    found: dict[str, Array] = {}
    for quantity, phase in phases.items():
        if not isinstance(stock.phases[phase], Given):
            b0 = start.conditions[given[quantity]][0] if given else start.by_phase[phase][quantity]
            which = f" ({quantity.label})" if len(phases) > 1 else ""
            found |= {B0 + which: b0, STATUS + which: run.history.years[-1].quantities[quantity] / b0}
    return found


def estimated_years(fit: Casal2Fit) -> Array:
    """The positions of the years whose year class is estimated. The others only follow the stock's size."""
    assert fit.found
    point = fit.found.point
    run = fit.surface.evaluate(point + np.outer([0, 1], np.linspace(0.01, 0.02, len(point))))
    strengths = {process.strength for process in run.model.stock.processes(Recruitment)}
    free = np.zeros(len(run.model.stock.years), bool)
    for varied in run.model.stock.varying:
        if isinstance(varied, ByYear) and varied.parameter in strengths:
            free |= np.ptp(run.conditions[varied.series], axis=1)[: len(free)] > 0
    return np.flatnonzero(free)
