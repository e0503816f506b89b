"""What a run has in common with the runs of other years."""

from dataclasses import dataclass, field

import pandas as pd

from core.base.result import Result
from core.base.schema import Schema

FIGURES = Schema("figures", "group name label value")
SERIES = Schema("series", "group name label year estimate lower upper")


@dataclass(frozen=True, eq=False, kw_only=True)
class Digest:
    """A `name` is stable, and its `label` is for readers.

    `figures` are the numbers that a change is told by, the most telling first. `series` are estimates of the
    past, and `outlook` has what the run expected of them in years to come; where that hangs on the catch,
    each name is followed by an option's, as in `b_ratio ABC` and `catch ABC`. `catches` has the series named
    `catch`, which was taken, and `abc` and `ofl`, which were advised. `target` is the first group's target,
    as a `b_ratio`.
    """

    target: float = 1.0
    figures: pd.DataFrame = field(default_factory=FIGURES.rows)
    series: pd.DataFrame = field(default_factory=SERIES.rows)
    outlook: pd.DataFrame = field(default_factory=SERIES.rows)
    catches: pd.DataFrame = field(default_factory=SERIES.rows)


def blank(result: Result) -> Digest:
    return Digest()
