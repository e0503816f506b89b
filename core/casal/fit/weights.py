"""Mean ages or lengths by year, and the sample sizes at which they scatter as expected.

The weights are Francis's (2011) method TA1.8.
"""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from scipy.special import chdtri

from core.base.checks import Check, Criterion
from core.base.words import listing, number
from core.casal.fit.tables import FITS, WEIGHTS
from core.inference.intervals import LOWER, UPPER

FEWEST_YEARS = 3
TOO_HEAVY = 0.5
DATA_WEIGHTS = Criterion("Data weights", "Multiply its sample sizes by this weight, and refit.")


def weight_tables(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """A multiplier is 1 over the variance of the standardised means. Its interval is the chi-squared one."""
    rows = []
    for name, fits in tables.get(FITS.name, FITS.rows()).groupby("series", sort=False):
        if kind_of(fits).endswith("frequency") and fits["residual"].notna().any():
            means = mean_ages(fits)
            residuals = ((means["observed"] - means["estimate"]) / means["deviation"]).dropna()
            if len(residuals) >= FEWEST_YEARS and (variance := residuals.clip(-1e100, 1e100).var()) > 0:
                ends = chdtri(len(residuals) - 1, [UPPER, LOWER]) / (len(residuals) - 1)
                rows.append((name, len(residuals), *(np.r_[1, ends] / variance)))
    return {WEIGHTS.name: WEIGHTS.rows(rows)} if rows else {}


def weight_checks(tables: Mapping[str, pd.DataFrame]) -> Iterator[Check]:
    if WEIGHTS.name not in tables:
        return
    heavy = tables[WEIGHTS.name].query("multiplier < @TOO_HEAVY and upper < 1")
    if heavy.empty:
        yield DATA_WEIGHTS.ok(
            "No age or length samples are given clearly more weight than their scatter allows."
        )
        return
    named = listing(f"{row.series} ({number(row.multiplier, 2)})" for row in heavy.itertuples())
    yield DATA_WEIGHTS.warn(
        f"Francis's method would cut the sample sizes of {named}. They may outweigh the surveys."
    )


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
