"""From predictions to scores for each stock and over all stocks."""

import numpy as np
import pandas as pd

from core.base.words import interval, percent
from core.inference.intervals import proportion, student_factor
from core.shrimp.model.gp.validation import rmse_ratio
from core.shrimp.recruitment import names
from core.shrimp.recruitment.tables import STOCKS, SUMMARY

RATIOS = ["ratio", "lower", "upper"]


def by_stock(predictions: pd.DataFrame) -> pd.DataFrame:
    """RMSE of log recruits for GP-EDM and each rival, and the ratio of the two."""
    rows = []
    for keys, own in predictions.groupby(["stock", "validation"], sort=False):
        squares = {model: (own[model].to_numpy() - own["observed"].to_numpy()) ** 2 for model in names.MODELS}
        squares[names.BEST_CURVE] = min((squares[curve] for curve in names.CURVES), key=np.sum)
        errors = {model: np.sqrt(values.mean()) for model, values in squares.items()}
        rows += [
            (
                *keys,
                rival,
                len(own),
                errors[names.GP],
                errors[rival],
                *rmse_ratio(squares[names.GP], squares[rival]),
            )
            for rival in names.RIVALS
        ]
    return STOCKS.rows(rows)


def overall(stocks: pd.DataFrame) -> pd.DataFrame:
    """The share of stocks that GP-EDM wins, with Jeffreys' interval, and its mean RMSE ratio."""
    rows = []
    for validation in names.VALIDATIONS:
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
    return names.ACCURACY[standing(row)]


def error(row: pd.Series) -> str:
    bounds = interval(row["lower"], row["upper"], percent)
    return f"{percent(row['ratio'])} of the curve's error (90% interval {bounds})"
