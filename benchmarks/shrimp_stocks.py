"""Simulated stocks written from the biology, none of which follows the status model's equations.

The model, its priors and the checks' limits were developed on seeds under 4,000.
"""

import zlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

Array = np.ndarray
Rng = np.random.Generator
Step = Callable[[Array, Array, Array], tuple[Array, Array, Array]]
"""From states (parts by stocks), fishing rates and two shocks to the next states, biomass and catch."""


@dataclass(frozen=True)
class World:
    step: Step
    start: Array
    heaviest: float
    noise: float
    memory: float = 0.0
    recruited: bool = False  # the shock is to recruits, whose mean sets the reference points


@dataclass(frozen=True)
class Simulated:
    """`indices` is series by years, with NaN where there was no survey. The ratios are the last year's."""

    catch: Array
    indices: Array
    times: tuple[float, ...]
    msy: float
    bmsy: float
    b_ratio: float
    f_ratio: float
    next_limit: float  # the catch above which the year after the data would see overfishing


def continuous(rng: Rng) -> World:
    """Pella and Tomlinson's differential equation, in twelve steps a year."""
    fmsy, shape = np.exp(rng.uniform(np.log(0.1), np.log(0.45))), rng.uniform(1.3, 2.3)

    def step(state: Array, rate: Array, shock: Array) -> tuple[Array, Array, Array]:
        biomass, catch = state[0], 0 * rate
        for _ in range(12):
            growth = fmsy * shape / (shape - 1) * (1 - biomass ** (shape - 1))
            following = biomass * np.exp((growth - rate + shock[0]) / 12)
            biomass, catch = following, catch + rate * (biomass + following) / 24
        return biomass[None], state[0], catch

    return World(step, np.ones(1), 2 * fmsy, rng.uniform(0.05, 0.15))


def surplus(rng: Rng) -> World:
    """A yearly surplus-production curve, with the year's luck applied after the catch."""
    fmsy, shape = np.exp(rng.uniform(np.log(0.12), np.log(0.45))), rng.uniform(1.4, 2.2)

    def step(state: Array, rate: Array, shock: Array) -> tuple[Array, Array, Array]:
        growth, taken = fmsy * shape / (shape - 1) * (1 - state ** (shape - 1)), np.minimum(rate, 0.9)
        return state * np.maximum(1 + growth - taken, 0.02) * np.exp(shock[0]), state[0], taken * state[0]

    return World(step, np.ones(1), 2 * fmsy, rng.uniform(0.03, 0.08))


def schaefer(rng: Rng, stickiness: float = 0.0) -> World:
    """The textbook curve. `stickiness` is the weight of last year's catch in this year's."""
    growth = rng.uniform(0.2, 0.8)

    def step(state: Array, rate: Array, shock: Array) -> tuple[Array, Array, Array]:
        biomass, last = state
        catch = np.where(last > 0, last**stickiness * (rate * biomass) ** (1 - stickiness), rate * biomass)
        catch = np.minimum(catch, 0.8 * biomass)
        following = (biomass * (1 + growth * (1 - biomass)) - catch) * np.exp(shock[0])
        return np.array([following, catch]), biomass, catch

    return World(step, np.array([1.0, 0.0]), growth, rng.uniform(0.04, 0.12))


def quota(rng: Rng) -> World:
    """Catches move only halfway to the intended rate each year, so effort is not steady."""
    return schaefer(rng, stickiness=0.5)


def aged(rng: Rng) -> World:
    """Twenty ages, Beverton-Holt recruits in runs of good and bad years, and Baranov's catch."""
    ages, death, steepness = np.arange(1, 21)[:, None], rng.uniform(0.15, 0.45), rng.uniform(0.55, 0.9)
    weight = (1 - np.exp(-death / 1.5 * (ages + 0.5))) ** 3
    mature = 1 / (1 + np.exp(-2 * (ages - 0.9 / death)))
    selected = 1 / (1 + np.exp(-2 * (ages - rng.uniform(0.6, 1.0) / death)))
    start = np.exp(-death * (ages[:, 0] - 1))
    start[-1] /= 1 - np.exp(-death)
    unfished = start @ (weight * mature)[:, 0]

    def step(state: Array, rate: Array, shock: Array) -> tuple[Array, Array, Array]:
        total, spawners = death + selected * rate, (state * weight * mature).sum(axis=0) / unfished
        alive = state * np.exp(-total)
        catch = ((state - alive) * weight * selected * rate / total).sum(axis=0)
        recruits = 4 * steepness * spawners / (1 - steepness + (5 * steepness - 1) * spawners)
        following = np.vstack([recruits * np.exp(shock[0]), alive[:-2], alive[-2:].sum(axis=0)])
        return following, (state * weight * selected).sum(axis=0), catch

    return World(step, start, 4 * death, rng.uniform(0.25, 0.5), 0.4, recruited=True)


