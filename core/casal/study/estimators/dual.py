"""Numbers that carry their exact slopes through plain NumPy code (forward-mode differentiation).

Only the lab uses these. It fits hundreds of replicates of many tiny models, where CasADi takes too long
to build a graph for each: see `benchmarks.casal_lab_derivatives`.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from core.population.age.arithmetic import Array, plain


class Dual(NDArrayOperatorsMixin):
    """`value` has shape (..., replicates) and `slope` has (..., parameters, replicates).

    Indices and axes count from the front, and never reach the replicates.
    """

    def __init__(self, value: Array, slope: Array) -> None:
        self.value, self.shape, self.slope = value, value.shape, slope

    @classmethod
    def parameters(cls, values: Array) -> Any:
        """The independent variables, from an array of parameters by replicates."""
        return cls(np.ascontiguousarray(values), _spread(np.eye(len(values))[:, :, None], values.shape))

    def __len__(self) -> int:
        return len(self.value)

    def __getitem__(self, index: Any) -> "Dual":
        return Dual(self.value[index], self.slope[index])

    def sum(self, axis: int | tuple[int, ...], keepdims: bool = False) -> "Dual":
        return Dual(self.value.sum(axis, keepdims=keepdims), self.slope.sum(axis, keepdims=keepdims))

    def reshape(self, *shape: int) -> "Dual":
        value = self.value.reshape(shape)
        return Dual(value, self.slope.reshape(*value.shape[:-1], *self.slope.shape[-2:]))

    def __add__(self, other: Any) -> "Dual":
        if isinstance(other, Dual):
            return Dual(self.value + other.value, self.slope + other.slope)
        total = self.value + other
        return Dual(total, _spread(self.slope, total.shape))

    def __sub__(self, other: Any) -> "Dual":
        if isinstance(other, Dual):
            return Dual(self.value - other.value, self.slope - other.slope)
        return self + -other

    def __mul__(self, other: Any) -> "Dual":
        if not isinstance(other, Dual):
            scaled = self.value * other
            # A flat selectivity would otherwise copy the slopes twice a year.
            same = np.shape(other)[-1:] == (1,) and scaled.shape == self.shape and (other == 1).all()
            return self if same else self._chained(scaled, other)
        product = self._chained(self.value * other.value, other.value)
        product.slope += other.slope * _across(self.value)
        return product

    def __truediv__(self, other: Any) -> "Dual":
        if not isinstance(other, Dual):
            return self * (1 / other)
        ratio = self.value / other.value
        slope = other.slope * _across(-ratio)
        slope += self.slope
        slope *= _across(1 / other.value)
        return Dual(ratio, slope)

    def __rtruediv__(self, other: Any) -> "Dual":
        ratio = other / self.value
        return self._chained(ratio, -ratio / self.value)

    def __pow__(self, power: Any) -> "Dual":
        return self._chained(self.value**power, power * self.value ** (power - 1))

    def _chained(self, result: Array, factor: Any) -> "Dual":
        return Dual(result, self.slope * _across(factor))

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any) -> Any:
        """Unary functions, and whatever the operators above don't catch, such as `array * dual`."""
        if ufunc in _REFLECTED:
            return _REFLECTED[ufunc](*inputs)
        result = ufunc(*map(plain, inputs))
        if result.dtype == bool:
            return result
        if ufunc is np.matmul:
            return Dual(result, np.tensordot(inputs[0], self.slope, 1))
        if ufunc in (np.minimum, np.maximum):
            kept = result == plain(inputs[0])
            return self if inputs[0] is self and kept.all() else np.where(kept, *inputs)
        return self._chained(result, _SLOPES[ufunc](self.value, result))

    def __array_function__(self, function: Callable, types: Any, arguments: Any, options: Any) -> "Dual":
        first, *rest = arguments
        if function is np.broadcast_to:
            return Dual(function(self.value, *rest), _spread(self.slope, *rest))
        if function is np.where:
            chosen = function(first, *map(plain, rest))
            slope = function(_across(first), *(getattr(x, "slope", 0.0) for x in rest))
            return Dual(chosen, _spread(slope, chosen.shape))
        if function not in (np.concatenate, np.stack):
            return NotImplemented
        parts = [x if isinstance(x, Dual) else self.constant(x) for x in first]
        values, slopes = [x.value for x in parts], [x.slope for x in parts]
        return Dual(function(values, *rest, **options), function(slopes, *rest, **options))

    def constant(self, value: Array) -> "Dual":
        """An array as a number like this one, with no slopes."""
        rows = value.shape[:-1]
        return Dual(value + np.zeros(self.shape[-1]), np.zeros((*rows, *self.slope.shape[-2:])))


_REFLECTED: dict[np.ufunc, Callable[[Any, Dual], Dual]] = {
    np.add: lambda x, dual: dual + x,
    np.subtract: lambda x, dual: dual * -1.0 + x,
    np.multiply: lambda x, dual: dual * x,
    np.divide: lambda x, dual: dual.__rtruediv__(x),
}
_SLOPES: dict[np.ufunc, Callable[[Array, Array], Any]] = {
    np.negative: lambda x, result: -1.0,
    np.exp: lambda x, result: result,
    np.expm1: lambda x, result: result + 1,
    np.log: lambda x, result: 1 / x,
}


def _across(x: Any) -> Any:
    """`x` with an axis for the parameters."""
    return x[..., None, :] if isinstance(x, np.ndarray) and x.ndim else x


def _spread(slope: Array, shape: tuple[int, ...]) -> Array:
    whole = (*shape[:-1], slope.shape[-2], shape[-1])
    return slope if slope.shape == whole else np.broadcast_to(slope, whole)
