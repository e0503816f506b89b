"""Francis's (2011) method TA1.8: the sample sizes at which mean ages or lengths scatter as expected."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from scipy.special import chdtri

from core.base.checks import Check, Criterion
from core.base.words import listing, number
from core.casal.fit.mean_age import kind_of, mean_ages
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
