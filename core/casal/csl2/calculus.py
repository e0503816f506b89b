"""Arithmetic that carries exact derivatives by the complex step, f'(x) = Im f(x + ih) / h.

The first axis of every array is a batch of parameter sets, of length 1 where all share a value.
Branches look at real parts only, so one batch gives a value and all its derivatives.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

Array = np.ndarray
STEP = 1e-40


def _lift(x: Array, function: Callable[[Array], Array], slope: Callable[[Array], Array]) -> Array:
    if not np.iscomplexobj(x):
        return function(x)
    result = np.empty(x.shape, complex)
    result.real = function(x.real)
    result.imag = np.where(x.imag == 0, 0, x.imag * slope(x.real))
    return result


def log(x: Array) -> Array:
    return _lift(x, np.log, np.reciprocal)


def log1p(x: Array) -> Array:
    return _lift(x, np.log1p, lambda real: 1 / (1 + real))


def sqrt(x: Array) -> Array:
    return _lift(x, np.sqrt, lambda real: 0.5 / np.sqrt(real))


def log_gamma(x: Array) -> Array:
    return _lift(x, special.gammaln, special.digamma)


def normal_cdf(x: Array) -> Array:
    return _lift(x, special.ndtr, lambda real: np.exp(-0.5 * real**2) / np.sqrt(2 * np.pi))


def power(base: Array, exponent: Array | float) -> Array:
    """base^exponent, and 0 where the base is not positive."""
    positive = base.real > 0
    return np.where(positive, np.exp(exponent * log(np.where(positive, base, 1.0))), 0.0)


def guard(x: Array, delta: float = 1e-15) -> Array:
    """Casal2's guard against zero: x from delta up, and delta / (2 - x / delta) below."""
    small = x.real < delta
    if delta == 0 or not small.any():
        return x
    return np.where(small, delta / (2 - np.where(small, x, 0) / delta), x)


def largest(x: Array) -> Array:
    """The largest element of each member of the batch."""
    flat = x.reshape(len(x), -1)
    return flat[np.arange(len(flat)), flat.real.argmax(axis=1)]


def stack(arrays: Sequence[Array], axis: int = 1) -> Array:
    return np.stack(np.broadcast_arrays(*arrays), axis)


def join(arrays: Sequence[Array], batch: int) -> Array:
    """Flatten each array behind its batch axis, and set them side by side."""
    flat = [np.broadcast_to(array.reshape(len(array), -1), (batch, array[0].size)) for array in arrays]
    return np.concatenate(flat, axis=1) if flat else np.zeros((batch, 0))


def differentiate(function: Callable[[Array], Array], point: Array, chunk: int) -> tuple[Array, Array]:
    """The outputs at a point, and their derivatives with a row for each input."""
    batch = point + 1j * STEP * np.eye(len(point))
    outputs = np.concatenate([function(batch[at : at + chunk]) for at in range(0, len(point), chunk)])
    return outputs[0].real, outputs.imag / STEP
