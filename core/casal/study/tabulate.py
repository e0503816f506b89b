"""The tidy tables of a study, from each scenario's outcome and detail."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from core.casal.study.batch import FitSummary
from core.casal.study.detail import Detail
from core.casal.study.scenarios import Scenario
from core.casal.study.scores import parameter_rows, replicate_rows, summary_row, verdict_row, year_rows


@dataclass(frozen=True, eq=False)
class Finished:
    scenario: Scenario
    outcome: FitSummary
    detail: Detail


def study_tables(finished: Sequence[Finished], tolerance: float) -> dict[str, pd.DataFrame]:
    """Tables that would be empty are left out."""

    def each(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
        return stacked({one.scenario.name: frame for one, frame in zip(finished, frames, strict=True)})

    replicates = each([replicate_rows(one.outcome) for one in finished])
    tables = {
        "summary": pd.DataFrame(_labels(one.scenario) | summary_row(one.outcome) for one in finished),
        "verdicts": pd.DataFrame(
            _labels(one.scenario) | verdict_row(one.outcome, tolerance) for one in finished
        ),
        "failures": failure_rows(replicates),
        "replicates": replicates,
        "parameters": each([parameter_rows(one.outcome) for one in finished]),
        "year_classes": each([year_rows(one.outcome, one.scenario.fishery.years) for one in finished]),
        "detail_years": each([one.detail.years for one in finished]),
        "detail_ages": each([one.detail.ages for one in finished]),
        "detail_parameters": each([one.detail.parameters for one in finished]),
    }
    return {name: table for name, table in tables.items() if len(table)}


def stacked(frames: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """One table from those of each scenario."""
    named = {name: frame for name, frame in frames.items() if len(frame)}
    if not named:
        return pd.DataFrame()
    return pd.concat(named, names=["scenario"]).reset_index("scenario").reset_index(drop=True)


def failure_rows(replicates: pd.DataFrame) -> pd.DataFrame:
    failed = replicates[~replicates["converged"]]
    return failed.groupby(["scenario", "cause"], sort=False).size().reset_index(name="failed")


def sweep_table(
    setting: str, swept: Sequence[tuple[str, Scenario]], outcomes: Sequence[FitSummary]
) -> pd.DataFrame:
    return pd.DataFrame(
        {"setting": setting, "value": value, **_labels(scenario), **summary_row(outcome)}
        for (value, scenario), outcome in zip(swept, outcomes, strict=True)
    )


def _labels(scenario: Scenario) -> dict[str, object]:
    return {"scenario": scenario.name, "truth": scenario.truth, "estimator": scenario.estimator}
