"""Small operations that hold for every number type."""

from collections.abc import Iterable, Sequence
from functools import reduce
from operator import add

import numpy as np

Array = np.ndarray


def never(condition: Array) -> bool:
    """Whether it is known to be false throughout, so that work can be skipped. A traced one never is."""
    return isinstance(condition, np.ndarray) and not condition.any()


def plain(x: Array) -> Array:
    """Without its slopes, if it is a number that carries them beside its `value`."""
    return getattr(x, "value", x)


def total(arrays: Iterable[Array]) -> Array:
    return reduce(add, arrays)


def stack(arrays: Sequence[Array]) -> Array:
    """Along a new first axis, after broadcasting."""
    if len(arrays) == 1:
        return arrays[0][None]
    shape = np.broadcast_shapes(*(array.shape for array in arrays))
    return np.stack([array if array.shape == shape else np.broadcast_to(array, shape) for array in arrays])


def power(base: Array, exponent: Array | float) -> Array:
    """base^exponent, and 0 where the base is not positive."""
    positive = base > 0
    return np.where(positive, np.exp(exponent * np.log(np.where(positive, base, 1.0))), 0.0)


def guard(x: Array, delta: float = 1e-15) -> Array:
    """Casal2's guard against zero: x from delta up, and delta / (2 - x / delta) below."""
    small = x < delta
    if delta == 0 or never(small):
        return x
    return np.where(small, delta / (2 - np.minimum(x, delta) / delta), x)


def join(arrays: Iterable[Array]) -> Array:
    """The elements of arrays with a batch of one, end to end."""
    return np.concatenate([np.zeros(0), *(array.reshape(-1) for array in arrays)])


def ratio(part: Array, whole: Array) -> Array:
    """With 1 in place of a whole of 0."""
    return part / np.where(whole == 0, 1.0, whole)


def mixed(matrix: Array, values: Array) -> Array:
    """A matrix (m, k, batch) times values (..., k, batch)."""
    if matrix.shape[-1] == 1:
        return matrix[..., 0] @ values
    return np.einsum("mkb,...kb->...mb", matrix, values)


def placed(whole: Array, positions: Sequence[int], rows: Array) -> Array:
    """(elements, batch), with `rows` at these positions."""
    source = np.full(len(whole), -1)
    source[list(positions)] = np.arange(len(positions))
    return np.where(source[:, None] >= 0, rows[source], whole)
