"""A stock in its advice year, and what follows from any catch then."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from core.assessment.draws import ReferencePoints
from core.assessment.harvest_rules import Knowledge
from core.assessment.stock import Assessment
from core.base.errors import InputError
from core.inference.intervals import Interval, from_draws, log_spread
from core.population.projection import Array, Fishing, Projection, Year, project, run_years, shocks_for
from core.population.zones import Zones

MOST_ASSUMED_YEARS = 50
HORIZON = 200
SLACK = 1 + 1e-6  # for rounding, so that last year's own catch or rate is not beyond those seen


@dataclass(frozen=True, eq=False)
class Consequence:
    """A catch's projection from the advice year on, and the risks in each of its years."""

    catch: float
    path: Projection
    b_ratio: Interval
    p_overfishing: Array
    p_overfished: Array
    p_rebuilt: Array
    extrapolated: bool

    @property
    def rebuilt(self) -> float:
        """The first year with an even chance of being at the target; NaN if there is none."""
        years = self.path.years[self.p_rebuilt >= 0.5]
        return float(years[0]) if len(years) else np.nan

    def by_year(self) -> pd.DataFrame:
        columns = {"year": self.path.years, "catch": np.median(self.path.catch, axis=0)}
        columns |= dict(zip(("b_ratio", "b_lower", "b_upper"), self.b_ratio, strict=True))
        return pd.DataFrame(columns).assign(p_overfished=self.p_overfished, p_overfishing=self.p_overfishing)


def advice_year(first: int, asked: int | None) -> int:
    """`first` is the first year that can be projected."""
    if asked is not None and not first <= asked <= first + MOST_ASSUMED_YEARS:
        raise InputError(
            f"The data run to {first - 1}, so --advice-year must be from {first} to "
            f"{first + MOST_ASSUMED_YEARS}, not {asked}."
        )
    return first if asked is None else asked


class Outlook:
    """Until the advice year, the catches are those agreed, and then the last. All options share their errors.

    `rows` puts the draws in another order.
    """

    def __init__(self, stock: Assessment, year: int | None, seed: int, rows: Array | None = None) -> None:
        rows = np.arange(stock.draws) if rows is None else rows
        self.stock, self.policy, self.points, self._seed = stock, stock.policy, stock.points.at(rows), seed
        self.population = stock.population(rows)
        first = self.population.first_year
        self.year = advice_year(first, max(first, stock.next_year) if year is None else year)
        shocks = shocks_for(self.population, self.year - first + HORIZON, seed)[:, rows]
        self._shocks = shocks[self.year - first :]
        self._zones = [
            Outlook(zone, self.year, seed)._ranked() for zone in stock.zones if stock.model is None
        ]
        if self._zones:
            self._join(self._zones)
            return
        assumed = list(
            run_years(self.population, lambda year, _: stock.catch_in(year), shocks[: self.year - first])
        )
        self.assumed_biomass = [year.biomass for year in assumed]
        self._state = assumed[-1].state if assumed else self.population.state

    def _ranked(self) -> "Outlook":
        return Outlook(self.stock, self.year, self._seed, np.argsort(self.overfishing_limits))

    def _join(self, zones: list["Outlook"]) -> None:
        """Zones assessed by one method tend to err together. Paired by rank, their limits also add up."""
        self.points = ReferencePoints.summed([zone.points for zone in zones])
        rates = np.array([zone.points.fmsy for zone in zones])
        self.population = Zones([zone.population for zone in zones], rates, self.points.fmsy)
        self.assumed_biomass = list(np.sum([zone.assumed_biomass for zone in zones], axis=0))
        self._state = tuple(zone._state for zone in zones)

    @property
    def at_last_rate(self) -> float:
        if self._zones:
            return sum(zone.at_last_rate for zone in self._zones)
        return float(np.median(self.population.catch_at(self._state, self.points.last_rate)))

    def catch_at(self, share_of_fmsy: float) -> float:
        return float(np.median(self.population.catch_at(self._state, share_of_fmsy * self.points.fmsy)))

    @cached_property
    def _modelled_limits(self) -> Array:
        return self.population.catch_at(self._state, self.policy.mfmt * self.points.fmsy)

    @cached_property
    def overfishing_limits(self) -> Array:
        """Each draw's catch at the threshold rate, spread at least as widely as the policy asks."""
        if self._zones:
            return np.sum([zone.overfishing_limits for zone in self._zones], axis=0)
        limits = self._modelled_limits
        if log_spread(limits) >= self.policy.min_sigma:
            return limits
        scores = ndtri((limits.argsort().argsort() + 0.5) / len(limits))
        return np.median(limits) * np.exp(self.policy.min_sigma * scores)

    def abc(self, p_star: float) -> float:
        """At a P* of 0.5 this is the OFL."""
        return float(np.quantile(self.overfishing_limits, p_star))

    def years(self, fishing: Fishing[Any]) -> Iterator[Year[Any]]:
        """From the advice year on, for as long as they are asked for."""
        return run_years(self.population, fishing, self._shocks, (self.year, self._state))

    def projected(self, fishing: Fishing[Any], years: int) -> Projection:
        return project(self.population, fishing, self._shocks[:years], (self.year, self._state))

    def future(self, catch: float, years: int) -> Consequence:
        """The same catch in every year, so that a larger one can never look the safer."""
        stock, points, policy = self.stock, self.points, self.policy
        path = self.projected(lambda *_: catch, years)
        widened = self.overfishing_limits / np.maximum(self._modelled_limits, 1e-300)
        f_ratio = path.rate / points.fmsy[:, None]
        # A catch that isn't there to be taken is overfishing, whatever the rate's cap.
        overfishing = (f_ratio > policy.mfmt * widened[:, None]) | (path.catch < 0.99 * catch)
        overfishing[:, 0] = catch > self.overfishing_limits
        # Medians of ratios differ a little.
        unseen_rate = np.median(f_ratio[:, 0]) > 1.02 * stock.history["f_ratio"].max()
        unknown = np.nan if stock.about.lacks_uncertainty and not policy.min_sigma else 0.0
        return Consequence(
            catch,
            path,
            from_draws(path.biomass / points.bmsy[:, None]),
            overfishing.mean(axis=0) + unknown,
            (path.biomass < policy.limit_of(points)[:, None]).mean(axis=0) + unknown,
            (path.biomass >= policy.target_of(points)[:, None]).mean(axis=0),
            bool(catch > SLACK * stock.catches.max() or unseen_rate),
        )

    def knowledge(self) -> Knowledge:
        """For a harvest rule: the medians of the draws, as one replicate."""
        stock, points = self.stock, self.points
        biomass = next(self.years(lambda *_: 0.0)).biomass

        def median(draws: Array) -> Array:
            return np.median(draws, keepdims=True)

        def after(catch: Array) -> Array:
            path = self.projected(lambda year, _: catch[0] if year == self.year else 0.0, 2)
            return median(path.biomass[:, 1] / self.policy.level("blim", points))

        return Knowledge(
            over=lambda name: median(biomass / stock.level(name, points)),
            buffer=lambda p_star: self.abc(p_star) / max(self.catch_at(self.policy.mfmt), 1e-300),
            after=after,
            holding=lambda: (median(stock.holding[0]), median(stock.holding[1])),
            msy=median(points.msy),
            turnover=median(points.msy / points.bmsy),
            mfmt=self.policy.mfmt,
            rho=stock.about.rho or 0.0,
            record_catch=stock.record_catch,
            recent_catch=np.full(1, stock.recent_catch),
        )
