"""A fished stock's year under state-space GP-EDM, as stan/production.stan fits it.

    B' = (B - a C) exp(g + deviation) - (1 - a) C
    g  = productivity (1 + (1 - s^p) / p + f(log s, earlier log s))

`a` is the share of the catch taken before growth. The crowding s is B (1 - a C / B)^d over its level near
MSY, so d says whether the caught still crowd the rest. The trend spans the Fox (p = 0), Schaefer and Ricker
(p = 1) curves. f is a Gaussian process in three lags. It fades beyond the data, where the trend remains, so a
lightly fished stock levels off and does not grow for ever.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.special import expit

Array = np.ndarray

MOST_CAUGHT = 0.97
VOLATILITY = 1.6
SMOOTHING = 0.0016  # rounds off the floor of survival, so that the density has a slope everywhere
CROWDINGS = np.linspace(-3.5, 2.0, 56)


def slowness(productivity: Array) -> Array:
    """Near 1 for a stock of many ages, and near 0 for an annual one."""
    return np.exp(-2 * productivity)


def least_noise(productivity: Array) -> Array:
    """No fast stock is quiet."""
    return 0.022 + 0.04 * np.tanh(productivity)


class SteadyStates(NamedTuple):
    """`biomass` and `catch` trace each draw's curve, from sparse to dense. `found` marks a true peak."""

    biomass: Array
    catch: Array
    msy: Array
    bmsy: Array
    found: Array


