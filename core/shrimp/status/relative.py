"""Abundance against a reference period, for zones that have no MSY."""

import numpy as np
import pandas as pd

from core.inference.intervals import Z90
from core.shrimp.status.data import StockSeries, without_zeros

FEWEST_REFERENCE_YEARS = 3


def relative_abundance(stock: StockSeries, span: tuple[int, int] | None) -> pd.DataFrame:
    """The index over its mean in `span`, or over all years where the zone has too few in the span.

    The interval counts all year-to-year scatter as survey error, so it errs on the wide side.
    """
    seen = np.isfinite(stock.index)
    years, index = stock.years[seen], stock.index[seen]
    reference = (span[0] <= years) & (years <= span[1]) if span else np.ones(len(years), bool)
    if reference.sum() < FEWEST_REFERENCE_YEARS or not index[reference].any():
        reference = np.ones(len(years), bool)
    logs, mean = np.log(without_zeros(index)), index[reference].mean()
    scatter = np.sqrt(np.mean(np.diff(logs) ** 2) / 2) if len(years) >= FEWEST_REFERENCE_YEARS else np.nan
    margin = np.exp(Z90 * scatter * np.sqrt(1 + 1 / reference.sum()))
    return pd.DataFrame(
        {
            "year": years,
            "estimate": index / mean,
            "lower": index / mean / margin,
            "upper": np.exp(logs) / mean * margin,
            "reference": f"mean index of {years[reference][0]}-{years[reference][-1]}",
        }
    )
