"""A published recruitment series, and how a fit compares with it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.base.errors import InputError
from core.base.source import Source
from core.casal.fit.stock.tables import COMPARISON

UNSETTLED_YEARS = 5
MIN_YEARS = 5
MAX_BYTES = 2**20

_YEAR = re.compile(r"year|yr", re.IGNORECASE)
_RECRUITS = re.compile(r"(r|rec|recruit(s|ment)?)([ _.(]+age[ _.]*\d+\)?| *\([^)]*\))?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Published:
    name: str
    recruitment: pd.Series


def read_published(source: Source) -> Published | None:
    """A CSV with a column of years and one of recruitment, such as `R` or `recruits_age1`; else None."""
    from core.inputs.loading import load_tables
    from core.inputs.numbers import read_numbers
    from core.inputs.options import ReadOptions

    if not source.name.lower().endswith((".csv", ".tsv")) or not 0 < len(source.content) <= MAX_BYTES:
        return None
    try:
        [table] = load_tables([source], ReadOptions())
        headers = [next((h for h in table.headers if p.fullmatch(h.strip())), "") for p in (_YEAR, _RECRUITS)]
        if not all(headers):
            return None
        years, recruits = (read_numbers(table, header, measured=False).values for header in headers)
    except InputError:
        return None
    kept = table.kept & (recruits > 0) & np.isfinite(recruits) & (np.abs(years) < 10_000) & (years % 1 == 0)
    series = pd.Series(recruits[kept], years[kept].astype(int))
    return Published(source.name, series) if series.index.is_unique and len(series) else None


def compare(ours: pd.Series, last_catch_year: int, published: Sequence[Published]) -> pd.DataFrame:
    """The correlation of the logs and the geometric mean of ours over theirs, less the unsettled years."""
    rows = []
    for other in published:
        years = ours.index.intersection(other.recruitment.index)
        years = years[years <= last_catch_year - UNSETTLED_YEARS]
        a, b = np.log(ours[years].to_numpy()), np.log(other.recruitment[years].to_numpy())
        enough = len(years) >= MIN_YEARS
        correlation = np.corrcoef(a, b)[0, 1] if enough and np.ptp(a) > 0 and np.ptp(b) > 0 else np.nan
        rows.append((other.name, len(years), correlation, np.exp((a - b).mean()) if enough else np.nan))
    return COMPARISON.rows(rows)
