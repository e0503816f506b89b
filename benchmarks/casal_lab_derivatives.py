"""Why the lab keeps its dual numbers: the same studies with CasADi's derivatives, against version 1.0.

Run with: python -m benchmarks.casal_lab_derivatives
"""

import runpy
import sys
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

from benchmarks.casal_lab_commands import STUDIES, least_cpu
from benchmarks.release import CHECKOUT, command, python, released


def use_casadi() -> None:
    """Its quickest form that we found: trace one year, unroll the years, and keep each scenario's graph."""
    import casadi

    from core.casal.study.estimators import dynamics, search
    from core.casal.study.estimators.parameters import ParameterLayout, parameter_count
    from core.casal.study.simulator import SimulatedData
    from core.inference.batched import Linearised, symbols_shaped
    from core.inference.traced import Traced, column

    plain_scan = dynamics.scan

    def scan(year: Callable[..., Sequence[Any]], state: Any, *series: Any) -> list[Any]:
        if not any(isinstance(array, Traced) for array in (state, *series)):
            return plain_scan(year, state, *series)
        count, before = len(series[0]), symbols_shaped(state.shape)
        row = [
            x[0] if not isinstance(x, Traced) and (x == x[0]).all() else symbols_shaped(x.shape[1:])
            for x in series
        ]
        fed = {at: x.symbols for at, x in enumerate(row) if isinstance(x, Traced)}
        results = year(before, *row)
        once = casadi.Function("year", [before.symbols, *fed.values()], [*map(column, results)]).expand()
        given = [column(state), *(casadi.reshape(column(series[at]), -1, count) for at in fed)]
        outputs = zip(once.mapaccum(count).call(given), results, strict=True)
        return [Traced.shaped(casadi.vec(output), (count, *one.shape)) for output, one in outputs][1:]

    @lru_cache(maxsize=256)
    def linearised(model: Any, assumed: Any, *shapes: tuple[int, ...]) -> Linearised:
        def of_arrays(vector: Any, *arrays: Any) -> Any:
            return model(ParameterLayout(assumed, vector), SimulatedData(*arrays))

        return Linearised(of_arrays, (parameter_count(assumed),), *shapes)

    def sloped(model: Any, assumed: Any, data: SimulatedData, point: Any) -> Any:
        arrays = vars(data).values()
        return linearised(model, assumed, *(array.shape[:-1] for array in arrays))(point.T, *arrays)

    # The other estimators import these by name, and are not yet loaded.
    dynamics.scan, search.sloped = scan, sloped


def main() -> None:
    print("CPU time of the whole command over that of version 1.0 (target: at most 1.5)")
    for name, flags in STUDIES.items():
        before, duals, library = least_cpu(
            (command, released(), *flags),
            (command, CHECKOUT, *flags),
            (python, CHECKOUT, "-m", "benchmarks.casal_lab_derivatives", *flags),
        )
        print(f"{name:32} dual numbers {duals / before:.2f}, CasADi {library / before:.2f}")


if __name__ == "__main__":
    if sys.argv[1:]:
        use_casadi()
        runpy.run_module("core.cli", run_name="__main__")
    else:
        main()
