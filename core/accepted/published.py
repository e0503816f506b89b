"""An assessment as its authority published it, whichever file it came in."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from core.assessment.limits import Limit
from core.assessment.policy import PolicyName
from core.assessment.tables import ASSESSMENT_TABLES, by_stock
from core.base.checks import Check
from core.base.schema import Facts, Schema
from core.inference.intervals import Z90

ENDS = ("", "_lower", "_upper")
LEAST_SHARE = 0.01


class Point(NamedTuple):
    """`sd` is NaN where none is published."""

    estimate: float
    sd: float = np.nan


@dataclass(frozen=True, eq=False, kw_only=True)
class Published:
    """`history` is by year, with catch, and biomass and fishing each with the ENDS of a 90% interval.

    It may have `b_ratio_cv` and `f_ratio_cv`, where the ratios are known better or worse than their
    numerators. `forecast` is by year, with catch, biomass and its ends, ofl and ofl_sd. All that is not
    published is NaN. `points` are by their names in `reference_points`, and `limits` are levels of a policy.
    `code` tells a stock from others in its file, and `basis` has sentences on how the file measures it.
    """

    authority: str
    name: str = ""
    code: str = ""
    history: pd.DataFrame
    forecast: pd.DataFrame = field(default_factory=pd.DataFrame)
    points: Mapping[str, Point] = field(default_factory=dict)
    limits: Sequence[Limit] = ()
    measure: str = "Spawning biomass"
    biomass_unit: str = ""
    catch_unit: str = ""
    rate: str = "the file's own measure of fishing"
    basis: Sequence[str] = ()
    policy: PolicyName = "standard"
    checks: Sequence[Check] = ()

    def point(self, name: str) -> float:
        return self.points[name].estimate if name in self.points else np.nan


def with_ends(name: str, estimate: pd.Series, sd: pd.Series) -> pd.DataFrame:
    """A normal interval, kept above zero. A standard deviation of 0 means that none was computed."""
    margin = Z90 * sd.where(sd > 0)
    ends = estimate, np.maximum(estimate - margin, LEAST_SHARE * estimate), estimate + margin
    return pd.DataFrame({f"{name}{end}": values for end, values in zip(ENDS, ends, strict=True)})


BIOMASS, FISHING = (
    Schema(name, "series year estimate lower upper species? zone") for name in ("biomass", "exploitation")
)
FORECAST = by_stock("published_forecast", "year catch ofl biomass biomass_lower biomass_upper")
TABLES = (BIOMASS, FISHING, FORECAST, *ASSESSMENT_TABLES)


class AcceptedFacts(Facts):
    """What each stock's `biomass` measures, in the order of the stocks."""

    measures: tuple[str, ...]
