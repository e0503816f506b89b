"""A Schaefer stock, whose reference points and next year have closed forms."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from core.assessment.stock import Stock
from core.population.projection import Year

CAPACITY = 1000.0


@dataclass
class Schaefer:
    state: np.ndarray
    growth: np.ndarray
    noise: float
    first_year: int = 2021

    @property
    def draws(self):
        return len(self.state)

    def step(self, state, catch, shock):
        taken = np.minimum(catch, 0.9 * state)
        grown = state + self.growth * state * (1 - state / CAPACITY) - taken
        return Year(grown * np.exp(self.noise * shock), taken, taken / state, state, 0.1 * state)

    def catch_at(self, state, rate):
        return rate * state


def stock_at(biomass, spread=0.2, noise=0.1, draws=2000, **changes):
    """Growth is 0.4, so MSY is 100 at a biomass of 500. The last catch was 80, and the record 120."""
    state = biomass * np.exp(spread * np.random.default_rng(1).standard_normal(draws))
    each = np.ones(draws)

    def population(rows, productivity=1.0, noise=1.0, sd=noise):
        return Schaefer(state[rows], 0.4 * productivity * each[rows], sd * noise)

    ratio = biomass / 500
    history = pd.DataFrame(
        {"year": [2018, 2019, 2020], "catch": [60, 120, 80.0], "f_ratio": [0.5, 1.5, 0.8 / ratio]}
    )
    stock = Stock(
        population=population,
        msy=100 * each,
        bmsy=500 * each,
        fmsy=0.2 * each,
        b0=CAPACITY * each,
        last_rate=80 / state,
        history=history.assign(b_ratio=ratio, b_lower=0.7 * ratio, b_upper=1.4 * ratio),
        unit="t",
    )
    return replace(stock, **changes)
