"""One mortality process in one time step: half of M, the catches, and the other half."""

import numpy as np

from core.casal.csl2.calculus import Array, guard, largest, stack
from core.casal.csl2.mortality import Mortality
from core.casal.csl2.parameters import Values
from core.casal.csl2.schedules import Schedules, spread


class Harvest:
    """Applies the process, and keeps for each model year what its fisheries found and did.

    `present` is the stock that they met, `vulnerable` its selected size V, and `rates` their U.
    """

    def __init__(self, process: Mortality, step: int, schedules: Schedules, values: Values) -> None:
        self.fisheries = [fishery for fishery in process.fisheries if fishery.step == step]
        self.event = process.natural is None
        m = np.zeros((1, 1, 1))
        if natural := process.natural:
            categories = [category for category, _ in natural.selection]
            m = spread(values[natural.m], categories, len(schedules.model.categories))
            m = m * natural.shares[step] * schedules.selected(natural.selection)
        self.survival, self.half_survival = np.exp(-m), np.exp(-m / 2)
        self.present: list[Array] = []
        self.vulnerable: list[Array] = []
        self.rates: list[Array] = []
        self.capped: list[Array] = []
        if self.fisheries:
            self.selectivity = stack([schedules.selected(fishery.selection) for fishery in self.fisheries])
            self.catches = stack([values[fishery.catches] for fishery in self.fisheries], axis=2)
            self._yield = self.selectivity * (1 if self.event else schedules.weights[:, step, None])
            self._u_max = np.array([fishery.u_max for fishery in self.fisheries])
            self._lowest_u_max = self._u_max.min()

    def __call__(self, numbers: Array, year: int | None) -> Array:
        if year is None or not self.fisheries:
            return numbers * self.survival
        present = numbers * self.half_survival
        vulnerable = (present[:, None] * self._yield).sum(axis=(2, 3))
        rates = self.catches[:, year] / guard(vulnerable)
        removed = self.share_removed(rates)
        capped = np.zeros(rates.shape, bool)
        if (rates if self.event else removed).real.max() > self._lowest_u_max:
            pressure = rates if self.event else self._pressure(removed)
            capped = pressure.real > self._u_max
            rates = rates * (self._u_max / np.where(capped, pressure, self._u_max))
            removed = self.share_removed(rates)
        self.present.append(present)
        self.vulnerable.append(vulnerable)
        self.rates.append(rates)
        self.capped.append(capped)
        return numbers * self.survival * (1 - removed)

    def share_removed(self, rates: Array) -> Array:
        """The sum over fisheries of U S, by category and age."""
        return (rates[:, :, None, None] * self.selectivity).sum(axis=1)

    def removals(self, fishery: int, years: Array) -> Array:
        """Numbers caught, shaped (batch, years, categories, ages)."""
        present = stack([self.present[year] for year in years])
        rates = stack([self.rates[year][:, fishery] for year in years])
        return present * rates[:, :, None, None] * self.selectivity[:, fishery, None]

    def _pressure(self, removed: Array) -> Array:
        return stack([largest(removed[:, [c for c, _ in fishery.selection]]) for fishery in self.fisheries])
