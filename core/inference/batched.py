"""Jacobians of one small model for a whole batch, such as every year, by CasADi.

The batch is the last axis of every array, and the model is traced once, with a batch of one.
"""

from collections.abc import Callable, Sequence
from math import prod
from typing import Any, NamedTuple

import casadi
import numpy as np

from core.inference.problem import Array
from core.inference.traced import Shape, Traced, column


class Sloped(NamedTuple):
    """k numbers, (k, batch), and their slopes, (batch, k, w), along the parameters `columns`, (k, w)."""

    value: Array
    slope: Array
    columns: Array


class Linearised:
    """`model(point, *data)` gives several arrays. Called, this gives each flattened, with its slopes.

    `shapes` are those of the point and the data, without the batch. Each number has a slope for every
    parameter, unless `sparse` keeps only those that it depends on.
    """

    def __init__(self, model: Callable[..., Sequence[Any]], *shapes: Shape, sparse: bool = False) -> None:
        inputs = [symbols_shaped((*shape, 1)) for shape in shapes]
        traced = [column(output) for output in model(*inputs)]
        function: Any = casadi.Function("model", [x.symbols for x in inputs], traced).expand()
        symbols = function.sx_in()
        outputs = function.call(symbols)
        jacobian = casadi.jacobian(casadi.vertcat(*outputs), symbols[0])
        blocks = casadi.horzsplit(jacobian.T, np.cumsum([0, *(x.numel() for x in outputs)]).tolist())
        slopes, self._columns = zip(*map(_packed if sparse else _whole, blocks), strict=True)
        results = casadi.vertcat(*(casadi.vec(casadi.densify(part)) for part in (*outputs, *slopes)))
        self._function: Any = casadi.Function("sloped", [casadi.vertcat(*symbols)], [results])

    def __call__(self, *inputs: Array) -> list[Sloped]:
        batch = inputs[0].shape[-1]
        arguments = np.vstack([array.reshape(-1, batch) for array in inputs]).T.astype(float, order="C")
        results = np.empty((batch, self._function.nnz_out(0)))
        buffer, evaluate = self._function.buffer()
        for argument, result in zip(arguments, results, strict=True):
            buffer.set_arg(0, argument.data)
            buffer.set_res(0, result.data)
            evaluate()
        sizes = [*map(len, self._columns), *(columns.size for columns in self._columns)]
        parts = np.split(results, np.cumsum(sizes)[:-1], axis=1)
        return [
            Sloped(value.T, slope.reshape(batch, *columns.shape), columns)
            for value, slope, columns in zip(parts, parts[len(self._columns) :], self._columns, strict=False)
        ]


def symbols_shaped(shape: Shape) -> Traced:
    return Traced.shaped(casadi.MX.sym("x", prod(shape)), shape)


def _whole(block: Any) -> tuple[Any, Array]:
    """`block` is parameters by numbers."""
    return block, np.broadcast_to(np.arange(block.size1()), block.shape[::-1])


def _packed(block: Any) -> tuple[Any, Array]:
    """The slopes that can differ from 0, with zeros to give every number as many."""
    ends, parameters = map(np.array, block.sparsity().get_ccs())
    places = ends[:-1, None] + np.arange(np.diff(ends).max())
    places = np.where(places < ends[1:, None], places, block.nnz())
    padded = casadi.vertcat(casadi.vec(block.nz[:]), 0)
    return padded[places.ravel().tolist()], np.append(parameters, 0)[places]
