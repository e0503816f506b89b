"""CPU time of the Gaussian process beside GPEDM, where R can load it, and else beside scikit-learn's.

python -m benchmarks.shrimp_speed [--large]
"""

import argparse
import shutil
import statistics
import subprocess
import time
import timeit
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from benchmarks.shrimp_status_sedar import DATA as SEDAR
from benchmarks.shrimp_status_sedar import sedar_fit, sedar_yield_curve
from core.base.source import Source
from core.base.threads import one_thread
from core.shrimp.forecast.analysis import ANALYSIS
from core.shrimp.forecast.example import ZonedRicker, simulate_zones
from core.shrimp.forecast.members import BLOCK_ROWS
from core.shrimp.forecast.settings import ForecastSettings
from core.shrimp.model import gp

ZONES: Path = SEDAR.with_name("seamap_brown_zones.csv")
YEARS = range(1997, 2020)
TARGETS = {"zone fit": 8, "yearly refits": 8, "SEDAR fit": 8, "yield curve": 100}
NOISY = ZonedRicker(growth=0.8, shared_drift=0.1, zone_drift=0.07, shared_shock=0.15, survey_error=0.35)

# Prints the CPU seconds of each of TARGETS.
IN_R = """
library(GPEDM)
files <- commandArgs(TRUE)
timed <- function(work) cat("seconds", sum(system.time(work)[1:2]), "\\n")
zones <- transform(read.csv(files[1]), y = log(cpue))
fit <- function(rows) fitGP(rows, y = "y", pop = "zone", time = "year", E = 5, tau = 1, scaling = "local")
cat("seconds", median(replicate(5, sum(system.time(fit(zones))[1:2]))), "\\n")
timed(for (target in 1997:2019) fit(zones[zones$year < target, ]))
sedar <- read.csv(files[2])
lags <- list(data = sedar, y = c("cpue", "catch"), time = "time", pop = "size", tau = 1, E = 5)
lagged <- do.call(makelags, c(lags, append = TRUE))
timed(model <- fitGP_fish(data = lagged, y = "cpue", m = paste0("cpue_", 1:5), h = paste0("catch_", 1:5),
                          pop = "size", time = "time", scaling = "local", ytrans = "gr2"))
future <- do.call(makelags_iter, c(lags, nfore = 80))
timed(msy_wrapper(model, future, hratevec = seq(0, 1, length.out = 50), tsave = 6))
"""


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    return statistics.median(timeit.repeat(work, timer=time.process_time, repeat=repeats, number=1))


def measured(work: Callable[[], object]) -> tuple[float, float]:
    """CPU seconds, and the process's largest resident memory in MB."""
    process, peak = psutil.Process(), 0
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(seconds, work)
        while not wait([running], timeout=0.1).done:
            peak = max(peak, process.memory_info().rss)
    return running.result(), peak / 2**20


def zone_fit(rows: pd.DataFrame, block_rows: int | None = None) -> gp.GaussianProcess:
    y, zone = np.log(rows["cpue"].to_numpy()), pd.factorize(rows["zone"])[0]
    return gp.fit(gp.lagged(y, 5, zone), y, zone, scaling="local", block_rows=block_rows)


def gpedm_seconds() -> list[float]:
    """Empty if R can't load GPEDM."""
    rscript = shutil.which("Rscript")
    if not rscript or subprocess.run([rscript, "-e", "library(GPEDM)"], capture_output=True).returncode:
        return []
    done = subprocess.run(
        [rscript, "-", ZONES, SEDAR], input=IN_R, stdout=subprocess.PIPE, text=True, check=True
    )
    return [float(line.split()[1]) for line in done.stdout.splitlines() if line.startswith("seconds")]


def sklearn_seconds(fits: list[list[gp.GaussianProcess]]) -> list[float]:
    """The same scaled rows and length-scale kernel, though without the hierarchy, which it lacks."""
    from sklearn.gaussian_process import GaussianProcessRegressor
    from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel

    def refit(models: list[gp.GaussianProcess]) -> None:
        for model in models:
            kernel = ConstantKernel() * RBF(np.full(model.x.shape[1], 5**0.5)) + WhiteKernel(0.001)
            GaussianProcessRegressor(kernel).fit(model.x, model.y)

    with warnings.catch_warnings(action="ignore"):
        return [seconds(partial(refit, models)) for models in fits]


def beside_peer() -> None:
    zones, sedar = pd.read_csv(ZONES), pd.read_csv(SEDAR)
    dynamics = sedar_fit(sedar)

    def refits() -> list[gp.GaussianProcess]:
        return [zone_fit(zones[zones["year"] < year]) for year in YEARS]

    ours = [
        seconds(partial(zone_fit, zones), 9),
        seconds(refits, 2),
        seconds(partial(sedar_fit, sedar), 2),
        seconds(partial(sedar_yield_curve, dynamics), 5),
    ]
    theirs = gpedm_seconds()
    peer = "GPEDM" if theirs else "scikit-learn"
    theirs = theirs or sklearn_seconds([[zone_fit(zones)], refits()])
    for at, (task, target) in enumerate(TARGETS.items()):
        line = f"{task:14} {ours[at]:7.3f} s"
        if at < len(theirs):
            line += f"   {peer} {theirs[at]:6.2f} s   {theirs[at] / ours[at]:6.1f} times faster"
        print(f"{line} (target {target})" if peer == "GPEDM" else line)


def large() -> None:
    """Ten times the real survey: 90 zones and 33 years."""
    rows = simulate_zones(NOISY, 0, [f"Z{zone}" for zone in range(90)], 33)[["year", "zone", "cpue"]]
    source = Source("large.csv", rows.to_csv(index=False).encode())
    tasks: dict[str, Callable[[], object]] = {
        "exact fit": partial(zone_fit, rows),
        "fit in blocks": partial(zone_fit, rows, BLOCK_ROWS),
        "whole forecast": partial(ANALYSIS.execute, [source], ForecastSettings(workers=1)),
    }
    for task, work in tasks.items():
        spent, peak = measured(work)
        print(f"{len(rows):,} rows, {task:15} {spent:6.1f} s   {peak:5.0f} MB", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--large", action="store_true", help="time ten times the usual rows instead")
    with one_thread():
        if parser.parse_args().large:
            large()
        elif ZONES.exists():
            beside_peer()
        else:
            print("Skipped: the reference folder ../shared is absent.")


if __name__ == "__main__":
    main()
