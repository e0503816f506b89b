"""Simulated input: the shipped example and the templates."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from core.base.source import Source
from core.shrimp.status.settings import StatusSettings
from core.shrimp.validation.simulators import PellaTomlinson, simulate

FIRST_YEAR, YEARS, YEARS_WITHOUT_LANDINGS = 1986, 40, 1
# By zone: the unfished biomass in million lb, and F/FMSY at the start, at the peak and once settled.
ZONES = {
    "14": (60.0, (0.2, 1.4, 0.55)),
    "17": (45.0, (0.25, 1.2, 1.4)),
    "19": (80.0, (0.2, 1.45, 0.65)),
    "21": (30.0, (0.2, 1.0, 0.7)),
}
INDEX_ONLY = "21"


def simulated_zones() -> pd.DataFrame:
    rng, frames = np.random.default_rng(1), []
    for zone, (size, levels) in ZONES.items():
        rate = np.interp(np.arange(YEARS), [0, 20, 27], levels)
        history = simulate(PellaTomlinson(1.6, 0.3), rate, rng, index_noise=0.08, fishing_noise=0.06)
        catch = size * history.catch
        catch[0 if zone == INDEX_ONLY else YEARS - YEARS_WITHOUT_LANDINGS :] = np.nan
        columns = {"zone": zone, "index": 2 * size * history.index, "catch": catch}
        frames.append(pd.DataFrame({"year": FIRST_YEAR + np.arange(YEARS), **columns}))
    return pd.concat(frames).round(2)


def zones_file() -> bytes:
    return simulated_zones().to_csv(index=False, lineterminator="\n").encode()


def one_stock_file() -> bytes:
    rows = simulated_zones().query("zone == '14'").drop(columns="zone")
    return rows.to_csv(index=False, lineterminator="\n").encode()


def example() -> tuple[Sequence[Source], StatusSettings]:
    settings = StatusSettings(stock="Simulated Gulf shrimp", catch_unit="million lb")
    return [Source("simulated_shrimp_status.csv", zones_file())], settings