def ricker(rng: Rng) -> World:
    """The catch comes first, and the survivors breed. Growth above 2.7 is chaotic."""
    growth = rng.uniform(1.2, 3.1)

    def step(state: Array, rate: Array, shock: Array) -> tuple[Array, Array, Array]:
        left = state * np.exp(-rate)
        return left * np.exp(growth * (1 - left) + shock[0]), state[0], (state - left)[0]

    return World(step, np.full(1, 0.8), growth, rng.uniform(0.05, 0.2))


def competitors(rng: Rng) -> World:
    """Two Ricker species that compete. The fished one dies at a steady rate as it grows."""
    own, other, overlap = rng.uniform(1.5, 2.9), rng.uniform(1.2, 2.6), rng.uniform(0.1, 0.35)

    def step(state: Array, rate: Array, shock: Array) -> tuple[Array, Array, Array]:
        grown = state[0] * np.exp(own * (1 - state[0] - overlap * state[1]) + shock[0])
        rival = state[1] * np.exp(other * (1 - state[1] - overlap * state[0]) + shock[1])
        return np.array([grown * np.exp(-rate), rival]), state[0], -np.expm1(-rate) * grown

    return World(step, np.full(2, 0.7), own, rng.uniform(0.05, 0.15))


def delayed(rng: Rng) -> World:
    """Deriso's delay-difference model, with Ricker recruits that take three years to arrive."""
    survival, brody, compensation = rng.uniform(0.6, 0.85), rng.uniform(0.5, 0.8), rng.uniform(3, 8)
    replacement = 1 - (1 + brody) * survival + brody * survival**2

    def step(state: Array, rate: Array, shock: Array) -> tuple[Array, Array, Array]:
        left = state[0] * np.exp(-rate)
        recruits = replacement * state[2] * compensation ** (1 - state[2]) * np.exp(shock[0])
        following = survival * left * (1 + brody - brody * survival * state[1] / state[0]) + recruits
        return np.array([following, left, state[1]]), state[0], state[0] - left

    return World(step, np.ones(3), 1.0, rng.uniform(0.25, 0.5), 0.3, recruited=True)


def shepherd(rng: Rng) -> World:
    """An annual stock with Shepherd's curve, fished half before and half after it breeds."""
    fecundity, crowding = rng.uniform(3, 12), rng.uniform(1.2, 3.5)

    def step(state: Array, rate: Array, shock: Array) -> tuple[Array, Array, Array]:
        left = state * np.exp(-rate / 2)
        grown = fecundity * left / (1 + (fecundity - 1) * left**crowding) * np.exp(shock[0])
        return grown * np.exp(-rate / 2), state[0], (-np.expm1(-rate / 2) * (state + grown))[0]

    return World(step, np.ones(1), np.log(fecundity), rng.uniform(0.05, 0.2))


def predated(rng: Rng) -> World:
    """Ricker prey, and a slower predator whose appetite saturates."""
    growth, attack = rng.uniform(1.4, 2.9), rng.uniform(0.2, 0.6)

    def step(state: Array, rate: Array, shock: Array) -> tuple[Array, Array, Array]:
        prey, predator = state
        following = prey * np.exp(growth * (1 - prey) - attack * predator / (1 + prey) - rate + shock[0])
        fed = predator * np.exp(0.6 * (0.5 + prey / (0.5 + prey) - predator) + shock[1])
        return np.array([following, fed]), prey, -np.expm1(-rate) * prey

    return World(step, np.full(2, 0.8), growth, rng.uniform(0.05, 0.15))


def lagged(rng: Rng) -> World:
    """Ricker's curve, where much of the crowding is last year's, as when the young eat the next brood."""
    growth, delay = rng.uniform(1.2, 2.2), rng.uniform(0.3, 0.6)

    def step(state: Array, rate: Array, shock: Array) -> tuple[Array, Array, Array]:
        left = state[0] * np.exp(-rate)
        following = left * np.exp(growth * (1 - (1 - delay) * left - delay * state[1]) + shock[0])
        return np.array([following, left]), state[0], state[0] - left

    return World(step, np.full(2, 0.8), growth, rng.uniform(0.05, 0.15))


