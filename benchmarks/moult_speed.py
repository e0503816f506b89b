"""Speed and scaling of the moult programs on the embedded engine, beside a plain looping program.

python -m benchmarks.moult_speed [--decimals 1]
"""

import argparse
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import psutil

from core.inference.diagnostics import effective_size
from core.inference.stan import embedded
from core.inference.stan.programs import ChainTask, Effort, program_file
from core.moult.model.animals import Animals
from core.moult.model.fitting import FitJob
from core.moult.model.form import ModelForm
from core.moult.model.simulate import TagStudy, simulate
from core.moult.model.year import Periods

PLAIN = Path(__file__).with_name("moult_plain.stan")
TARGETS = {"basic": 25, "robust": 15}
STAN_DEFAULTS = Effort(acceptance=0.8, depth=10, metric="diag_e")


def simulated(count: int, decimals: int) -> Animals:
    data = simulate(TagStudy(animals=count, decimals=decimals), 1)
    return Animals.from_pairs(data.pairs, data.evidence, Periods.parse("months"))


def tasks_for(animals: Animals, model: str) -> list[ChainTask]:
    job = FitJob("speed", animals, ModelForm(model)).for_stan()
    return job.tasks(seed=1, attempt=0, effort=job.efforts[0])


def plain_tasks(animals: Animals) -> list[ChainTask]:
    """The basic model's starts and numbers of iterations, with Stan's default tuning."""
    evidence = np.nan_to_num(animals.evidence, nan=-1).astype(int)
    return [
        replace(
            task,
            data={**task.data, "growth": animals.growth, "evidence": evidence},
            effort=STAN_DEFAULTS,
            variances=None,
        )
        for task in tasks_for(animals, "basic")
    ]


def samples_a_second(file: Path, tasks: Sequence[ChainTask], variable: str) -> float:
    """The least bulk ESS of the twelve months, over the CPU time of loading, warm-up and sampling."""
    start = time.process_time()
    chains = [embedded.sample_file(file, task) for task in tasks]
    seconds = time.process_time() - start
    size = effective_size(np.stack([chain.variables[variable] for chain in chains])).min()
    print(f"{file.stem:12} {size:6.0f} effective draws in {seconds:6.1f} CPU s", flush=True)
    return float(size / seconds)


def gradient_cost(file: Path, task: ChainTask) -> tuple[float, float]:
    """CPU microseconds for a gradient, and the megabytes that the loaded model takes."""
    assert task.start is not None
    embedded.load(file, tasks_for(simulated(50, 1), task.program)[0].data if file != PLAIN else task.data)
    before = psutil.Process().memory_info().rss
    model = embedded.load(file, task.data)
    point = model.unconstrain(dict(task.start))
    times = []
    for _ in range(7):
        start = time.process_time()
        for _ in range(100):
            model.log_prob_grad(point)
        times.append((time.process_time() - start) * 1e4)
    return min(times), (psutil.Process().memory_info().rss - before) / 2**20


def in_fresh_process(file: Path, task: ChainTask) -> tuple[float, float]:
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(gradient_cost, file, task).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--decimals", type=int, default=1, help="of the simulated lengths, in mm")
    parser.add_argument("--plain-chains", type=int, default=2)
    options = parser.parse_args()
    small, large = simulated(2000, options.decimals), simulated(20_000, options.decimals)
    plain = plain_tasks(small)
    plain_gradient = in_fresh_process(PLAIN, plain[0])[0]
    plain_rate = samples_a_second(PLAIN, plain[: options.plain_chains], "p")
    for model, target in TARGETS.items():
        file = program_file(model)
        rate = samples_a_second(file, tasks_for(small, model), "hazard")
        (time_small, memory_small), (time_large, memory_large) = (
            in_fresh_process(file, tasks_for(animals, model)[0]) for animals in (small, large)
        )
        print(f"  {rate / plain_rate:.0f} times the plain program's samples a second (target: {target})")
        print(f"  a gradient takes {time_small:.0f} us, against the plain program's {plain_gradient:.0f}")
        print(f"  ten times the animals: {time_large / time_small:.1f} times the cost of a gradient,")
        print(f"  and {memory_large:.1f} MB against {memory_small:.1f}", flush=True)


if __name__ == "__main__":
    main()
