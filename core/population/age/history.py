"""A stock from its initialisation to its final year, under its stated catches."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from core.population.age.arithmetic import Array, stack
from core.population.age.description import AgeModel, Conditions, Values
from core.population.age.fishery import Fishery
from core.population.age.mortality import Mortality
from core.population.age.phases import Derived, Iterative, Start, initialise
from core.population.age.year import Year, step


@dataclass(frozen=True, eq=False)
class ModelRun:
    start: Start
    years: Sequence[Year]

    def series(self, of: Callable[[Year], Array], years: Array | None = None) -> Array:
        """Something of every year, or of some calendar years, with years as its first axis."""
        first = self.start.conditions.stock.years[0]
        return stack(
            [of(year) for year in (self.years if years is None else [self.years[y - first] for y in years])]
        )


def fisheries_of(stock: AgeModel) -> list[Fishery]:
    return [fishery for process in stock.processes(Mortality) for fishery in process.fisheries]


def process_runs(stock: AgeModel) -> int:
    """How many times a process runs in one history, with its initialisation."""
    years = len(stock.years) + sum(phase.years for phase in stock.phases if isinstance(phase, Iterative))
    years += sum(len(stock.ages) for phase in stock.phases if isinstance(phase, Derived))
    return years * (sum(map(len, stock.cycle)) + len(fisheries_of(stock)))


def run(stock: AgeModel, values: Values | None = None) -> ModelRun:
    start = initialise(Conditions(stock, values))
    state, usual, years = start.state, start.conditions, []
    varying = {varied.parameter: varied.by_year(usual) for varied in stock.varying}
    catches = {fishery: usual[fishery.catches] for fishery in fisheries_of(stock) if fishery.catches}
    for at in range(len(stock.years)):
        conditions = usual.changed({parameter: series[at] for parameter, series in varying.items()})
        years.append(step(state, conditions, {fishery: series[at] for fishery, series in catches.items()}))
        state = years[-1].state
    return ModelRun(start, years)
