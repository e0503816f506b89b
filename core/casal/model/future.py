"""A stock's draws as a `core.evaluation.projection.Population`."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from core.casal.model.arithmetic import Array, total
from core.casal.model.description import Conditions
from core.casal.model.history import History
from core.casal.model.mortality import Fishery, exploitation
from core.casal.model.recruitment import Recruitment
from core.casal.model.year import Quantity, Snapshot, State, step
from core.evaluation.projection import Year

MOST_STEPS = 50


@dataclass(frozen=True, eq=False, kw_only=True)
class Future:
    """Each fishery takes its share of the catch. The rate is the share caught at the most fished age.

    A year class's strength is lognormal, with mean `strength` and a standard deviation of `log_sd` in its
    logarithm. `biomass` judges the stock's status, and is also the index unless there is a `survey`.
    """

    first_year: int
    draws: int
    state: State
    conditions: Conditions
    shares: Mapping[Fishery, Array | float]
    biomass: Quantity
    log_sd: Array | float = 0.0
    strength: Array | float = 1.0
    survey: Snapshot | None = None

    @classmethod
    def after(cls, history: History, biomass: Quantity, log_sd: Array | float = 0.0) -> "Future":
        """With the last year's biology, and the catch shared as in the last year that had one."""
        last = history.years[-1]
        caught = ({f: removal.taken for f, removal in year.removals.items()} for year in history.years[::-1])
        latest = next((catches for catches in caught if catches and total(catches.values()).all()), None)
        latest = latest or dict.fromkeys(last.removals, np.ones(1))
        return cls(
            first_year=int(last.conditions.stock.years[-1]) + 1,
            draws=last.state.numbers.shape[-1],
            state=last.state,
            conditions=last.conditions,
            shares={fishery: catch / total(latest.values()) for fishery, catch in latest.items()},
            biomass=biomass,
            log_sd=log_sd,
        )

    def step(self, state: State, catch: Array, shock: Array) -> Year[State]:
        strength = (self.strength * np.exp(self.log_sd * shock - self.log_sd**2 / 2))[None]
        luck = {
            recruitment.strength: strength for recruitment in self.conditions.stock.processes(Recruitment)
        }
        year = step(
            state, self.conditions.changed(luck), {f: catch * part for f, part in self.shares.items()}
        )
        taken = sum((removal.taken for removal in year.removals.values()), np.zeros(1))
        biomass = year.quantities[self.biomass]
        index = self.survey.of(year).sum((0, 1)) if self.survey else biomass
        return Year(year.state, *np.broadcast_arrays(taken, exploitation(year), biomass, index, shock)[:-1])

    def catch_at(self, state: State, rate: Array) -> Array:
        """With a median year class. The rate is nearly proportional to the catch, so rescaling finds it."""
        calm = np.zeros(self.draws)
        catch = 1e-6 * (state.numbers * self.conditions.weights(0)).sum((0, 1)) + calm
        for _ in range(MOST_STEPS):
            year = self.step(state, catch, calm)
            factor = np.divide(rate, year.rate, out=np.ones(self.draws), where=year.rate > 0)
            if (np.abs(factor - 1) < 1e-9).all():
                break
            catch = catch * factor
        return year.catch
