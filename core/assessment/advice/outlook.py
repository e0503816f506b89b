"""A stock in its advice year, and what follows from any catch then."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from core.assessment.draws import ReferencePoints
from core.assessment.settings import MOST_YEARS
from core.assessment.stock import Assessment
from core.base.errors import InputError
from core.inference.intervals import Interval, from_draws
from core.population.projection import Array, Projection, project, run_years, shocks_for
from core.population.zones import Zones

MOST_ASSUMED_YEARS = 50
SLACK = 1 + 1e-6  # for rounding, so that last year's own catch or rate is not beyond those seen


@dataclass(frozen=True, eq=False)
class Consequence:
    """An option's projection from the advice year on, and the risks in each of its years."""

    catch: float
    path: Projection
    b_ratio: Interval
    p_overfishing: Array
    p_overfished: Array
    p_rebuilt: Array
    f_ratio: float

    @property
    def rebuilt(self) -> float:
        """The first year with an even chance of BMSY or more; NaN if there is none."""
        years = self.path.years[self.p_rebuilt >= 0.5]
        return float(years[0]) if len(years) else np.nan


def advice_year(first: int, asked: int | None) -> int:
    """`first` is the first year that can be projected."""
    if asked is not None and not first <= asked <= first + MOST_ASSUMED_YEARS:
        raise InputError(
            f"The data run to {first - 1}, so --advice-year must be from {first} to "
            f"{first + MOST_ASSUMED_YEARS}, "
            f"not {asked}."
        )
    return first if asked is None else asked


class Outlook:
    """The last known catch is assumed in each year until the advice year. Options share their errors.

    `rows` puts the draws in another order.
    """

    def __init__(self, stock: Assessment, year: int | None, seed: int, rows: Array | None = None) -> None:
        rows = np.arange(stock.draws) if rows is None else rows
        self.stock, self.points, self._seed = stock, stock.points.at(rows), seed
        self._population = stock.population(rows)
        first = self._population.first_year
        self.year = advice_year(first, max(first, stock.next_year) if year is None else year)
        shocks = shocks_for(self._population, self.year - first + MOST_YEARS + 1, seed)[:, rows]
        self._shocks = shocks[self.year - first :]
        self._zones = [Outlook(zone, self.year, seed)._ranked() for zone in stock.zones]
        if self._zones:
            self._join(self._zones)
            return
        assumed = list(run_years(self._population, lambda *_: stock.last_catch, shocks[: self.year - first]))
        self.assumed_biomass = [year.biomass for year in assumed]
        self._state = assumed[-1].state if assumed else self._population.state

    def _ranked(self) -> "Outlook":
        return Outlook(self.stock, self.year, self._seed, np.argsort(self.overfishing_limits))

    def _join(self, zones: list["Outlook"]) -> None:
        """Zones assessed by one method tend to err together. Paired by rank, their limits also add up."""
        self.points = ReferencePoints.summed([zone.points for zone in zones])
        rates = np.array([zone.points.fmsy for zone in zones])
        self._population = Zones([zone._population for zone in zones], rates, self.points.fmsy)
        self.assumed_biomass = list(np.sum([zone.assumed_biomass for zone in zones], axis=0))
        self._state = tuple(zone._state for zone in zones)

    @property
    def at_last_rate(self) -> float:
        if self._zones:
            return sum(zone.at_last_rate for zone in self._zones)
        return self.catch_at(self.points.last_rate)

    def catch_at(self, rate: Array, share: float = 0.5) -> float:
        """The catch that has this chance of being more than the rate would take."""
        return float(np.quantile(self._population.catch_at(self._state, rate), share))

    def biomass_under(self, catch: float) -> Array:
        """In the advice year. Some of the catch may be taken before spawning."""
        return self._population.step(self._state, np.full(self.stock.draws, catch), self._shocks[0]).biomass

    @cached_property
    def overfishing_limits(self) -> Array:
        """Each draw's catch at the threshold rate."""
        return self._population.catch_at(self._state, self.stock.about.mfmt * self.points.fmsy)

    def abc(self, p_star: float) -> float:
        """At a P* of 0.5 this is the OFL."""
        return float(np.quantile(self.overfishing_limits, p_star))

    def future(self, catch: float, years: int, *, holding_rate: bool) -> Consequence:
        """`catch` in the advice year. After it, the same catch, or the rate that it meant for each draw.

        Fishing each draw at its own FMSY instead would assume that next year's assessment is perfect.
        """
        about, points, population = self.stock.about, self.points, self._population
        aimed = np.full(population.draws, catch)
        rate = population.step(self._state, aimed, self._shocks[0]).rate if holding_rate else None

        def policy(year: int, state: Any) -> Array:
            return aimed if rate is None or year == self.year else population.catch_at(state, rate)

        path = project(population, policy, self._shocks[:years], (self.year, self._state))
        b_ratio, f_ratio = path.biomass / points.bmsy[:, None], path.rate / points.fmsy[:, None]
        overfishing = f_ratio > about.mfmt
        if not holding_rate:  # a catch that isn't there to be taken is overfishing, whatever the rate's cap
            overfishing |= path.catch < 0.99 * catch
        overfishing[:, 0] = catch > self.overfishing_limits
        chances = (each.mean(axis=0) for each in (overfishing, b_ratio < about.msst, b_ratio >= 1))
        p_overfishing, p_overfished, p_rebuilt = chances
        return Consequence(
            catch,
            path,
            from_draws(b_ratio),
            p_overfishing,
            p_overfished,
            p_rebuilt,
            float(np.median(f_ratio[:, 0])),
        )

    def extrapolation(self, future: Consequence) -> bool:
        """Whether the catch, or the rate that it means, is beyond any that the stock has been seen under."""
        return bool(
            future.catch > SLACK * self.stock.catches.max()
            or future.f_ratio
            > 1.02 * self.stock.history["f_ratio"].max()  # medians of ratios differ a little
        )
