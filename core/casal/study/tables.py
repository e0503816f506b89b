"""The tidy tables of a study, from each scenario's outcome and detail."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.casal.study.batch import Outcome
from core.casal.study.detail import Detail
from core.casal.study.scores import parameter_rows, replicate_rows, summary_row, verdict_row, year_rows


@dataclass(frozen=True, kw_only=True, eq=False)
class Finished:
    name: str
    truth: str
    estimator: str
    years: np.ndarray
    outcome: Outcome
    detail: Detail

    @property
    def labels(self) -> dict[str, str]:
        return {"scenario": self.name, "truth": self.truth, "estimator": self.estimator}


def study_tables(finished: Sequence[Finished], tolerance: float) -> dict[str, pd.DataFrame]:
    """Tables that would be empty are left out, except `failures`."""

    def stacked(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
        named = [
            frame.assign(scenario=one.name) for one, frame in zip(finished, frames, strict=True) if len(frame)
        ]
        if not named:
            return pd.DataFrame()
        table = pd.concat(named, ignore_index=True)
        return table[["scenario", *table.columns.drop("scenario")]]

    tables = {
        "summary": pd.DataFrame(one.labels | summary_row(one.outcome) for one in finished),
        "verdicts": pd.DataFrame(one.labels | verdict_row(one.outcome, tolerance) for one in finished),
        "replicates": stacked([replicate_rows(one.outcome) for one in finished]),
        "parameters": stacked([parameter_rows(one.outcome) for one in finished]),
        "year_classes": stacked([year_rows(one.outcome, one.years) for one in finished]),
        "detail_years": stacked([one.detail.years for one in finished]),
        "detail_ages": stacked([one.detail.ages for one in finished]),
        "detail_parameters": stacked([one.detail.parameters for one in finished]),
    }
    failed = tables["replicates"].query("not converged")
    failures = failed.groupby(["scenario", "cause"], sort=False).size().reset_index(name="failed")
    return {name: table for name, table in tables.items() if len(table)} | {"failures": failures}
