"""Every model's held-out predictions for one stock."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.population.stock_recruit import beverton_holt, regression, ricker, schnute
from core.shrimp.model import gp
from core.shrimp.recruitment import names

LEAST_YEARS = 10
LEAST_FORECASTS = 5
MOST_YEARS = 300
FITS = {names.RICKER: ricker, names.BEVERTON_HOLT: beverton_holt, names.SCHNUTE: schnute}


@dataclass(frozen=True, eq=False)
class RecruitSeries:
    """A row for every year. `y` is log(recruits / ssb), and NaN unless both are positive."""

    name: str
    years: np.ndarray
    ssb: np.ndarray
    y: np.ndarray
    lags: int
    training_years: int
    species: str = ""

    @classmethod
    def of(cls, name: str, rows: pd.DataFrame, lags: int, training_years: int) -> "RecruitSeries":
        positive = rows[["ssb", "recruits"]].where(lambda values: values > 0)
        ssb, recruits = positive.to_numpy().T
        return cls(name, rows["year"].to_numpy(), ssb, np.log(recruits) - np.log(ssb), lags, training_years)

    @property
    def inputs(self) -> np.ndarray:
        return np.column_stack([self.ssb, gp.lagged(self.ssb, self.lags), gp.lagged(self.y, self.lags)])

    @property
    def usable(self) -> np.ndarray:
        """The positions of years that have a response and all their lags."""
        return np.flatnonzero(np.isfinite(self.y) & np.isfinite(self.inputs).all(axis=1))


def predict(stock: RecruitSeries) -> pd.DataFrame:
    """Predictions of y, with a row for each validation and year and a column for each model."""
    return pd.concat([leave_one_out(stock), sequential(stock)], ignore_index=True)


def leave_one_out(stock: RecruitSeries) -> pd.DataFrame:
    """As published: the curves are refitted without each year, but GP-EDM keeps its hyperparameters."""
    usable = stock.usable
    ours = gp.leave_one_out(gp.fit(stock.inputs, stock.y)).mean
    rows = [(ours[year], *_rivals(stock, usable[usable != year], year)) for year in usable]
    return _frame(stock, names.LEAVE_ONE_OUT, usable, rows)


def sequential(stock: RecruitSeries) -> pd.DataFrame:
    """Everything is refitted on the years before each one. The curves use the first few years too."""
    x, rows, targets = stock.inputs, [], stock.usable[stock.training_years :]
    targets = targets if len(targets) >= LEAST_FORECASTS else targets[:0]
    for year in targets:
        ours = gp.fit(x[:year], stock.y[:year], search="quick").predict_mean(x[[year]])[0]
        rows.append((ours, *_rivals(stock, np.flatnonzero(np.isfinite(stock.y[:year])), year)))
    return _frame(stock, names.SEQUENTIAL, targets, rows)


def _rivals(stock: RecruitSeries, training: np.ndarray, year: int) -> list[float]:
    ssb, y = stock.ssb[training], stock.y[training]
    curves = [float(FITS[name](ssb, y)(stock.ssb[[year]])[0]) for name in names.CURVES]
    # Without lags, or after a gap, last year's value is taken as the mean.
    last = np.nan_to_num(np.append(np.nan, stock.y[:-1]), nan=y.mean())
    x = np.column_stack([stock.ssb / ssb.max(), last])
    return [*curves, float(regression(x[training], y)(x[[year]])[0])]


def _frame(
    stock: RecruitSeries, validation: str, at: np.ndarray, rows: list[tuple[float, ...]]
) -> pd.DataFrame:
    keys = {"stock": stock.name, "validation": validation, "year": stock.years[at]}
    predictions = dict(zip(names.MODELS, np.reshape(rows, (-1, len(names.MODELS))).T, strict=True))
    return pd.DataFrame(keys | {"ssb": stock.ssb[at], "observed": stock.y[at]} | predictions)
