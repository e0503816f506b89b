"""CasADi against JAX, where JAX is installed: python -m benchmarks.casal_fit_libraries

Both run one stand-in for an age model, at the sizes of real assessments. JAX runs its years by `scan`.
"""

import sys
import time
import timeit
from collections.abc import Callable
from importlib.util import find_spec
from typing import Any

import numpy as np

from benchmarks.release import CHECKOUT, python

# Years, time steps, categories, ages, parameters and length classes.
SIZES = {"hake": (44, 2, 2, 30, 60, 0), "hoki": (45, 5, 10, 17, 200, 0), "tags": (45, 2, 10, 48, 100, 40)}


def objective(xp: Any, scan: Callable, size: str, z: Any) -> Any:
    years, steps, categories, count, _, lengths = SIZES[size]
    rng, ages = np.random.default_rng(0), np.arange(1.0, count + 1)
    selectivity = xp.stack([1 / (1 + xp.exp(z[years + c % 5] + 3 - ages)) for c in range(categories)])
    survival, migration = xp.exp(-0.02 * xp.exp(z[-1]) * (1 + selectivity)), 0.1 / (1 + xp.exp(z[-2] - ages))

    def year(numbers: Any, strength: Any) -> tuple[Any, Any]:
        older = [np.zeros((categories, 1)), numbers[:, :-2], numbers[:, -2:-1] + numbers[:, -1:]]
        numbers, catches = xp.concatenate(older, axis=1) + xp.exp(strength) * (ages == 1), []
        for step in range(steps):
            if categories > 2 and step < 3:
                moving = numbers[: categories // 2] * migration
                numbers = numbers + xp.concatenate([-moving, moving])
            exposed = numbers * survival * selectivity
            caught = exposed * xp.minimum(1 / (exposed * ages**2).sum(), 0.7)
            numbers = (numbers * survival - caught) * survival
            catches.append(caught.reshape(2, -1, count).sum(1))
        return numbers, xp.stack(catches)

    catches = scan(year, xp.ones((categories, count)), z[:years])[1]
    read = (rng.random((count, count)) @ catches[:, :2].reshape(-1, count, 1)).reshape(-1, 2 * count)
    score = -(rng.random(read.shape) * xp.log(read / read.sum(1, keepdims=True))).sum()
    return (
        score + xp.log(rng.random((lengths, count)) @ catches.reshape(-1, count, 1)).sum()
        if lengths
        else score
    )


def unrolled(year: Callable, numbers: Any, strengths: Any) -> tuple[Any, Any]:
    catches = []
    for at in range(len(strengths)):
        numbers, caught = year(numbers, strengths[at])
        catches.append(caught)
    return numbers, np.stack(catches)


def compiled(library: str, size: str) -> Callable:
    if library == "jax":
        import jax

        jax.config.update("jax_enable_x64", True)
        return jax.jit(jax.value_and_grad(lambda z: objective(jax.numpy, jax.lax.scan, size, z)))
    from core.inference.derivatives import Graph

    graph = Graph(SIZES[size][4])
    return graph.gradient(objective(np, unrolled, size, graph.inputs[0]))


def measure(library: str, size: str) -> None:
    start, point = time.process_time(), np.zeros(SIZES[size][4])
    gradient = compiled(library, size)
    slope, ready = float(gradient(point)[1][3]), time.process_time() - start
    each = min(timeit.repeat(lambda: np.asarray(gradient(point)[1]), timer=time.process_time, number=50)) / 50
    print(f"import and build {ready:.2f} s, gradient {1000 * each:.2f} ms, a slope {slope:.9f}", end="")


if __name__ == "__main__":
    if sys.argv[1:]:
        sys.exit(measure(*sys.argv[1:]))
    for size in SIZES:
        for library in filter(find_spec, ("casadi", "jax")):
            cost = python(CHECKOUT, "-m", "benchmarks.casal_fit_libraries", library, size)
            print(f"{size} {library:6} {cost.output}, {cost.megabytes:.0f} MB")
