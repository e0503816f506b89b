"""Fished stocks whose true reference points are known."""

from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

Timing = Literal["escapement", "together", "growth-first"]

PROCESS_NOISE = 0.1
UNRECORDED_YEARS = 20
SETTLING_STEPS, AVERAGED_STEPS = 300, 60


class Simulator(Protocol):
    """Dynamics under a fishing rate. Row 0 of a state is the fished species."""

    @property
    def start(self) -> np.ndarray: ...

    @property
    def heaviest_rate(self) -> float: ...

    def step(self, state: np.ndarray, rate: np.ndarray, shock: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Next year's state and this year's catch."""


@dataclass(frozen=True)
class PellaTomlinson:
    """B' = (B + g m (B - B^n) - f B) exp(shock) with g = n^(n/(n-1)) / (n-1), and C = f B. K is 1."""

    shape: float
    msy: float

    @property
    def start(self) -> np.ndarray:
        return np.ones(1)

    @property
    def heaviest_rate(self) -> float:
        return self.msy * self.shape ** (self.shape / (self.shape - 1)) / (self.shape - 1)

    def step(self, state: np.ndarray, rate: np.ndarray, shock: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        grown = state * (1 + self.heaviest_rate * (1 - state ** (self.shape - 1)))
        # The curve turns negative far above K, so a remnant always survives.
        catch = np.minimum(rate * state, 0.95 * np.maximum(grown, 0))
        return np.maximum(grown - catch, 1e-3 * state) * np.exp(shock), catch[0]


@dataclass(frozen=True)
class PreyAndPredator:
    """x' = x exp(r (1 - x) - c y - F + shock) and y' = y exp(s (1 - y) + c x + shock). Only x is fished.

    `timing` says which prey compete and feed the predator, and from which the fraction 1 - exp(-F) is taken:
    those left after the catch (escapement), those surveyed (together), or the catch follows growth.
    """

    prey_growth: float
    predator_growth: float
    coupling: float
    timing: Timing

    @property
    def start(self) -> np.ndarray:
        return np.full(2, 0.5)

    @property
    def heaviest_rate(self) -> float:
        return self.prey_growth

    def step(self, state: np.ndarray, rate: np.ndarray, shock: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        prey, predator = state
        survival = np.exp(-rate)
        crowd = prey * survival if self.timing == "escapement" else prey
        grown = prey * np.exp(self.prey_growth * (1 - crowd) - self.coupling * predator + shock[0])
        predator = predator * np.exp(self.predator_growth * (1 - predator) + self.coupling * crowd + shock[1])
        catch = (1 - survival) * (grown if self.timing == "growth-first" else prey)
        return np.array([grown * survival, predator]), catch


@dataclass(frozen=True)
class TrueReferencePoints:
    """`rate` is the population's own fishing rate at MSY."""

    msy: float
    bmsy: float
    rate: float


@dataclass(frozen=True, eq=False)
class SimulatedStock:
    truth: TrueReferencePoints
    biomass: np.ndarray
    catch: np.ndarray
    index: np.ndarray
    rate: np.ndarray


def true_reference_points(population: Simulator) -> TrueReferencePoints:
    """Run the noiseless model at each constant rate, and take the largest long-run mean catch."""
    rates = np.linspace(0, population.heaviest_rate, 1001)
    state = np.repeat(population.start[:, None], len(rates), axis=1)
    biomass, catches = np.zeros(len(rates)), np.zeros(len(rates))
    calm = np.zeros_like(state)
    for step in range(SETTLING_STEPS):
        surveyed = state[0]
        state, catch = population.step(state, rates, calm)
        if step >= SETTLING_STEPS - AVERAGED_STEPS:
            biomass += surveyed / AVERAGED_STEPS
            catches += catch / AVERAGED_STEPS
    best = int(np.argmax(catches))
    return TrueReferencePoints(float(catches[best]), float(biomass[best]), float(rates[best]))


def fishing_history(years: int, rng: np.random.Generator) -> np.ndarray:
    """F/FMSY: a rise past 1, then a move to a level between 0.55 and 1.4, where it stays."""
    peak_at = rng.uniform(0.45, 0.65)
    settled_at = peak_at + rng.uniform(0.05, 0.2)
    levels = [rng.uniform(0.1, 0.35), rng.uniform(1.2, 1.6), rng.uniform(0.55, 1.4)]
    return np.interp(np.linspace(0, 1, years), [0, peak_at, settled_at], levels)


def wandering(years: int, step: float, memory: float, rng: np.random.Generator) -> np.ndarray:
    """A first-order autoregression that starts at zero."""
    return np.convolve(rng.normal(0, step, years), memory ** np.arange(years))[:years]


def simulate(
    population: Simulator,
    relative_rate: np.ndarray,
    rng: np.random.Generator,
    *,
    index_noise: float = 0.05,
    fishing_noise: float = 0.0,
    past_rate: float = 0.0,
    drift: np.ndarray | float = 0.0,
) -> SimulatedStock:
    """Fish at `relative_rate` times FMSY, after unrecorded years at `past_rate` times it.

    Noises are standard deviations on the log scale. `drift` is added to each year's log growth.
    """
    truth = true_reference_points(population)
    years = len(relative_rate)
    rate = truth.rate * relative_rate * np.exp(fishing_noise * rng.standard_normal(years))
    state, drift = population.start, np.broadcast_to(drift, years)
    if past_rate:
        for _ in range(UNRECORDED_YEARS):
            state, _ = population.step(state, np.asarray(past_rate * truth.rate), np.zeros(len(state)))
    biomass, catch = np.empty(years), np.empty(years)
    for year in range(years):
        biomass[year] = state[0]
        state, catch[year] = population.step(
            state, rate[year], rng.normal(drift[year], PROCESS_NOISE, len(state))
        )
    index = biomass * np.exp(index_noise * rng.standard_normal(years))
    return SimulatedStock(truth, biomass, catch, index, rate)


def draw_one_species(rng: np.random.Generator) -> PellaTomlinson:
    """Around the published example, n = 1.478 and m = 0.404."""
    return PellaTomlinson(shape=rng.uniform(1.2, 2.2), msy=rng.uniform(0.2, 0.45))


def draw_two_species(rng: np.random.Generator, timing: Timing) -> PreyAndPredator:
    """Around the published example, r = 2.2, s = 1.8 and c = 0.1."""
    return PreyAndPredator(rng.uniform(1.6, 2.6), rng.uniform(1.4, 2.2), rng.uniform(0.05, 0.25), timing)
