"""How well fits to earlier years predicted the observations that came next."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.assessment.peels import Fit, Peel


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
    peels: Sequence[Peel[Fit]],
    predict: Callable[[Fit, int], Mapping[str, float]],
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
