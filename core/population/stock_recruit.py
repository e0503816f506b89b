"""Stock-recruitment curves, fitted by least squares on y = log(R / S).

    Ricker          y = a - b S
    Beverton-Holt   y = a - log(1 + c S)
    Schnute         y = a - b log(1 + c S) / c

Schnute's usual shape parameter is gamma = -c / b. Given c, each curve is linear in the rest, so only c is
searched for.
"""

from collections.abc import Callable

import numpy as np

Curve = Callable[[np.ndarray], np.ndarray]

# Values of c, with S in units of its largest value.
SATURATING = np.geomspace(1e-3, 1e4, 200)
DOMED = -1 / (1 + np.geomspace(1e-2, 1e3, 40))
# The range of Schnute's gamma, where -1 is Beverton-Holt, 0 Ricker and 1 a parabola.
SHAPES = (-2.0, 1.0)
# A domed curve reaches zero recruits at 1 + c S = 0, which a new stock size may pass.
LEAST_ROOM = 0.01


def ricker(stock: np.ndarray, y: np.ndarray) -> Curve:
    unit = stock.max()
    predict = regression(stock[:, None] / unit, y)
    return lambda new: predict(new[:, None] / unit)


def beverton_holt(stock: np.ndarray, y: np.ndarray) -> Curve:
    rates = np.append(0.0, SATURATING) / stock.max()
    intercepts = y + np.log1p(np.outer(rates, stock))
    best = intercepts.var(axis=1).argmin()
    return lambda new: intercepts[best].mean() - np.log1p(rates[best] * new)


def schnute(stock: np.ndarray, y: np.ndarray) -> Curve:
    unit, rates = stock.max(), np.concatenate([DOMED, SATURATING])
    crowding = _crowding(rates[:, None], stock / unit)
    centre = crowding.mean(axis=1)
    crowding -= centre[:, None]
    products, squares = crowding @ (y - y.mean()), np.maximum(np.square(crowding).sum(axis=1), 1e-20)
    slopes = np.minimum(products / squares, rates / np.where(rates > 0, *SHAPES))
    best = (slopes**2 * squares - 2 * slopes * products).argmin()
    return lambda new: y.mean() + slopes[best] * (_crowding(rates[best], new / unit) - centre[best])


def regression(x: np.ndarray, y: np.ndarray) -> Curve:
    """Least squares with an intercept. A column that doesn't vary gets no slope."""
    centre = x.mean(axis=0)
    varied = np.where(np.ptp(x, axis=0) > 0, x - centre, 0.0)
    slopes = np.linalg.lstsq(varied, y - y.mean())[0]
    return lambda new: y.mean() + (new - centre) @ slopes


def _crowding(rate: np.ndarray, stock: np.ndarray) -> np.ndarray:
    return np.log(np.maximum(1 + rate * stock, LEAST_ROOM)) / rate
