"""A series in brief: its mean age or length, or its recaptures, each year, observed and fitted."""

import numpy as np
import pandas as pd


def kind_of(fits: pd.DataFrame) -> str:
    """Of one series."""
    if "kind" in fits:
        return fits["kind"].iloc[0]
    return "index" if fits["age"].isna().all() else "age frequency"


def along(fits: pd.DataFrame) -> str:
    """The column of a series' classes. A length class goes by its lower edge."""
    return "length" if "length" in fits and fits["length"].notna().any() else "age"


def recaptures(fits: pd.DataFrame, by: str = "year") -> pd.DataFrame:
    """The shares of the fish scanned that had tags, with the observed share's `deviation`."""
    totals = fits[["observed", "estimate"]].mul(fits["error"], axis=0).assign(size=fits["error"])
    totals = totals.groupby(fits[by]).sum().query("size > 0")
    shares = totals[["observed", "estimate"]].div(totals["size"], axis=0)
    variance = shares["estimate"] * (1 - shares["estimate"]) / totals["size"]
    return shares.assign(deviation=np.sqrt(variance.where(variance > 0)))


def mean_ages(fits: pd.DataFrame) -> pd.DataFrame:
    """Or lengths, by year, for one series. `deviation` is the observed mean's, for a multinomial sample."""
    size_of = fits[along(fits)]

    def mean(values: pd.Series, column: str) -> pd.Series:
        return (values * fits[column]).groupby(fits["year"]).sum() / fits.groupby("year")[column].sum()

    observed, fitted = mean(size_of, "observed"), mean(size_of, "estimate")
    size = fits["error"].where((fits["likelihood"] == "multinomial") & (fits["error"] > 0))
    variance = (mean(size_of**2, "estimate") - fitted**2) / size.groupby(fits["year"]).first()
    return pd.DataFrame(
        {"observed": observed, "estimate": fitted, "deviation": np.sqrt(variance.where(variance > 0))}
    )


def misfit(fits: pd.DataFrame) -> float:
    """The root mean square of a series' residuals, which is near 1 if its errors are as stated.

    A multinomial sample is judged by its mean, and recaptures by their total, since rare classes give wild
    residuals.
    """
    residuals = fits["residual"]
    if residuals.isna().all():  # it carries no weight
        return np.nan
    if (tags := kind_of(fits) == "recaptures") or (fits["likelihood"] == "multinomial").all():
        ages = recaptures(fits) if tags else mean_ages(fits)
        residuals = (ages["observed"] - ages["estimate"]) / ages["deviation"]
    return float(np.sqrt((residuals.clip(-1e100, 1e100) ** 2).mean()))
