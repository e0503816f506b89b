"""Exact derivatives of plain NumPy code, by CasADi. Import this only where it is used.

Run the code once on a graph's `inputs`, then compile whichever of its results are needed.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import casadi
import numpy as np
from numpy.typing import ArrayLike

from core.inference.problem import Array
from core.inference.traced import BUDGET, Budget, Traced, column

MOST_UNROLLED = 600_000


@contextmanager
def limited(memory: float) -> Iterator[Budget]:
    """Tracing raises TooLarge as soon as the derivatives would need more than this many bytes."""
    token = BUDGET.set(budget := Budget(memory))
    try:
        yield budget
    finally:
        BUDGET.reset(token)


class Graph:
    """A vector of symbols for each size. Derivatives are taken in the first; the others are settings.

    A compiled function takes a value for each, and gives its output flattened.
    """

    def __init__(self, *sizes: int) -> None:
        self._symbols: list[Any] = [casadi.MX.sym(f"input{at}", size) for at, size in enumerate(sizes)]
        self.inputs: list = [Traced.shaped(symbol, (symbol.numel(),)) for symbol in self._symbols]

    def values(self, output: ArrayLike) -> Callable[..., Array]:
        run = _compiled(self._symbols, [column(output)])
        return lambda *inputs: run(*inputs)[0]

    def unrolled(self, output: ArrayLike) -> "tuple[Graph, Any]":
        """The same output in a graph of single numbers, which is slow to build and quicker to run.

        One that would be too large stays as it is.
        """
        expanded = casadi.Function("unrolled", self._symbols, [column(output)]).expand()
        if expanded.n_instructions() > MOST_UNROLLED:
            return self, output
        graph = Graph()
        graph._symbols = [casadi.SX.sym(symbol.name(), symbol.numel()) for symbol in self._symbols]
        return graph, Traced.shaped(casadi.cse(expanded(*graph._symbols)), np.shape(output))

    def gradient(self, output: ArrayLike) -> Callable[..., tuple[float, Array]]:
        """One number and its gradient, (p,), by reverse mode: a few runs' cost, whatever p is."""
        value = column(output)
        run = _compiled(self._symbols, [value, casadi.gradient(value, self._symbols[0])])

        def gradient(*inputs: ArrayLike) -> tuple[float, Array]:
            height, slope = run(*inputs)
            return float(height[0]), slope

        return gradient

    def slopes(self, output: ArrayLike) -> Callable[..., Array]:
        """The slopes of k numbers, (p, k). A direction at a time keeps the graph small.

        Forward mode takes p directions and reverse mode k, at about twice the cost of each.
        """
        point, values = self._symbols[0], column(output)
        reverse = 0 < 2 * values.numel() < point.numel()
        size = (values if reverse else point).numel()
        direction = casadi.MX.sym("direction", size)
        run = _compiled([direction, *self._symbols], [casadi.jtimes(values, point, direction, reverse)])

        def slopes(*inputs: ArrayLike) -> Array:
            rows = np.array([run(along, *inputs)[0] for along in np.eye(size)])
            return rows.T if reverse else rows

        return slopes


def _compiled(symbols: Sequence[casadi.MX], outputs: Sequence[casadi.MX]) -> Callable[..., list[Array]]:
    """It works in buffers of its own, which spares converting to CasADi's matrices on each call."""
    function = casadi.Function("compiled", symbols, [casadi.densify(output) for output in outputs])
    buffer: Any  # CasADi's own annotations miss the form that takes a memoryview.
    buffer, evaluate = function.buffer()
    arguments, results = ([np.zeros(part.numel()) for part in parts] for parts in (symbols, outputs))
    for at, argument in enumerate(arguments):
        buffer.set_arg(at, argument.data)
    for at, result in enumerate(results):
        buffer.set_res(at, result.data)

    def run(*inputs: ArrayLike, _alive: object = (function, buffer)) -> list[Array]:
        for argument, given in zip(arguments, inputs, strict=True):
            argument[:] = given
        evaluate()
        return [result.copy() for result in results]

    return run
