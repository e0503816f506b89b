"""Numbers that carry their exact derivatives (forward-mode differentiation).

Replicates run along the last axis of every array. The functions here take plain arrays too, so one
piece of model code both simulates and, given dual numbers, yields its Jacobian.
"""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

Quantity: TypeAlias = Any
"""A float, an array or a Dual."""


class Dual:
    """`value` has shape (..., replicates) and `slope` has (..., parameters, replicates)."""

    __slots__ = ("slope", "value")
    __array_ufunc__ = None  # makes `array * dual` call our reflected operators

    def __init__(self, value: np.ndarray, slope: np.ndarray) -> None:
        self.value = value
        self.slope = slope

    @classmethod
    def parameters(cls, values: np.ndarray) -> "Dual":
        """The independent variables, from an array of parameters by replicates."""
        count, replicates = values.shape
        return cls(values, np.broadcast_to(np.eye(count)[:, :, None], (count, count, replicates)))

    def __getitem__(self, index: Any) -> "Dual":
        return Dual(self.value[index], self.slope[index])

    def sum(self, axis: int) -> "Dual":
        return Dual(self.value.sum(axis), self.slope.sum(axis))

    def __neg__(self) -> "Dual":
        return Dual(-self.value, -self.slope)

    def __add__(self, other: Quantity) -> "Dual":
        if isinstance(other, Dual):
            return Dual(self.value + other.value, self.slope + other.slope)
        total = self.value + other
        return Dual(total, _slope_of(self, total.shape, self.slope.shape[-2]))

    def __sub__(self, other: Quantity) -> "Dual":
        if isinstance(other, Dual):
            return Dual(self.value - other.value, self.slope - other.slope)
        return self + (-other)

    def __rsub__(self, other: Quantity) -> "Dual":
        return -self + other

    def __mul__(self, other: Quantity) -> "Dual":
        if isinstance(other, Dual):
            slope = self.slope * _across(other.value)
            slope += other.slope * _across(self.value)
            return Dual(self.value * other.value, slope)
        return Dual(self.value * other, self.slope * _across(other))

    def __truediv__(self, other: Quantity) -> "Dual":
        if isinstance(other, Dual):
            ratio = self.value / other.value
            return Dual(ratio, (self.slope - other.slope * _across(ratio)) / _across(other.value))
        return self * (1 / other)

    def __rtruediv__(self, other: Quantity) -> "Dual":
        ratio = other / self.value
        return Dual(ratio, self.slope * _across(-ratio / self.value))

    __radd__ = __add__
    __rmul__ = __mul__


def value(x: Quantity) -> np.ndarray:
    return x.value if isinstance(x, Dual) else x


def exp(x: Quantity) -> Quantity:
    if not isinstance(x, Dual):
        return np.exp(x)
    result = np.exp(x.value)
    return Dual(result, x.slope * _across(result))


def log(x: Quantity) -> Quantity:
    return Dual(np.log(x.value), x.slope / _across(x.value)) if isinstance(x, Dual) else np.log(x)


def where(condition: np.ndarray, yes: Quantity, no: Quantity) -> Quantity:
    result = np.where(condition, value(yes), value(no))
    count = _parameter_count([yes, no])
    if not count:
        return result
    slopes = [_slope_of(x, result.shape, count) for x in (yes, no)]
    return Dual(result, np.where(_across(condition), *slopes))


def at_least(x: Quantity, floor: float) -> Quantity:
    low = value(x) < floor
    return where(low, floor, x) if low.any() else x


def join(parts: Sequence[Quantity]) -> Quantity:
    """Concatenate along the first axis. A part with one column serves every replicate."""
    replicates = max(value(part).shape[-1] for part in parts)
    values = [_spread(value(part), (*value(part).shape[:-1], replicates)) for part in parts]
    count = _parameter_count(parts)
    if not count:
        return np.concatenate(values)
    slopes = [_slope_of(part, full.shape, count) for part, full in zip(parts, values, strict=True)]
    return Dual(np.concatenate(values), np.concatenate(slopes))


def stack(parts: Sequence[Quantity]) -> Quantity:
    return join([part[None] for part in parts])


def _across(x: Any) -> Any:
    """`x` with an axis for the parameters."""
    return x[..., None, :] if isinstance(x, np.ndarray) and x.ndim else x


def _spread(array: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    return array if array.shape == shape else np.broadcast_to(array, shape)


def _parameter_count(parts: Sequence[Quantity]) -> int:
    return next((part.slope.shape[-2] for part in parts if isinstance(part, Dual)), 0)


def _slope_of(x: Quantity, shape: tuple[int, ...], count: int) -> np.ndarray:
    return _spread(x.slope if isinstance(x, Dual) else np.zeros(1), (*shape[:-1], count, shape[-1]))
