"""Every model's held-out predictions for a stock, and their scores for each stock and over all."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.base.words import interval, percent
from core.inference.intervals import proportion, student_factor
from core.population.stock_recruit import beverton_holt, regression, ricker, schnute
from core.shrimp.model import gp
from core.shrimp.model.gp import rmse_ratio
from core.shrimp.recruitment.tables import (
    ACCURACY,
    BEST_CURVE,
    BEVERTON_HOLT,
    CLASSIC,
    GP,
    LEAVE_ONE_OUT,
    MODELS,
    RICKER,
    RIVALS,
    SCHNUTE,
    SEQUENTIAL,
    STOCKS,
    SUMMARY,
    VALIDATIONS,
)

LEAST_YEARS = 10
LEAST_FORECASTS = 5
MOST_YEARS = 300
FITS = {RICKER: ricker, BEVERTON_HOLT: beverton_holt, SCHNUTE: schnute}

RATIOS = ["ratio", "lower", "upper"]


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
    return _frame(stock, LEAVE_ONE_OUT, usable, rows)


def sequential(stock: RecruitSeries) -> pd.DataFrame:
    """Everything is refitted on the years before each one. The curves use the first few years too."""
    x, rows, targets = stock.inputs, [], stock.usable[stock.training_years :]
    targets = targets if len(targets) >= LEAST_FORECASTS else targets[:0]
    for year in targets:
        ours = gp.fit(x[:year], stock.y[:year], quick=True).predict(x[[year]]).mean[0]
        rows.append((ours, *_rivals(stock, np.flatnonzero(np.isfinite(stock.y[:year])), year)))
    return _frame(stock, SEQUENTIAL, targets, rows)


def _rivals(stock: RecruitSeries, training: np.ndarray, year: int) -> list[float]:
    ssb, y = stock.ssb[training], stock.y[training]
    curves = [float(FITS[name](ssb, y)(stock.ssb[[year]])[0]) for name in CLASSIC]
    # Without lags, or after a gap, last year's value is taken as the mean.
    last = np.nan_to_num(np.append(np.nan, stock.y[:-1]), nan=y.mean())
    x = np.column_stack([stock.ssb / ssb.max(), last])
    return [*curves, float(regression(x[training], y)(x[[year]])[0])]


def _frame(
    stock: RecruitSeries, validation: str, at: np.ndarray, rows: list[tuple[float, ...]]
) -> pd.DataFrame:
    keys = {"stock": stock.name, "validation": validation, "year": stock.years[at]}
    predictions = dict(zip(MODELS, np.reshape(rows, (-1, len(MODELS))).T, strict=True))
    return pd.DataFrame(keys | {"ssb": stock.ssb[at], "observed": stock.y[at]} | predictions)


def stock_scores(predictions: pd.DataFrame) -> pd.DataFrame:
    """RMSE of log recruits for GP-EDM and each rival, and the ratio of the two."""
    rows = []
    for keys, own in predictions.groupby(["stock", "validation"], sort=False):
        squares = {model: (own[model].to_numpy() - own["observed"].to_numpy()) ** 2 for model in MODELS}
        squares[BEST_CURVE] = min((squares[curve] for curve in CLASSIC), key=np.sum)
        errors = {model: np.sqrt(values.mean()) for model, values in squares.items()}
        rows += [
            (
                *keys,
                rival,
                len(own),
                errors[GP],
                errors[rival],
                *rmse_ratio(squares[GP], squares[rival]),
            )
            for rival in RIVALS
        ]
    return STOCKS.rows(rows)


def overall_scores(stocks: pd.DataFrame) -> pd.DataFrame:
    """The share of stocks that GP-EDM wins, with Jeffreys' interval, and its mean RMSE ratio."""
    rows = []
    for validation in VALIDATIONS:
        for rival, own in stocks[stocks["validation"] == validation].groupby("rival", sort=False):
            many, wins = len(own), int((own["ratio"] < 1).sum())
            share, low, high = proportion(wins, many)
            shares = share, min(low, share), max(high, share)
            rows.append((validation, rival, many, wins, *shares, *_mean_ratio(own)))
    return SUMMARY.rows(rows)


def _mean_ratio(own: pd.DataFrame) -> tuple[float, ...]:
    """One stock's interval is over its years; that of several is over the stocks."""
    if len(own) == 1:
        return tuple(own[RATIOS].iloc[0])
    mean = own["ratio"].mean()
    factor = np.exp(student_factor(len(own) - 1) * own["ratio"].sem() / mean)
    return mean, mean / factor, mean * factor


def against(summary: pd.DataFrame, rival: str) -> pd.DataFrame:
    """A row for each validation that could be run, the stricter first."""
    return summary[summary["rival"] == rival]


def standing(row: pd.Series) -> str:
    """GP-EDM against the row's rival."""
    if row["lower"] <= 1 <= row["upper"]:
        return "level"
    return "better" if row["ratio"] < 1 else "worse"


def accuracy(row: pd.Series) -> str:
    return ACCURACY[standing(row)]


def relative_error(row: pd.Series) -> str:
    bounds = interval(row["lower"], row["upper"], percent)
    return f"{percent(row['ratio'])} of the curve's error (90% interval {bounds})"
