"""Time-delay coordinates."""

import numpy as np


def lagged(values: np.ndarray, lags: int, population: np.ndarray | None = None, tau: int = 1) -> np.ndarray:
    """Columns values[t - tau], ..., values[t - lags tau]; NaN where a population has no such row.

    Lags go by position, so each population needs a row for every step, in order of time.
    Populations may be interleaved.
    """
    values = np.asarray(values, dtype=float)
    population = np.zeros(len(values), dtype=int) if population is None else np.asarray(population)
    columns = np.full((len(values), lags), np.nan)
    for code in np.unique(population):
        rows = np.flatnonzero(population == code)
        for lag in range(1, lags + 1):
            columns[rows[lag * tau :], lag - 1] = values[rows[: -lag * tau]]
    return columns