SLOW = {"surplus": surplus, "continuous": continuous, "aged": aged, "delayed": delayed}
PLAIN = {"schaefer": schaefer, "quota": quota}
FAST = {"ricker": ricker, "competitors": competitors, "shepherd": shepherd, "predated": predated}
CYCLIC = {"lagged": lagged}
# Age-structured stocks with what real records have: fishing before they begin, managers, and regimes.
UNTIDY = dict.fromkeys(("fished before", "managed", "drifting"), aged)
KINDS = SLOW | PLAIN | FAST | CYCLIC | UNTIDY
UNRECORDED_YEARS = 30


def reference_points(world: World) -> tuple[float, float, float]:
    """MSY, BMSY and the fishing rate that gives them, from 200 years without noise at each rate."""
    rates = np.linspace(0, world.heaviest, 201)
    state, years = np.repeat(world.start[:, None], len(rates), axis=1), []
    for _ in range(200):
        state, *outcome = world.step(state, rates, np.zeros(2))
        years.append(outcome)
    biomass, catch = np.mean(years[-60:], axis=0)
    best = catch.argmax()
    return catch[best], biomass[best], rates[best]


def fishing(years: int, rng: Rng, collapse: bool) -> Array:
    """F/FMSY: development, a peak, and then anything from rebuilding to collapse, with drift and scatter."""
    peak = rng.uniform(0.4, 0.7)
    levels = [rng.uniform(0.05, 0.4), rng.uniform(1.0, 1.8), rng.uniform(0.4, 1.6)]
    levels[2] = rng.uniform(1.6, 2.0) if collapse else levels[2]
    trend = np.interp(np.linspace(0, 1, years), [0, peak, rng.uniform(peak + 0.1, 1)], levels)
    drift = np.convolve(rng.normal(0, rng.uniform(0, 0.07), years), 0.8 ** np.arange(years))[:years]
    return trend * np.exp(drift + rng.normal(0, rng.uniform(0.02, 0.12), years))


def simulate(
    kind: str, seed: int, years: int | None = None, downturn: float = 0.0, effort: float = 1.0
) -> Simulated:
    """A slow stock has 10 to 20 years of catch before any survey, and two indices: CV 0.2 each year, and 0.3
    every second year. A fast one has one index throughout. One stock in six is fished towards collapse.
    A `downturn` lowers the mean shock of the last twelve years by that many standard deviations.
    `effort` multiplies every fishing rate.
    """
    rng = np.random.default_rng([seed, zlib.crc32(kind.encode())])
    world, years = KINDS[kind](rng), years or int(rng.integers(35, 51))
    msy, bmsy, fmsy = reference_points(world)
    rates = effort * fmsy * fishing(years + 1, rng, collapse=seed % 6 == 0)
    state, shock, rows = world.start[:, None], np.zeros(2), []
    regime = np.zeros(years + 1)
    if kind == "fished before":
        before = effort * fmsy * rng.uniform(0.5, 2.0)
        for _ in range(UNRECORDED_YEARS):
            state = world.step(state, np.full(1, before), shock)[0]
        rates = np.maximum(rates, before * np.linspace(1, -1, years + 1))
    elif kind == "managed":
        # Effort wanders widely, and is cut hard in some year.
        wander = np.convolve(rng.normal(0, 0.22, years + 1), 0.7 ** np.arange(years))[: years + 1]
        cut = np.arange(years + 1) > rng.uniform(0.65, 0.95) * years
        rates = rates * np.exp(wander) * np.where(cut, rng.uniform(0.2, 0.7), 1)
    elif kind == "drifting":
        regime = np.convolve(rng.normal(0, 0.12, years + 1), 0.95 ** np.arange(years))[: years + 1]
    for year, rate in enumerate(rates[:, None]):
        shock = world.memory * shock + np.sqrt(1 - world.memory**2) * rng.normal(0, world.noise, 2)
        centre = -world.recruited * world.noise**2 / 2 - downturn * world.noise * (year >= years - 12)
        state, *outcome = world.step(state, rate, centre + regime[year] + shock)
        rows.append(outcome)
    biomass, catch = np.array(rows)[:, :, 0].T
    if kind not in FAST | CYCLIC:
        times, errors = (0.0, 0.5), rng.normal(0, [[0.2], [0.3]], (2, years))
        indices = np.array([biomass[:-1], np.sqrt(biomass[:-1] * biomass[1:])]) * np.exp(errors)
        indices[:, : rng.integers(10, 21)] = indices[1, ::2] = np.nan
    else:
        times, indices = (0.0,), biomass[:-1] * np.exp(rng.normal(0, rng.uniform(0.05, 0.15), (1, years)))
    b_ratio = biomass / bmsy
    return Simulated(
        catch[:-1], indices, times, msy, bmsy, b_ratio[-2], catch[-2] / msy / b_ratio[-2], msy * b_ratio[-1]
    )
