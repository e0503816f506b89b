"""An age frequency in brief: its mean age each year, observed and fitted."""

import numpy as np
import pandas as pd


def mean_ages(fits: pd.DataFrame) -> pd.DataFrame:
    """By year, for one series of `fits`. `deviation` is the observed mean's, for a multinomial sample."""

    def mean(values: pd.Series, column: str) -> pd.Series:
        return (values * fits[column]).groupby(fits["year"]).sum() / fits.groupby("year")[column].sum()

    observed, fitted = mean(fits["age"], "observed"), mean(fits["age"], "estimate")
    size = fits["error"].where((fits["likelihood"] == "multinomial") & (fits["error"] > 0))
    variance = (mean(fits["age"] ** 2, "estimate") - fitted**2) / size.groupby(fits["year"]).first()
    return pd.DataFrame(
        {"observed": observed, "estimate": fitted, "deviation": np.sqrt(variance.where(variance > 0))}
    )


def misfit(fits: pd.DataFrame) -> float:
    """The root mean square of a series' residuals, which is near 1 if its errors are as stated.

    A multinomial sample is judged by its mean age, since rare ages give wild residuals.
    """
    residuals = fits["residual"]
    if (fits["likelihood"] == "multinomial").all():
        ages = mean_ages(fits)
        residuals = (ages["observed"] - ages["estimate"]) / ages["deviation"]
    return float(np.sqrt((residuals.clip(-1e100, 1e100) ** 2).mean()))
