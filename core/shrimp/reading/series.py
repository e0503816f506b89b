"""Shrimp time series, as the reader hands them to the models."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, eq=False)
class ShrimpData:
    """`rows` is a complete grid: each series has a row for every step from its first to its last.

    Its columns: species, zone and size (text; "all" where the files give none), year (int), season (text; ""
    for annual data), step (int: year * seasons a year + the season's position), index and catch (floats; NaN
    where missing; zeros kept), and one float column for each name in `covariates`. A series is one species,
    zone and size. Rows are sorted by series, with zones in natural order, and then by step.

    `covariates` are named as in the input. `seasons` are in order of time, and empty for annual data.
    Beside named zones, the zone "all" is the whole stock: its catch includes theirs.
    """

    rows: pd.DataFrame
    covariates: tuple[str, ...] = ()
    seasons: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class RecruitData:
    """`rows` has stock (text), year (int; none skipped), ssb and recruits (floats; NaN where missing)."""

    rows: pd.DataFrame
