"""Simulation-based calibration of the status model (Talts and others 2018).

python -m benchmarks.shrimp_status_calibration [--stocks N] [--seed S]

Stocks are drawn from the priors and the equations of docs/shrimp-model.md, and then fitted. If the Stan
program is that model, and the sampler sound, each truth's rank among the draws is uniform. The priors on MSY
and starting depletion are held fixed here, as the product sets them from the catches.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy import stats

from core.population.production import SMOOTHING, Dynamics, least_noise
from core.shrimp.status.averaged import priors
from core.shrimp.status.averaged.fitting import fit_stock
from core.shrimp.status.averaged.priors import Prior
from core.shrimp.status.averaged.problem import LEAST_INDEX_SD
from core.shrimp.status.data import Index, StockSeries
from core.shrimp.status.settings import StatusSettings

Array = np.ndarray
YEARS, CANDIDATES = 24, 2000
PEAK_YIELD, DEPLETION = Prior(1.0, 0.4, 5, tilt=0.6), Prior(0.8, 0.25, 4)
# The program's prior on the first fishing rate is flat. These logs of it over FMSY are wide enough to match.
FIRST_RATES = (-4.0, 2.0)


def parameters(rng: np.random.Generator) -> dict[str, Array]:
    def normal(centre: Array | float, sd: float, width: int = 1) -> Array:
        return rng.normal(centre, sd, (CANDIDATES, width))

    def of(prior: Prior) -> Array:
        return np.log(prior.median) + prior.scale * rng.standard_t(prior.freedom, (CANDIDATES, 1))

    # The prior of the shape leans on productivity, and r is their product: solve, and weigh by the slope.
    log_growth, untilted = of(priors.GROWTH), of(priors.SHAPE)
    log_productivity = log_growth - untilted
    for _ in range(30):
        log_productivity = log_growth - untilted - priors.SHAPE.tilt * np.tanh(np.exp(log_productivity))
    productivity = np.exp(log_productivity)
    return {
        "weight": 1 / (1 + priors.SHAPE.tilt * productivity / np.cosh(productivity) ** 2),
        "log_productivity": log_productivity,
        "log_shape": log_growth - log_productivity,
        "log_yield": of(PEAK_YIELD) + PEAK_YIELD.tilt * np.tanh(productivity),
        "log_depletion": of(DEPLETION),
        "logit_before": normal(0, 4.5),
        "logit_thinning": normal(0, 4.5),
        "log_process": normal(-2.65 + 0.3 * log_productivity, 0.7),
        "atanh_memory": normal(0.1 + 0.35 * np.exp(-2 * productivity), 0.35),
        "log_bend": normal(-2 + np.tanh(productivity), 0.7),
        "bends": normal(0, 1, 3),
        "delays": normal(0, 1, 3),
        "coupling": normal(0.9, 0.3),
        "lateness": normal(0, 1),
        "log_effort_sd": normal(-2.4, 0.8),
        "momentum": normal(0, 0.3, 2),
        "log_extra": of(priors.WHOLE_NOISE),
    }


def efforts(drawn: dict[str, Array], rng: np.random.Generator) -> Array:
    """A heavy-tailed walk with momentum, about slow trends."""
    orders = np.arange(1 + YEARS // 12)[:, None]
    waves = 0.045 / np.sqrt(orders + 1) * np.cos(np.pi * orders * (np.arange(1, YEARS) - 0.5) / (YEARS - 1))
    steps = np.zeros((CANDIDATES, YEARS + 1))
    for year in range(2, YEARS + 1):
        shock = (0.03 + np.exp(drawn["log_effort_sd"][:, 0])) * rng.standard_t(4, CANDIDATES)
        steps[:, year] = (drawn["momentum"] * steps[:, [year - 1, year - 2]]).sum(axis=1) + shock
    changes = steps[:, 2:] + rng.standard_normal((CANDIDATES, len(orders))) @ waves
    first = drawn["log_productivity"] + rng.uniform(*FIRST_RATES, (CANDIDATES, 1))
    return np.cumsum(np.hstack([first, changes]), axis=1)


def fished(
    dynamics: Dynamics, biomass: Array, earlier: list[Array], deviation: Array, mortality: Array
) -> tuple[Array, Array]:
    """The catch that gives this fishing mortality, by bisection, and next year's biomass."""
    low, high = np.full_like(biomass, -25.0), np.full_like(biomass, 5.0)
    for _ in range(35):
        rate = np.exp(middle := (low + high) / 2)
        crowdings = [*earlier, dynamics.crowding(biomass, rate * biomass)]
        lags = (crowdings[max(len(earlier) - lag, 0)] for lag in range(3))
        unfished = np.exp(dynamics.growth(*lags) + deviation)
        left = dynamics.survival(rate) * unfished - (1 - dynamics.before) * rate
        too_much = left < unfished * np.exp(-mortality)
        low, high = np.where(too_much, low, middle), np.where(too_much, middle, high)
    return rate * biomass, left * biomass


