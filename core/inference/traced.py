"""An array of symbols that behaves as NumPy's does, so that plain NumPy code writes a CasADi graph.

CasADi has only matrices. A traced array is therefore one column of symbols and an n-dimensional array of
positions in it: indexing, reshaping and broadcasting move the positions and add nothing to the graph.
Whatever does not depend on a symbol stays an ordinary array, and is worked out once.
"""

from collections.abc import Callable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from math import log, pi, prod, sqrt
from typing import Any

import casadi
import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple
from numpy.lib.mixins import NDArrayOperatorsMixin

Axis = int | tuple[int, ...] | None
Shape = tuple[int, ...]
STIRLING = (1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188)
NODE_BYTES, ELEMENT_BYTES = 5_000, 32
"""What a graph's values, gradient and slopes take together, by `benchmarks.casal_assessments`."""


class TooLarge(Exception):
    """A graph would need more memory than it is allowed."""


@dataclass
class Budget:
    """In bytes."""

    allowed: float
    spent: float = 0.0

    def spend(self, amount: float) -> None:
        self.spent += amount
        if self.spent > self.allowed:
            raise TooLarge


BUDGET: ContextVar[Budget | None] = ContextVar("budget", default=None)
"""While one is set, every node that is added to a graph is charged to it."""


def _charge(elements: int) -> None:
    if budget := BUDGET.get():
        budget.spend(NODE_BYTES + ELEMENT_BYTES * elements)


class Traced(NDArrayOperatorsMixin):
    def __init__(self, symbols: casadi.MX, positions: np.ndarray) -> None:
        self.symbols, self.positions = symbols, np.asarray(positions)
        self.shape, self.ndim, self.size = self.positions.shape, self.positions.ndim, self.positions.size

    @classmethod
    def shaped(cls, symbols: casadi.MX, shape: Shape) -> "Traced":
        _charge(prod(shape))
        return cls(symbols, np.arange(prod(shape)).reshape(shape))

    @property
    def value(self) -> "Traced":
        """The same numbers with no slopes: a floor has none, and at this scale it rounds nothing off."""
        return Traced(casadi.floor(self.symbols * 2.0**500) / 2.0**500, self.positions)

    def __len__(self) -> int:
        return len(self.positions)

    def __bool__(self) -> bool:
        raise TypeError("A traced value can't decide a branch. Use np.where.")

    def __getitem__(self, index: Any) -> "Traced":
        return Traced(self.symbols, self.positions[index])

    def reshape(self, *shape: Any) -> "Traced":
        return Traced(self.symbols, self.positions.reshape(*shape))

    def moved(self, source: Any, destination: Any) -> "Traced":
        return Traced(self.symbols, np.moveaxis(self.positions, source, destination))

    def sum(self, axis: Axis = None, keepdims: bool = False) -> "Traced":
        return self._reduced(casadi.sum1, axis, keepdims)

    def max(self, axis: Axis = None, keepdims: bool = False) -> "Traced":
        def largest(matrix: casadi.MX) -> casadi.MX:
            return casadi.horzcat(*map(casadi.mmax, casadi.horzsplit(matrix)))

        return self._reduced(largest, axis, keepdims)

    def _reduced(self, over_rows: Callable[[casadi.MX], casadi.MX], axis: Axis, keepdims: bool) -> "Traced":
        axes = normalize_axis_tuple(range(self.ndim) if axis is None else axis, self.ndim)
        shape = tuple(1 if at in axes else n for at, n in enumerate(self.shape) if keepdims or at not in axes)
        if prod(shape) == self.size:
            return self.reshape(shape)
        cells = column(self.moved(axes, range(-len(axes), 0)))
        return Traced.shaped(over_rows(casadi.reshape(cells, -1, prod(shape))).T, shape)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, out: Any = None) -> "Traced":
        """Nothing is changed in place: `a += b` makes a new array."""
        if ufunc is np.matmul:
            return _product(*inputs)
        if method != "__call__" or ufunc.__name__ not in _ELEMENTWISE:
            return NotImplemented
        return _elementwise(_ELEMENTWISE[ufunc.__name__], *inputs)

    def __array_function__(self, function: Callable, types: Any, arguments: Any, options: Any) -> Any:
        first, *rest = arguments
        if function in (np.shape, np.ndim, np.size):
            return function(self.positions)
        if function in (np.broadcast_to, np.moveaxis, np.reshape, np.ravel, np.transpose):
            return Traced(self.symbols, function(self.positions, *rest, **options))
        if function in (np.concatenate, np.stack):
            symbols, positions = _joined(first)
            return Traced(symbols, function(positions, *rest, **options))
        if function is not np.where:
            return NotImplemented
        if isinstance(first, Traced):
            return _elementwise(casadi.if_else, *arguments)
        symbols, positions = _joined(rest)
        return Traced(symbols, np.where(first, *positions))


