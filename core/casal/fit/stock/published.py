"""Published series of recruitment, spawning biomass and F, and how a fit compares with them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.base.errors import InputError
from core.base.source import Source
from core.casal.fit.tables import COMPARISON, STOCK_COMPARISON

UNSETTLED_YEARS = 5
MIN_YEARS = 5
MAX_BYTES = 2**20

_YEAR = re.compile(r"year|yr", re.IGNORECASE)
_RECRUITS = re.compile(r"(r|rec|recruit(s|ment)?)([ _.(]+age[ _.]*\d+\)?| *\([^)]*\))?", re.IGNORECASE)
_FISHING = re.compile(
    r"(f|f_?bar|mean[ _]?f)([ _.(]*(?:ages?)?[ _.]*(\d{1,2})[-_.:](\d{1,2})\)?)?", re.IGNORECASE
)
_COLUMNS = {
    "recruitment": _RECRUITS,
    "ssb": re.compile(r"(ssb|spawning[ _.]?(stock[ _.]?)?biomass)( *\([^)]*\))?", re.IGNORECASE),
    "f": _FISHING,
}


@dataclass(frozen=True, eq=False)
class Published:
    """`values` has recruitment, ssb and f by year, with NaN for what is not given."""

    name: str
    values: pd.DataFrame
    f_ages: tuple[int, int] | None = None

    @property
    def recruitment(self) -> pd.Series:
        return self.values["recruitment"].dropna()


def read_published(source: Source) -> Published | None:
    """A CSV with years, and any of recruitment, SSB and mean F, such as `Fbar(2-4)`; else None."""
    from core.inputs.loading import load_tables
    from core.inputs.numbers import read_numbers
    from core.inputs.options import ReadOptions

    if not source.name.lower().endswith((".csv", ".tsv")) or not 0 < len(source.content) <= MAX_BYTES:
        return None
    try:
        [table] = load_tables([source], ReadOptions())
        headers = {
            name: header
            for name, pattern in {"year": _YEAR, **_COLUMNS}.items()
            if (header := next((h for h in table.headers if pattern.fullmatch(h.strip())), ""))
        }
        columns = pd.DataFrame(
            {name: read_numbers(table, h, measured=False).values for name, h in headers.items()}
        )
    except InputError:
        return None
    if "year" not in columns:
        return None
    columns = columns[table.kept & (columns["year"].abs() < 10_000) & (columns["year"] % 1 == 0)]
    values = columns.astype({"year": int}).set_index("year").reindex(columns=list(_COLUMNS))
    values = values.where((values > 0) & np.isfinite(values)).dropna(how="all")
    named = _FISHING.fullmatch(headers.get("f", "").strip())
    ages = (int(named[3]), int(named[4])) if named and named[3] else None
    return Published(source.name, values, ages) if values.index.is_unique and len(values) else None


def compare(ours: pd.Series, last_catch_year: int, published: Sequence[Published]) -> pd.DataFrame:
    """Of recruitment, less the unsettled years."""
    settled = ours.loc[: last_catch_year - UNSETTLED_YEARS]
    return COMPARISON.rows(
        (p.name, *_likeness(settled, p.recruitment)) for p in published if len(p.recruitment)
    )


def compare_stock(ours: Mapping[str, pd.Series], published: Sequence[Published]) -> pd.DataFrame:
    """Of SSB and mean F, in all years and in the last that both have."""
    rows = []
    for other in published:
        for quantity, series in ours.items():
            if len(ratios := (series / other.values[quantity]).dropna()):
                likeness = _likeness(series, other.values[quantity].dropna())
                rows.append((other.name, quantity, *likeness, ratios.index[-1], ratios.iloc[-1]))
    return STOCK_COMPARISON.rows(rows)


def _likeness(ours: pd.Series, theirs: pd.Series) -> tuple[int, float, float]:
    """The years shared, the correlation of the logs, and the geometric mean of ours over theirs."""
    years = ours.index[ours > 0].intersection(theirs.index)
    a, b = np.log(ours[years].to_numpy()), np.log(theirs[years].to_numpy())
    enough = len(years) >= MIN_YEARS
    correlation = np.corrcoef(a, b)[0, 1] if enough and np.ptp(a) > 0 and np.ptp(b) > 0 else np.nan
    return len(years), correlation, np.exp((a - b).mean()) if enough else np.nan
