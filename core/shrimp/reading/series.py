"""Shrimp time series, as the reader hands them to the models."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, eq=False)
class ShrimpData:
    """`rows` is a complete grid: each series has a row for every step from its first to its last.

    Its columns: species, zone and size (text; "all" where the files give none), series (the index's name
    where a zone has several; otherwise, and for catches, "all"), year (int), season (text; "" for annual
    data), step (int: year * seasons a year + the season's position), index, its cv and timing, and catch
    (floats; NaN where missing; zeros kept), and one float column for each name in `covariates`. Rows are
    sorted by species, zone, size and series, in natural order, and then by step.

    `covariates` are named as in the input. `seasons` are in order of time, and empty for annual data.
    Beside named zones, the zone "all" is the whole stock: its catch includes theirs.
    `unit` is that of the catches. `by_index` says that a forecast's zones are really separate indices.
    `named` is the species that the files' names give, for where the rows say "all".
    """

    rows: pd.DataFrame
    covariates: tuple[str, ...] = ()
    seasons: tuple[str, ...] = ()
    unit: str = ""
    by_index: bool = False
    named: str = ""


@dataclass(frozen=True, eq=False)
class RecruitData:
    """`rows` has stock (text), year (int; none skipped), ssb and recruits (floats; NaN where missing).

    `named` is the species that the files' names give, if any.
    """

    rows: pd.DataFrame
    named: str = ""
