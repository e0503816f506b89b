"""A Schaefer stock, whose reference points and next year have closed forms."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from core.assessment.advice.run import advise
from core.assessment.draws import ReferencePoints, Trajectory
from core.assessment.settings import AdviceSettings
from core.assessment.stock import About, Assessment
from core.base.result import Result
from core.population.models import MODELS
from core.population.projection import Year

CAPACITY = 1000.0
MODELS["Schaefer"] = (__name__, "Schaefer")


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
        grown = np.maximum(state + self.growth * state * (1 - state / CAPACITY) - taken, 1e-9)
        return Year(grown * np.exp(self.noise * shock), taken, taken / state, state, 0.1 * state)

    def catch_at(self, state, rate):
        return rate * state

    def varied(self, rows, productivity=1.0, noise=1.0):
        return replace(
            self, state=self.state[rows], growth=productivity * self.growth[rows], noise=noise * self.noise
        )

    def holding(self, biomass):
        rate = self.growth * (1 - biomass / CAPACITY)
        return rate, rate * biomass

    def generation_time(self):
        return 7.0

    def stored(self):
        return {name: np.asarray(value) for name, value in vars(self).items()}

    @classmethod
    def restored(cls, arrays):
        return cls(arrays["state"], arrays["growth"], float(arrays["noise"]), int(arrays["first_year"]))


def stock_at(biomass, spread=0.2, noise=0.1, draws=2000, growth=0.4, catches=(60, 120, 80.0), **about):
    """At a growth of 0.4, MSY is 100 at a biomass of 500. The last catch was 80, and the record 120."""
    state = biomass * np.exp(spread * np.random.default_rng(1).standard_normal(draws))
    each, years = np.ones(draws), 2021 - np.arange(len(catches), 0, -1)
    points = ReferencePoints(
        msy=250 * growth * each,
        bmsy=500 * each,
        fmsy=growth / 2 * each,
        b0=CAPACITY * each,
        last_rate=catches[-1] / state,
    )
    past = np.column_stack([state] * len(years))
    estimates = [(name, *[getattr(points, name)[0]] * 3, True) for name in ("msy", "bmsy", "fmsy")]
    return Assessment(
        about=About(unit="t", biomass_unit="t", **about),
        catches=pd.Series(catches, years, dtype=float),
        drawn_points=points,
        trajectory=Trajectory(
            years, past / 500, np.c_[np.full((draws, len(years) - 1), 1.5), points.last_rate / points.fmsy]
        ),
        model=Schaefer(state, growth * each, noise),
        tables={
            "reference_points": pd.DataFrame(
                estimates, columns=["name", "estimate", "lower", "upper", "reliable"]
            )
        },
    )


def advised(*stocks, **settings):
    return advise(Result("test", "", (), {}), stocks, AdviceSettings.checked(**settings))
