"""How estimates of the past were revised as years of data were added."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from core.assessment.peels import Fit, Peel
from core.base.checks import Limits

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
    full: Peel[Fit], peels: Sequence[Peel[Fit]], series: Callable[[Fit], Mapping[str, pd.Series]]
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
