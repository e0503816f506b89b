"""How soon a stock could be rebuilt to its target, and the most fishing that does it in time."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from core.assessment.advice.outlook import HORIZON, Outlook
from core.base.errors import InputError
from core.population.projection import Array, Fishing

LONGEST_TMIN = 100
USUAL_TMAX = 10
MOST_SHARE = 4.0
NO_FISHING, AT_THE_RATE, AT_THE_CATCH = "no fishing", "highest rate", "highest catch"


@dataclass(frozen=True)
class Plan:
    """The highest share of FMSY, and the highest constant catch, that rebuild by `year`; NaN if none does."""

    year: float
    chance: float
    share_of_fmsy: float = np.nan
    catch: float = np.nan


def check_rebuilding_year(year: int | None, advice_year: int) -> None:
    if year is not None and not advice_year < year < advice_year + HORIZON:
        raise InputError(
            f"The advice is for {advice_year}, so --rebuild-by must be from {advice_year + 1} to "
            f"{advice_year + HORIZON - 1}, not {year}."
        )


class Rebuilding:
    """Times are in years from the advice year, and NaN for a stock that would not rebuild even unfished."""

    def __init__(self, outlook: Outlook) -> None:
        self.outlook, self._target = outlook, outlook.policy.target_of(outlook.points)

    @cached_property
    def tmin(self) -> float:
        """With no fishing, at an even chance."""
        for years, year in enumerate(islice(self.outlook.years(lambda *_: 0.0), LONGEST_TMIN + 1)):
            if np.mean(year.biomass >= self._target) >= 0.5:
                return years
        return np.nan

    @cached_property
    def generation(self) -> float:
        return self.outlook.stock.generation_time

    @property
    def tmax(self) -> float:
        if self.outlook.policy.tmax == "twice tmin":
            return 2 * max(self.tmin, 1)
        return (
            USUAL_TMAX
            if self.tmin <= USUAL_TMAX
            else np.minimum(self.tmin + round(self.generation), HORIZON - 1)
        )

    @property
    def deadline(self) -> float:
        return self.outlook.policy.rebuild_by or self.outlook.year + min(self.tmax, HORIZON - 1)

    def highest_share(self, year: float, chance: float) -> float:
        return self._highest(self._at_share, year, chance, 1.0)

    def plan(self, year: float, chance: float) -> Plan:
        if np.isnan(share := self.highest_share(year, chance)):
            return Plan(year, chance)
        scale = max(self.outlook.catch_at(1.0), float(np.median(self.outlook.points.msy)))
        return Plan(year, chance, share, self._highest(_constant, year, chance, scale))

    def chances(self, plan: Plan) -> pd.DataFrame:
        """Of being at the target in each year, under no fishing and under the plan's two ways."""
        ways = {NO_FISHING: _constant(0.0)}
        if np.isfinite(plan.catch):
            ways |= {AT_THE_RATE: self._at_share(plan.share_of_fmsy), AT_THE_CATCH: _constant(plan.catch)}
        span = np.nanmax([plan.year - self.outlook.year, self.tmin, USUAL_TMAX])
        frames = []
        for name, fishing in ways.items():
            path = self.outlook.projected(fishing, min(int(span) + 4, HORIZON))
            rebuilt = (path.biomass >= self._target[:, None]).mean(axis=0)
            frames.append(pd.DataFrame({"option": name, "year": path.years, "chance": rebuilt}))
        return pd.concat(frames, ignore_index=True)

    def _at_share(self, share: float) -> Fishing[Any]:
        population, rate = self.outlook.population, share * self.outlook.points.fmsy
        return lambda _, state: population.catch_at(state, rate)

    def _highest(
        self, fishing: Callable[[float], Fishing[Any]], year: float, chance: float, scale: float
    ) -> float:
        """Searched up to MOST_SHARE times `scale`."""
        if np.isnan(year):
            return np.nan
        margins: dict[float, float] = {}

        def margin(amount: float) -> float:
            if amount not in margins:
                biomass: Array = self.outlook.projected(
                    fishing(amount), int(year) - self.outlook.year + 1
                ).biomass
                margins[amount] = (
                    float(np.quantile(biomass[:, -1] / self._target, 1 - chance, method="lower")) - 1
                )
            return margins[amount]

        if margin(0.0) < 0:
            return np.nan
        low, high = (0.0, scale) if margin(scale) < 0 else (scale, MOST_SHARE * scale)
        if margin(high) < 0:
            from scipy.optimize import brentq  # slow to import, and only a low stock needs it

            brentq(margin, low, high, xtol=2e-4 * scale, rtol=2e-3)
        return max(amount for amount, left in margins.items() if left >= 0)


def _constant(catch: float) -> Fishing[Any]:
    return lambda *_: catch