@dataclass(frozen=True, eq=False)
class Dynamics:
    """Each field is a column of draws. `scale` is the biomass that makes s 1 with no catch."""

    scale: Array
    productivity: Array
    power: Array
    before: Array
    thinning: Array
    process: Array
    memory: Array
    square: Array
    cube: Array
    quartic: Array
    delay: Array
    delay_slope: Array
    long_delay: Array
    volatility: Array

    @classmethod
    def drawn(cls, stan: Mapping[str, Array], catch_unit: float) -> tuple[Self, Array]:
        """From the Stan program's parameters. Also the biomass that its x = 0 stands for."""
        productivity, bend = np.exp(stan["log_productivity"]), np.exp(stan["log_bend"])
        before, thinning = expit(stan["logit_before"]), expit(stan["logit_thinning"])
        rate = np.expm1(productivity) / (1 + before * np.expm1(productivity))
        unit = catch_unit * np.exp(stan["log_yield"]) / rate
        delays = np.zeros((len(productivity), 3))
        delays[:, : stan["delays"].shape[1] if "delays" in stan else 0] = stan.get("delays", 0)
        spared, volatility = (1 - before * rate) ** thinning, VOLATILITY * slowness(productivity)
        excess = -volatility * np.tanh(stan["x"][:, :-1] - np.log(spared))
        columns = (
            unit * spared,
            productivity,
            np.expm1(stan["log_shape"]),
            before,
            thinning,
            least_noise(productivity) + np.exp(stan["log_mean_process"] - excess.mean(axis=1, keepdims=True)),
            np.tanh(stan["atanh_memory"]),
            *np.hsplit(bend * stan["bends"] / np.sqrt([2, 6, 24]), 3),
            0.25 * delays[:, :1],
            0.5 * bend * delays[:, 1:2],
            0.12 * delays[:, 2:],
            volatility,
        )
        return cls(*columns), unit

    @classmethod
    def from_matrix(cls, matrix: Array) -> Self:
        """Runs of format 2 have no column of volatility."""
        width = len(fields(cls))
        return cls(*np.hsplit(np.pad(matrix, ((0, 0), (0, width - matrix.shape[1]))), width))

    @property
    def matrix(self) -> Array:
        return np.hstack([getattr(self, field.name) for field in fields(self)])

    def without_gaussian_process(self) -> Self:
        terms = ("square", "cube", "quartic", "delay", "delay_slope", "long_delay")
        return replace(self, **dict.fromkeys(terms, np.zeros_like(self.scale)))

    def survival(self, rate: Array) -> Array:
        """The share of the stock that the early catch leaves."""
        spared = 1 - self.before * rate
        return (spared + np.sqrt(spared**2 + SMOOTHING)) / (1 + np.sqrt(1 + SMOOTHING))

    def crowding(self, biomass: Array, catch: Array) -> Array:
        """log s."""
        return np.log(biomass / self.scale) + self.thinning * np.log(self.survival(catch / biomass))

    def growth(self, now: Array, one_back: Array, two_back: Array) -> Array:
        """g, from three years of log s."""
        change = one_back - now
        bends = now * (
            change * self.delay_slope + now * (self.square + now * (self.cube + now * self.quartic))
        )
        delays = change * self.delay + (two_back - now) * self.long_delay
        trend = 1 - np.expm1(self.power * now) / self.power
        return np.clip(self.productivity * (trend + bends * np.exp(-(now**2) / 2) + delays), -20, 10)

    def noise(self, biomass: Array) -> Array:
        """The sd of a year's shock. A depleted stock has few ages, so each year class moves it more."""
        floor = np.minimum(self.process, least_noise(self.productivity))
        excess = -np.tanh(np.log(biomass / self.scale))
        return floor + (self.process - floor) * np.exp(self.volatility * excess)

    def deviations(self, biomass: Array, catch: Array) -> Array:
        """Each year's departure from g, from biomass in T + 1 years and catches in T."""
        now, steps = biomass[:, :-1], np.arange(catch.shape[1])
        crowding = self.crowding(now, catch)
        gained = (biomass[:, 1:] + (1 - self.before) * catch) / (now * self.survival(catch / now))
        return np.log(gained) - self.growth(*(crowding[:, np.maximum(steps - lag, 0)] for lag in range(3)))

    def step(self, state: Array, catch: Array, shock: Array) -> tuple[Array, Array]:
        """The next state, and the catch that could be taken.

        A state's columns are biomass, log s one and two years back, and last year's deviation.
        """
        biomass, one_back, two_back, last = np.hsplit(state, 4)
        catch = np.clip(catch[:, None], 0, MOST_CAUGHT * biomass / self.before)
        crowding = self.crowding(biomass, catch)
        deviation = self.memory * last + self.noise(biomass) * shock[:, None]
        factor = np.exp(self.growth(crowding, one_back, two_back) + deviation)
        grown = biomass * self.survival(catch / biomass) * factor
        late = np.minimum((1 - self.before) * catch, MOST_CAUGHT * grown)
        following = np.maximum(grown - late, 1e-9 * self.scale)
        return np.hstack([following, crowding, one_back, deviation]), (self.before * catch + late)[:, 0]

    def steady_states(self) -> SteadyStates:
        """Solves B' = B at each crowding, up to the first at which the stock can spare no catch."""
        biomass, catch = self._steady(CROWDINGS[None])
        # A positive catch beyond the unfished level belongs to a state that the stock can't reach.
        beyond = np.logical_or.accumulate((catch <= 0) & np.logical_or.accumulate(catch > 0, axis=1), axis=1)
        catch = np.where(beyond, np.minimum(catch, 0), catch)
        best = catch.argmax(axis=1)
        inner = np.clip(best, 1, len(CROWDINGS) - 2)
        peak = CROWDINGS[inner, None]
        for spacing in (CROWDINGS[1] - CROWDINGS[0], 0.02):
            left, middle, right = self._steady(peak + spacing * np.array([-1, 0, 1]))[1].T
            vertex = 0.5 * (left - right) / np.minimum(left - 2 * middle + right, -1e-12 * np.abs(middle))
            peak = peak + spacing * np.clip(vertex, -1, 1)[:, None]
        bmsy, msy = (values[:, 0] for values in self._steady(peak))
        return SteadyStates(biomass, catch, msy, bmsy, (best == inner) & (msy > 0))

    def settles(self, biomass: Array, catch: Array) -> Array:
        """Whether small departures from a steady state die away under its fishing rate."""
        lags = np.tile(self.crowding(biomass[:, None], catch[:, None]), (3, 1, 1))
        slopes = (self.growth(*(lags + 1e-6 * np.eye(3)[:, None])) - self.growth(*lags)) / 1e-6
        companion = np.tile(np.eye(3, k=-1), (len(biomass), 1, 1))
        companion[:, 0] = (1 + (1 - self.before) * (catch / biomass)[:, None]) * slopes + np.eye(3)[0]
        return np.abs(np.linalg.eigvals(companion)).max(axis=1) < 1

    def _steady(self, crowding: Array) -> tuple[Array, Array]:
        factor = np.exp(np.clip(self.growth(crowding, crowding, crowding), -3, 4))
        slope = 1 + self.before * (factor - 1)
        rate = (factor - 1) / slope
        for _ in range(3):  # for the rounding of survival
            rate = rate + (factor * self.survival(rate) - 1 - (1 - self.before) * rate) / slope
        biomass = self.scale * np.exp(crowding) / self.survival(rate) ** self.thinning
        return biomass, rate * biomass

    def unfished(self) -> Array:
        """The steady biomass with no catch."""
        low = np.full_like(self.productivity, CROWDINGS[0])
        for width in 0.5 ** np.arange(-2, 22):
            low += width * (self.growth(*[low + width] * 3) > 0)
        return (self.scale * np.exp(low))[:, 0]
