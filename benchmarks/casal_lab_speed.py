"""The lab's CPU time against a plain SciPy loop, and how its time and memory grow with replicates.

Run with: python -m benchmarks.casal_lab_speed
"""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.optimize import minimize

from core.base.threads import one_thread
from core.casal.study.batch import FitSummary, batches, run_batch
from core.casal.study.estimators.search import FIRST, starting_box
from core.casal.study.scenarios import scenarios
from core.casal.study.settings import StudySettings
from core.casal.study.simulator import SimulatedData, simulate

REPLICATES = 1000
SCENARIO = scenarios(StudySettings(truth=("pulse_unfished",), estimator=("casal2",)))[0]


def plain_objective(x: np.ndarray, catch: np.ndarray, survey: np.ndarray) -> float:
    recruits, half_year = np.exp(x[0]), np.exp(-0.2)
    numbers, expected = recruits * np.exp(-0.4 * np.arange(12)), np.empty(len(catch))
    for year, removed in enumerate(catch):
        numbers[0] = recruits
        numbers = numbers * half_year
        numbers = numbers * (1 - min(removed / numbers.sum(), 0.9)) * half_year
        expected[year] = numbers.sum()
        numbers[1:] = numbers[:-1]
    return float(np.sum(np.log(0.001 * expected) + 0.5 * ((survey - expected) / (0.001 * expected)) ** 2))


def plain_loop(data: SimulatedData, method: str, starts: np.ndarray) -> np.ndarray:
    """One search on ln R for each replicate, with numerical gradients."""
    bounds = [np.log([5e4, 2e7])] if method == "L-BFGS-B" else None
    with np.errstate(all="ignore"):
        fits = [
            minimize(plain_objective, start, args=(catch, survey), method=method, bounds=bounds)
            for start, catch, survey in zip(starts, data.catch.T, data.survey.T, strict=True)
        ]
        return np.exp([fit.x[0] for fit in fits])


def lab(replicates: int) -> FitSummary:
    """Simulates as well as fits, and works out the intervals."""
    return FitSummary.joined([run_batch(batch) for batch in batches(SCENARIO, 1, replicates)])


def cpu(work: Callable[[], object], repeats: int = 1) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return float(np.median(times))


def worker_peak(replicates: int) -> float:
    """Megabytes. A worker holds one batch at a time, and hands each outcome on."""
    tracemalloc.start()
    for batch in batches(SCENARIO, 1, replicates):
        run_batch(batch)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def main() -> None:
    simulation = simulate(SCENARIO.fishery, 1, range(1, REPLICATES + 1))
    ours = cpu(lambda: lab(REPLICATES), repeats=7)
    missed = (np.abs(lab(REPLICATES).recruitment.error) > 0.01).sum()
    print(f"{REPLICATES:,} replicates: the lab takes {ours:.3f} s of CPU and misses {missed}")
    fixed = np.full((REPLICATES, 1), np.log(1.5e6))
    informed = starting_box(SCENARIO.assumed, simulation.data, FIRST).start
    loops = {
        "BFGS from 1.5 million": ("BFGS", fixed),
        "L-BFGS-B from 1.5 million": ("L-BFGS-B", fixed),
        "L-BFGS-B from the lab's own starts": ("L-BFGS-B", informed),
    }
    for name, (method, starts) in loops.items():
        start = time.process_time()
        estimates = plain_loop(simulation.data, method, starts)
        theirs = time.process_time() - start
        missed = (np.abs(estimates / simulation.recruits[0] - 1) > 0.01).sum()
        print(f"  {name}: {theirs:.1f} s, misses {missed}; ratio 1/{theirs / ours:.0f} (target 1/50)")
    print("replicates  CPU ms per 1,000  worker's peak MB")
    for count in (1_000, 10_000, 50_000):
        seconds = cpu(partial(lab, count), repeats=5 if count == 1_000 else 1)
        print(f"{count:>10,}  {1e6 * seconds / count:>16.0f}  {worker_peak(count):>16.1f}")


if __name__ == "__main__":
    with one_thread():
        main()
