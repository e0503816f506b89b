"""Reference points of any age-structured stock, from its yield and spawners per recruit.

Every array has a value for each draw.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from core.population.projection import Array

NODES = 36
FINE = np.linspace(-1, 1, 500)
DECADES = 4.5
TINY = 1e-300


class PerRecruit(NamedTuple):
    """What one recruit comes to in its life. `landed` is the part of the `catch` that counts as yield."""

    catch: Array
    landed: Array
    spawners: Array


@dataclass(frozen=True, eq=False)
class StockRecruit:
    """Mean recruits: Beverton and Holt's plateau S / (saturation + S), or plateau min(1, S / saturation).

    `saturation` is the spawning biomass at which crowding tells. A `domed` curve is
    Ricker's, plateau (S / saturation) exp(1 - S / saturation).
    """

    plateau: Array
    saturation: Array
    segmented: bool = False
    domed: bool = False

    @property
    def least_per_recruit(self) -> Array:
        """The spawners that a recruit must come to, for the stock to replace itself."""
        return self.saturation / (self.plateau * (np.e if self.domed else 1))

    def recruits(self, spawners: Array) -> Array:
        if self.domed:
            return self.plateau * spawners / self.saturation * np.exp(1 - spawners / self.saturation)
        whole = np.maximum(spawners, self.saturation) if self.segmented else spawners + self.saturation
        return self.plateau * np.where(self.saturation > 0, spawners / np.maximum(whole, TINY), 1.0)

    def settled(self, per_recruit: Array) -> Array:
        """The recruits that just replace themselves, with these spawners each; 0 where none can."""
        if self.domed:
            surplus = np.maximum(per_recruit / self.least_per_recruit, 1)
            return self.saturation * np.log(surplus) / np.maximum(per_recruit, 1e-100)
        if self.segmented:
            return self.plateau * (self.plateau * per_recruit >= self.saturation)
        return np.maximum(self.plateau - self.saturation / np.maximum(per_recruit, 1e-100), 0)


class YieldCurve:
    """A stock fished at any steady rate up to `highest`. A point that lies beyond is put at `highest`.

    Values per recruit are smooth in the log of the rate, so a few of them give the rest, by Chebyshev's
    interpolation.
    """

    def __init__(self, per_recruit: Callable[[Array], PerRecruit], highest: Array) -> None:
        self._per_recruit, self.highest = per_recruit, highest
        nodes = chebyshev.chebpts2(NODES)
        _, landed, spawners = np.stack([per_recruit(self._rate(node)) for node in nodes], axis=1)
        spread = chebyshev.chebvander(FINE, NODES - 1) @ np.linalg.inv(chebyshev.chebvander(nodes, NODES - 1))
        self._rates = self._rate(FINE[:, None])
        self._yield_per_rate = spread @ (landed / self._rate(nodes[:, None]))
        self._spawners = spread @ spawners
        self.unfished = per_recruit(0 * highest).spawners

    def f_max(self) -> Array:
        """The rate with the most yield per recruit."""
        return self._peak(self._yield_per_rate * self._rates)

    def f_msy(self, curve: StockRecruit) -> Array:
        return self._peak(self._yield_per_rate * self._rates * curve.settled(self._spawners))

    def f_01(self) -> Array:
        """Where the slope of yield per recruit is a tenth of that at the origin."""
        slope = np.gradient(self._yield_per_rate * self._rates, axis=0) / np.gradient(self._rates, axis=0)
        return self._crossing(slope - 0.1 * self._yield_per_rate[0])

    def f_leaving(self, share: float) -> Array:
        """The rate that leaves this share of the unfished spawners per recruit."""
        return self._crossing(self._spawners - share * self.unfished)

    def f_holding(self, share: float, curve: StockRecruit) -> Array:
        """The rate at which the spawners settle at this share of their unfished level."""
        unfished = self.unfished * curve.settled(self.unfished)
        return self._crossing(self._spawners * curve.settled(self._spawners) - share * unfished)

    def settled(self, rate: Array, curve: StockRecruit) -> tuple[Array, Array]:
        """The catch and the spawners that a rate leads to."""
        each = self._per_recruit(rate)
        recruits = curve.settled(each.spawners)
        return recruits * each.catch, recruits * each.spawners

    def _rate(self, place: Array | float) -> Array:
        return self.highest * 10 ** (DECADES * (place - 1) / 2)

    def _peak(self, values: Array) -> Array:
        """The top of a parabola through the highest value and its neighbours."""
        best = values.argmax(0)
        at = np.clip(best, 1, len(FINE) - 2)
        before, middle, after = (values[at + side, np.arange(len(at))] for side in (-1, 0, 1))
        shift = 0.5 * (after - before) / np.maximum(2 * middle - before - after, TINY) * (best == at)
        return self._rate(FINE[best] + shift * (FINE[1] - FINE[0]))

    def _crossing(self, values: Array) -> Array:
        """Where they first fall below 0."""
        at = np.maximum((values < 0).argmax(0), 1)
        before, after = (values[at + side, np.arange(len(at))] for side in (-1, 0))
        share = np.clip(before / np.maximum(before - after, 1e-100), 0, 1)
        return self._rate(np.where((values < 0).any(0), FINE[at - 1] + share * (FINE[1] - FINE[0]), 1))
