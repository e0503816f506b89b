"""Simulated surveys of brown and white shrimp."""

import pandas as pd

from core.base.source import Source
from core.shrimp.forecast.settings import ForecastSettings
from core.shrimp.forecast.simulate import SURVEY_ZONES, ZonedRicker, simulate_zones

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
