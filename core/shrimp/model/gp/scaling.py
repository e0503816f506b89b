"""Standardising the response and each input."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

Kind = Literal["global", "local"]


@dataclass(frozen=True, eq=False)
class Scaling:
    """Means and standard deviations, with a row for each population (all alike under global scaling)."""

    y_mean: np.ndarray
    y_sd: np.ndarray
    x_mean: np.ndarray
    x_sd: np.ndarray

    @classmethod
    def of(cls, x: np.ndarray, y: np.ndarray, population: np.ndarray, kind: Kind) -> "Scaling":
        """Constants from every value present, including those in incomplete rows."""
        columns = np.column_stack([y, x])
        codes = range(int(population.max()) + 1)
        if kind == "global":
            pairs = [moments(columns)] * len(codes)
        else:
            pairs = [moments(columns[population == code]) for code in codes]
        mean, sd = np.array(pairs).transpose(1, 0, 2)
        return cls(mean[:, 0], sd[:, 0], mean[:, 1:], sd[:, 1:])

    def inputs(self, x: np.ndarray, population: np.ndarray) -> np.ndarray:
        return (x - self.x_mean[population]) / self.x_sd[population]

    def response(self, y: np.ndarray, population: np.ndarray) -> np.ndarray:
        return (y - self.y_mean[population]) / self.y_sd[population]


def moments(columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each column's mean and n-1 sd over its finite values. A column with no spread gets an sd of 1."""
    present = np.isfinite(columns)
    count = present.sum(axis=0)
    mean = np.where(present, columns, 0.0).sum(axis=0) / np.maximum(count, 1)
    squares = (np.where(present, columns - mean, 0.0) ** 2).sum(axis=0)
    sd = np.sqrt(squares / np.maximum(count - 1, 1))
    return np.where(count > 0, mean, np.nan), np.where(sd > 1e-12 * np.abs(mean), sd, 1.0)
