"""Tests of any fit: refits on earlier years, how they were revised, what they foresaw, and streaks."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from math import comb
from typing import Generic, Protocol, Self, TypeVar

import numpy as np
import pandas as pd

from core.base.checks import Limits
from core.base.errors import InputError
from core.base.parallel import map_tasks
from core.base.progress import Progress, silent


class YearlyData(Protocol):
    """A model's data."""

    @property
    def last_year(self) -> int: ...

    def until(self, year: int) -> Self: ...


Data = TypeVar("Data", bound=YearlyData)
Fitted = TypeVar("Fitted")


@dataclass(frozen=True, eq=False)
class Peel(Generic[Fitted]):
    """`fit` is None where it failed. Failures are kept, so that they can be counted."""

    last_year: int
    fit: Fitted | None


def peel(
    data: Data,
    fit: Callable[[Data], Fitted | None],
    count: int,
    *,
    workers: int | None = 1,
    progress: Progress = silent,
) -> list[Peel[Fitted]]:
    """Fits without the last 1 to `count` years. One fails by giving None or raising InputError."""
    years = [data.last_year - dropped for dropped in range(1, count + 1)]
    step = "Refitting without the latest years"
    return map_tasks(partial(_refit, data, fit), years, workers=workers, progress=progress, step=step)


def _refit(data: Data, fit: Callable[[Data], Fitted | None], year: int) -> Peel[Fitted]:
    try:
        return Peel(year, fit(data.until(year)))
    except InputError:
        return Peel(year, None)


USUAL_RHO = Limits(warn_below=-0.15, warn_above=0.20)
SHORT_LIVED_RHO = Limits(warn_below=-0.22, warn_above=0.30)
"""The bounds on Mohn's rho of Hurtado-Ferro and others (2015)."""


@dataclass(frozen=True, eq=False)
class Retrospective:
    """`paths` has quantity, last_year, year and estimate, with the full fit first.

    `rho` is Mohn's: the mean relative error of each peel's last year. It is NaN if every peel failed.
    """

    paths: pd.DataFrame
    rho: dict[str, float]
    failed: int


def retrospective(
    full: Peel[Fitted], peels: Sequence[Peel[Fitted]], series: Callable[[Fitted], Mapping[str, pd.Series]]
) -> Retrospective:
    """`series` gives a fit's quantities, each indexed by year."""
    paths = pd.DataFrame(
        [
            (quantity, each.last_year, int(year), float(estimate))
            for each in (full, *peels)
            if each.fit is not None
            for quantity, values in series(each.fit).items()
            for year, estimate in values.dropna().items()
            if year <= each.last_year
        ],
        columns=["quantity", "last_year", "year", "estimate"],
    )
    rho = {
        str(quantity): _mohn(own, full.last_year) for quantity, own in paths.groupby("quantity", sort=False)
    }
    return Retrospective(paths, rho, sum(each.fit is None for each in peels))


def _mohn(paths: pd.DataFrame, last_year: int) -> float:
    is_full = paths["last_year"] == last_year
    final = paths[is_full & (paths["estimate"] != 0)].set_index("year")["estimate"]
    ends = paths[~is_full].sort_values("year").groupby("last_year").tail(1)
    return float((ends["estimate"] / ends["year"].map(final) - 1).mean())


@dataclass(frozen=True, eq=False)
class Hindcast:
    """`predictions` has series, year, observed, predicted and naive (the last observation before)."""

    predictions: pd.DataFrame

    def mase(self, series: str | None = None) -> float:
        """Mean absolute log error over that of "no change", for one series or all. Under 1 is skill."""
        rows = self.predictions if series is None else self.predictions[self.predictions["series"] == series]
        ours, naive = (np.abs(np.log(rows[by] / rows["observed"])).sum() for by in ("predicted", "naive"))
        return float(ours / naive) if naive > 0 else np.nan


def hindcast(
    peels: Sequence[Peel[Fitted]],
    predict: Callable[[Fitted, int], Mapping[str, float]],
    observed: Mapping[str, pd.Series],
) -> Hindcast:
    """`predict` gives each series' value in the year after a fit's data. `observed` is indexed by year."""
    rows = []
    for each in peels:
        year = each.last_year + 1
        for name, predicted in ({} if each.fit is None else predict(each.fit, year)).items():
            seen = observed[name][observed[name] > 0].sort_index()
            earlier = seen[seen.index < year]
            if year in seen.index and len(earlier) and predicted > 0:
                rows.append((name, year, seen[year], predicted, earlier.iloc[-1]))
    table = pd.DataFrame(rows, columns=["series", "year", "observed", "predicted", "naive"])
    return Hindcast(table.astype(dict.fromkeys(["observed", "predicted", "naive"], float)))


def runs_test(residuals: np.ndarray) -> float:
    """The exact chance of so few runs of one sign, were their order random (Wald and Wolfowitz).

    NaN for fewer than six residuals, which could never fail.
    """
    signs = residuals[np.isfinite(residuals) & (residuals != 0)] > 0
    above, below = int(signs.sum()), int((~signs).sum())
    if len(signs) < 6:
        return np.nan
    if not above or not below:
        return 0.5 ** (len(signs) - 1)
    ways = sum(
        comb(above - 1, (runs - 1) // 2) * comb(below - 1, runs // 2 - 1)
        + comb(below - 1, (runs - 1) // 2) * comb(above - 1, runs // 2 - 1)
        for runs in range(2, 2 + int((signs[1:] != signs[:-1]).sum()))
    )
    return ways / comb(len(signs), above)
