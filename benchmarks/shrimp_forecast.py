"""Forecast accuracy on the real SEAMAP zones and on simulated ones, beside plain GP-EDM and the baselines.

python -m benchmarks.shrimp_forecast [--runs N]
"""

import argparse
import time
from pathlib import Path

import pandas as pd

from core.base.result import Result
from core.base.source import Source
from core.shrimp.forecast import names
from core.shrimp.forecast.analysis import ANALYSIS
from core.shrimp.forecast.backtest import backtest
from core.shrimp.forecast.settings import ForecastSettings
from core.shrimp.forecast.simulate import SURVEY_ZONES, World, simulate_zones
from core.shrimp.forecast.skill import log_forecasts, skill_by_horizon

DATA = Path(__file__).resolve().parents[2] / "shared" / "shrimp" / "data" / "seamap_brown_zones.csv"
# None of these seeds was used while the model was designed.
FIRST_SEED = 1000
FIRST_YEAR = 2016
ENVIRONMENT = ["temperature", "salinity"]
WORLDS = {
    "chaotic": World(growth=2.8),
    "two-lag cycles": World(growth=1.8, delay=0.7),
    "drifting and noisy": World(
        growth=0.8, shared_drift=0.1, zone_drift=0.07, shared_shock=0.15, zone_shock=0.2, survey_error=0.3
    ),
    "cycles and drift": World(
        growth=2.3, shared_drift=0.08, zone_drift=0.05, shared_shock=0.1, survey_error=0.1
    ),
    "cycles and temperature": World(growth=2.2, warming=0.15),
}


def real_zones() -> None:
    started = time.process_time()
    result: Result = ANALYSIS.execute([Source.from_path(DATA)], ForecastSettings(first_year=1997, workers=1))
    print(f"SEAMAP brown shrimp, 1997-2019 ({time.process_time() - started:.0f} CPU seconds)")
    print(result.tables["horizon_skill"].drop(columns="species").round(3).to_string(index=False))


def simulated_run(world: World, seed: int) -> dict[str, float]:
    """Five zones and 30 years, of which the last ten are scored."""
    rows = simulate_zones(world, seed, SURVEY_ZONES[:5])[
        ["year", "zone", "cpue", *ENVIRONMENT * bool(world.warming)]
    ]
    source = Source("simulated.csv", rows.to_csv(index=False).encode())
    settings = ForecastSettings(first_year=FIRST_YEAR, workers=1)
    (history,) = ANALYSIS.read([source], settings).data.histories.values()
    run = backtest(history, settings)
    skill = skill_by_horizon(log_forecasts(run)).set_index(["model", "years_ahead"])
    told = settings.model_copy(update={"model": "plain", "lags": 2 if world.delay else 1})
    scores = {
        "default": skill["rmse"][names.BLEND, 1],
        "plain": skill["rmse"][names.PLAIN, 1],
        "plain, true lags": skill_by_horizon(log_forecasts(backtest(history, told)))["rmse"].iloc[0],
        "five-year": skill["rmse"][names.FIVE_YEAR, 1],
        "coverage": skill["coverage"][names.BLEND, 1],
        "coverage at 3": skill["coverage"][names.BLEND, 3],
    }
    kept = run.ensemble.best.inputs.covariates
    return scores | {f"kept {name}": float(at in kept) for at, name in enumerate(history.covariates)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=5, help="simulated surveys of each kind")
    seeds = range(FIRST_SEED, FIRST_SEED + parser.parse_args().runs)
    if DATA.exists():
        real_zones()
    else:
        print("Real zones skipped: the reference folder ../shared is absent.")
    means = {
        name: pd.DataFrame([simulated_run(world, seed) for seed in seeds]).mean()
        for name, world in WORLDS.items()
    }
    print(f"\nSimulated zones: RMSE of the log index one year ahead, mean of {len(seeds)} runs")
    print(pd.DataFrame(means).T.round(3).to_string(na_rep=""))


if __name__ == "__main__":
    main()
