"""Simulated zones with known dynamics: the shipped example, the template and the benchmarks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.base.source import Source
from core.shrimp.forecast.settings import ForecastSettings

SURVEY_ZONES = ("11", "14", "15", "16", "17", "18", "19", "20", "21")
BURN_IN = 30
COLLAPSE_YEARS = 8
LAST_YEAR = 2025


@dataclass(frozen=True, kw_only=True)
class ZonedRicker:
    """A Ricker stock in each zone. With n the log of abundance over a drifting capacity:

        n' = n + growth (1 - (1 - delay) e^n - delay e^(n a year before)) + warming * anomaly + shocks

    `growth` above 2 cycles and above 2.7 is chaotic. `warming` is the effect of a degree. Salinity and oxygen
    have no effect. `collapse` is the yearly fall of log capacity in the last COLLAPSE_YEARS.
    The rest are standard deviations on the log scale.
    """

    growth: float = 2.6
    delay: float = 0.0
    warming: float = 0.0
    shared_drift: float = 0.0
    zone_drift: float = 0.0
    shared_shock: float = 0.0
    zone_shock: float = 0.1
    survey_error: float = 0.05
    collapse: float = 0.0


def simulate_zones(
    world: ZonedRicker,
    seed: int,
    zones: Sequence[str] = SURVEY_ZONES,
    years: int = 30,
    environment_seed: int | None = None,
) -> pd.DataFrame:
    """Rows of year, zone, cpue, temperature, salinity and oxygen."""
    rng = np.random.default_rng(seed)
    water = rng if environment_seed is None else np.random.default_rng(environment_seed)
    shape = (BURN_IN + years, len(zones))

    def noise(shared: float, own: float, source: np.random.Generator = rng) -> np.ndarray:
        return shared * source.normal(size=(shape[0], 1)) + own * source.normal(size=shape)

    anomaly = noise(0.7, 0.7, water)
    shocks = world.warming * anomaly + noise(world.shared_shock, world.zone_shock)
    growth = world.growth * rng.uniform(0.95, 1.05, len(zones))
    state = rng.normal(0, 0.3, shape)
    for step in range(2, shape[0]):
        crowding = (1 - world.delay) * np.exp(state[step - 1]) + world.delay * np.exp(state[step - 2])
        state[step] = state[step - 1] + growth * (1 - crowding) + shocks[step]
    drift = noise(world.shared_drift, world.zone_drift).cumsum(axis=0)
    capacity = rng.normal(4.8, 0.5, len(zones)) + drift - drift[BURN_IN]
    capacity[-COLLAPSE_YEARS:] -= world.collapse * np.arange(1, COLLAPSE_YEARS + 1)[:, None]
    columns = {
        "cpue": np.exp(capacity + state + noise(0, world.survey_error)),
        "temperature": water.normal(25, 0.6, len(zones)) + anomaly,
        "salinity": 33 + noise(0.6, 1.0, water),
        "oxygen": 5 + noise(0.3, 0.5, water),
    }
    return pd.DataFrame(
        {
            "year": np.tile(np.arange(LAST_YEAR - years + 1, LAST_YEAR + 1), len(zones)),
            "zone": np.repeat(list(zones), years),
            **{name: values[BURN_IN:].T.ravel() for name, values in columns.items()},
        }
    )


WORLDS = {
    "brown": ZonedRicker(
        growth=2.1, warming=0.18, shared_drift=0.07, zone_drift=0.04, shared_shock=0.06, survey_error=0.1
    ),
    "white": ZonedRicker(
        growth=1.7, warming=0.12, shared_drift=0.08, zone_drift=0.06, shared_shock=0.1, survey_error=0.15
    ),
}


def simulated_survey(zones: tuple[str, ...], years: int) -> bytes:
    """Both species share the water, so they get one environment."""
    tables = [
        simulate_zones(world, seed, zones, years, environment_seed=0).assign(species=species)
        for seed, (species, world) in enumerate(WORLDS.items(), 1)
    ]
    columns = ["year", "zone", "species", "cpue", "temperature", "salinity", "oxygen"]
    return pd.concat(tables)[columns].to_csv(index=False, float_format="%.2f", lineterminator="\n").encode()


def template() -> bytes:
    return simulated_survey(SURVEY_ZONES[-3:], 16)


def example() -> tuple[list[Source], ForecastSettings]:
    source = Source("simulated_shrimp_survey.csv", simulated_survey(SURVEY_ZONES, 30))
    return [source], ForecastSettings(stock="Simulated brown and white shrimp")