def candidates(rng: np.random.Generator) -> Iterator[tuple[StockSeries, dict[str, float]]]:
    """Stocks that pass the model's soft conditions, each with its true values."""
    drawn = parameters(rng)
    dynamics, unit = Dynamics.drawn(
        drawn | {"log_mean_process": drawn["log_process"], "x": np.zeros((1, 2))}, 1.0
    )
    dynamics = replace(dynamics, process=least_noise(dynamics.productivity) + np.exp(drawn["log_process"]))
    path = [dynamics.scale * np.exp(drawn["log_depletion"] + drawn["log_shape"] / dynamics.power)]
    catches: list[Array] = []
    crowdings: list[Array] = []
    deviation = dynamics.noise(path[0]) * rng.standard_normal(unit.shape) / np.sqrt(1 - dynamics.memory**2)
    for effort in efforts(drawn, rng).T:
        biomass = path[-1]
        gain = (
            deviation
            - ((biomass / dynamics.scale) ** dynamics.power - 1) * dynamics.productivity / dynamics.power
        )
        following = (1 - dynamics.before) * (0.5 - 0.6 * drawn["lateness"]) * gain
        mortality = np.exp(effort[:, None] - (1 - drawn["coupling"]) * np.log(biomass / unit) - following)
        catch, after = fished(dynamics, biomass, crowdings, deviation, mortality)
        crowdings.append(dynamics.crowding(biomass, catch))
        catches.append(catch)
        path.append(after)
        deviation = dynamics.memory * deviation + dynamics.noise(after) * rng.standard_normal(unit.shape)
    biomass, catch = np.hstack(path), np.hstack(catches)
    rates = catch / biomass[:, :-1]
    spared = 1 - dynamics.before * rates
    weight = drawn["weight"][:, 0] * np.prod(
        (0.5 + 0.5 * spared / np.sqrt(spared**2 + SMOOTHING)) ** 3, axis=1
    )
    weight *= priors.fished_hard(rates * unit / np.exp(drawn["log_yield"])) / 1.08
    sd = np.hypot(np.exp(drawn["log_extra"]), LEAST_INDEX_SD)
    index = biomass[:, :-1] * np.exp(sd * rng.standard_t(10, catch.shape))
    # Choosing among stocks by their data alone leaves the ranks uniform.
    usable = (index.min(axis=1) > 0.02 * index.max(axis=1)) & (catch.min(axis=1) > 1e-3 * catch.max(axis=1))
    truths = watched(dynamics, biomass, np.exp(drawn["log_extra"][:, 0]))
    for row in np.flatnonzero(usable & (biomass[:, -1] > 0) & (rng.uniform(size=CANDIDATES) < weight)):
        series = StockSeries("all", "all", np.arange(YEARS), (Index("index", index[row]),), catch[row])
        yield series, {name: values[row] for name, values in truths.items()}


def watched(dynamics: Dynamics, biomass: Array, index_noise: Array) -> dict[str, Array]:
    steady = dynamics.steady_states()
    return {
        "MSY": steady.msy,
        "FMSY": steady.msy / steady.bmsy,
        "last B/BMSY": biomass[:, -2] / steady.bmsy,
        "catch at FMSY": biomass[:, -2] * steady.msy / steady.bmsy,
        "process noise": dynamics.process[:, 0],
        "memory": dynamics.memory[:, 0],
        "index noise": index_noise,
    }


def ranks(stocks: int, seed: int) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    rows: list[dict[str, float]] = []
    with patch.multiple(priors, peak_yield=lambda _: PEAK_YIELD, depletion=lambda _: DEPLETION):
        while len(rows) < stocks:
            with np.errstate(all="ignore"):  # some candidates die out
                kept = list(candidates(rng))
            for series, truths in kept[: stocks - len(rows)]:
                draws = fit_stock(series, StatusSettings(), quick=True).draws
                fitted = watched(draws.dynamics, draws.biomass, np.exp(draws.stan["log_extra"][:, 0]))
                rows.append({name: np.mean(fitted[name] < truth) for name, truth in truths.items()})
    return pd.DataFrame(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stocks", type=int, default=300)
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    found = ranks(given.stocks, given.seed)
    summary = {
        "mean rank": found.mean(),
        "the 90% interval holds": ((found > 0.05) & (found < 0.95)).mean(),
        "p of uniform ranks": found.apply(lambda column: stats.kstest(column, "uniform").pvalue),
    }
    print(pd.DataFrame(summary).round(3).to_string())


if __name__ == "__main__":
    main()