def column(array: Any) -> casadi.MX:
    """The elements of a traced or ordinary array, in NumPy's order."""
    if not isinstance(array, Traced):
        return casadi.MX(casadi.DM(np.ravel(array).astype(float)))
    positions = array.positions.ravel()
    if len(positions) == array.symbols.numel() and (positions == np.arange(len(positions))).all():
        return array.symbols
    _charge(len(positions))
    return casadi.vec(array.symbols.nz[positions.tolist()]) if len(positions) else casadi.MX(0, 1)


def _elementwise(operation: Callable[..., casadi.MX], *inputs: Any) -> Traced:
    shape = np.broadcast_shapes(*map(np.shape, inputs))
    columns = [column(x if np.size(x) == 1 else np.broadcast_to(x, shape)) for x in inputs]
    return Traced.shaped(casadi.densify(operation(*columns)), shape)


def _joined(arrays: Sequence[Any]) -> tuple[casadi.MX, list[np.ndarray]]:
    ends = np.cumsum([np.size(array) for array in arrays])
    positions = [
        np.arange(end - np.size(array), end).reshape(np.shape(array))
        for array, end in zip(arrays, ends, strict=True)
    ]
    return casadi.vertcat(*map(column, arrays)), positions


def _product(matrix: Any, stacked: Any) -> Traced:
    """A matrix (m, k) times a stack of matrices (..., k, n)."""
    (rows, inner), turned = matrix.shape, np.moveaxis(stacked, -2, -1)
    if isinstance(matrix, Traced):
        left = casadi.reshape(column(matrix.moved(0, 1)), rows, inner)
    else:
        left = casadi.MX(casadi.sparsify(casadi.DM(matrix.astype(float))))
    result = casadi.densify(casadi.mtimes(left, casadi.reshape(column(turned), inner, -1)))
    return Traced.shaped(casadi.vec(result), (*turned.shape[:-1], rows)).moved(-1, -2)


def _log_gamma(x: casadi.MX) -> casadi.MX:
    """CasADi has none. Stirling's series at x + 10 is exact to 1e-13 for any positive x."""
    far = x + 10
    series = sum(term / far ** (2 * order + 1) for order, term in enumerate(STIRLING))
    back = sum(casadi.log(x + shift) for shift in range(10))
    return (far - 0.5) * casadi.log(far) - far + log(2 * pi) / 2 + series - back


_ELEMENTWISE: dict[str, Callable[..., casadi.MX]] = {
    **{name: getattr(casadi, name) for name in ("exp", "expm1", "log", "log1p", "sqrt", "sinh", "power")},
    "add": casadi.plus,
    "subtract": casadi.minus,
    "multiply": casadi.times,
    "divide": casadi.rdivide,
    "negative": lambda x: -x,
    "absolute": casadi.fabs,
    "minimum": casadi.fmin,
    "maximum": casadi.fmax,
    "less": casadi.lt,
    "less_equal": casadi.le,
    "greater": casadi.gt,
    "greater_equal": casadi.ge,
    "equal": casadi.eq,
    "bitwise_and": casadi.logic_and,
    "bitwise_or": casadi.logic_or,
    "invert": casadi.logic_not,
    "gammaln": _log_gamma,
    "ndtr": lambda x: (1 + casadi.erf(x / sqrt(2))) / 2,
}
"""By the name of NumPy's or SciPy's function."""
