"""From predictions to scores for each stock and over all stocks."""

import numpy as np
import pandas as pd
from scipy.special import betaincinv, stdtrit

from core.shrimp.gp.validation import rmse_ratio
from core.shrimp.recruitment import names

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
    return pd.DataFrame(
        rows, columns=["stock", "validation", "rival", "years", "rmse", "rival_rmse", *RATIOS]
    )


def overall(stocks: pd.DataFrame) -> pd.DataFrame:
    """The share of stocks that GP-EDM wins, with Jeffreys' interval, and its mean RMSE ratio."""
    rows = []
    for validation in names.VALIDATIONS:
        for rival, own in stocks[stocks["validation"] == validation].groupby("rival", sort=False):
            many, wins = len(own), int((own["ratio"] < 1).sum())
            low, high = betaincinv(wins + 0.5, many - wins + 0.5, [0.05, 0.95])
            shares = wins / many, min(low, wins / many), max(high, wins / many)
            rows.append((validation, rival, many, wins, *shares, *_mean_ratio(own)))
    columns = ["validation", "rival", "stocks", "wins", "share", "share_lower", "share_upper", *RATIOS]
    return pd.DataFrame(rows, columns=columns)


def _mean_ratio(own: pd.DataFrame) -> tuple[float, ...]:
    """One stock's interval is over its years; that of several is over the stocks."""
    if len(own) == 1:
        return tuple(own[RATIOS].iloc[0])
    mean = own["ratio"].mean()
    factor = np.exp(stdtrit(len(own) - 1, 0.95) * own["ratio"].sem() / mean)
    return mean, mean / factor, mean * factor
