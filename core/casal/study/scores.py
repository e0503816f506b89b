"""Bias, RMSE, coverage and verdicts, each with its Monte Carlo error.

A failed fit has no estimate to trust, so it is left out of bias and RMSE. It stays in every count: as
failed, as missed, and as an interval that didn't cover.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from core.casal.study.batch import FitSummary, RecoveredValues
from core.casal.study.describe import FAILED, MISS, MOST_FAILED, NO_AGES, NOT_OK, OK, UNCLEAR
from core.casal.study.estimators.estimate import Cause
from core.inference.intervals import Z90, from_draws

SCORED_SHARE = 0.01  # ages with less of the stock than this don't decide a verdict


@dataclass(frozen=True)
class Skill:
    """Errors are relative: 0.034 is 3.4% too high. `_se` is a Monte Carlo standard error."""

    bias: float
    bias_se: float
    median_bias: float
    error_p5: float
    error_p95: float
    rmse: float
    rmse_se: float
    coverage: float
    coverage_se: float


@dataclass(frozen=True)
class Grade:
    error: float
    verdict: str


def score_tables(
    outcomes: Sequence[tuple[dict[str, str], FitSummary]], tolerance: float
) -> dict[str, pd.DataFrame]:
    """The tables that every study has, from each scenario's labels and outcome. Some may be empty."""
    named = {labels["scenario"]: outcome for labels, outcome in outcomes}
    replicates = stacked({name: replicate_rows(outcome) for name, outcome in named.items()})
    failed = replicates[~replicates["converged"]]
    return {
        "summary": pd.DataFrame(labels | summary_row(outcome) for labels, outcome in outcomes),
        "verdicts": pd.DataFrame(labels | verdict_row(outcome, tolerance) for labels, outcome in outcomes),
        "failures": failed.groupby(["scenario", "cause"], sort=False).size().reset_index(name="failed"),
        "replicates": replicates,
        "parameters": stacked({name: parameter_rows(outcome) for name, outcome in named.items()}),
    }


def stacked(frames: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """One table from those of each scenario."""
    named = {name: frame for name, frame in frames.items() if len(frame)}
    if not named:
        return pd.DataFrame()
    return pd.concat(named, names=["scenario"]).reset_index("scenario").reset_index(drop=True)


def skill(error: np.ndarray, covered: np.ndarray, sound: np.ndarray) -> Skill:
    coverage = float((covered & sound).mean())
    coverage_se = float(np.sqrt(coverage * (1 - coverage) / len(sound)))
    kept = error[sound & np.isfinite(error)]
    if not len(kept):
        return Skill(np.nan, np.nan, np.nan, np.nan, np.nan, np.nan, np.nan, coverage, coverage_se)
    rmse = float(np.sqrt(np.mean(kept**2)))
    median, low, high = map(float, from_draws(kept))
    rmse_se = _error_of_mean(kept**2) / (2 * rmse) if rmse else 0.0
    return Skill(kept.mean(), _error_of_mean(kept), median, low, high, rmse, rmse_se, coverage, coverage_se)


def summary_row(outcome: FitSummary) -> dict[str, float]:
    sound, recovery = outcome.cause == Cause.NONE, outcome.recruitment
    return {
        "replicates": len(sound),
        **asdict(skill(recovery.error, recovery.covered, sound)),
        "failed": int((~sound).sum()),
        "missed": int((~(sound & (np.abs(recovery.error) <= MISS))).sum()),
        "capped": int((outcome.capped_years > 0).sum()),
    }


def replicate_rows(outcome: FitSummary) -> pd.DataFrame:
    sound, found = outcome.cause == Cause.NONE, outcome.recruitment.found
    return pd.DataFrame(
        {
            "replicate": np.arange(1, len(sound) + 1),
            "true": outcome.recruitment.true,
            "estimate": found.estimate,
            "lower": np.where(sound, found.lower, np.nan),
            "upper": np.where(sound, found.upper, np.nan),
            "converged": sound,
            "cause": np.array([cause.words for cause in Cause])[outcome.cause],
            "capped_years": outcome.capped_years,
        }
    )


def parameter_rows(outcome: FitSummary) -> pd.DataFrame:
    """Parameters of a curve that the truth doesn't have get an estimate, and no scores."""
    sound, rows = outcome.cause == Cause.NONE, []
    for name, recovery in outcome.scalars.items():
        estimate = np.median(recovery.found.estimate[sound]) if sound.any() else np.nan
        scores = (
            asdict(skill(recovery.error, recovery.covered, sound)) if np.isfinite(recovery.true[0]) else {}
        )
        rows.append({"parameter": name, "true": recovery.true.mean(), "median_estimate": estimate, **scores})
    return pd.DataFrame(rows)


def year_rows(outcome: FitSummary, years: np.ndarray) -> pd.DataFrame:
    if outcome.recruits is None:
        return pd.DataFrame()
    sound, recovery = outcome.cause == Cause.NONE, outcome.recruits
    by_year = zip(years, recovery.true.mean(1), recovery.error, recovery.covered, strict=True)
    return pd.DataFrame(
        {"year": year, "true": true, **asdict(skill(error, covered, sound))}
        for year, true, error, covered in by_year
    )


def verdict_row(outcome: FitSummary, tolerance: float) -> dict[str, float | str]:
    sound = outcome.cause == Cause.NONE
    recruitment = _verdict(outcome.recruitment.error[None], sound, tolerance)
    initial = Grade(np.nan, NO_AGES)
    if outcome.initial is not None:
        initial = _verdict(outcome.initial.error[_common_ages(outcome.initial)], sound, tolerance)
    return {
        "recruitment_error": recruitment.error,
        "recruitment_verdict": recruitment.verdict,
        "initial_error": initial.error,
        "initial_verdict": initial.verdict,
    }


def _common_ages(initial: RecoveredValues) -> np.ndarray:
    return (initial.true / initial.true.sum(0)).mean(1) >= SCORED_SHARE


def _verdict(errors: np.ndarray, sound: np.ndarray, tolerance: float) -> Grade:
    """Judges the worst row's median error, unless Monte Carlo error could put it either side."""
    if (~sound).mean() > MOST_FAILED:
        return Grade(np.nan, FAILED)
    low, median, high = np.quantile(errors[:, sound], [0.25, 0.5, 0.75], axis=1)
    doubt = Z90 * 0.93 * (high - low) / np.sqrt(sound.sum())  # 0.93 IQR is 1.25 SD, as for a normal's median
    size = np.abs(median)
    verdict = (
        OK if (size + doubt <= tolerance).all() else NOT_OK if (size - doubt > tolerance).any() else UNCLEAR
    )
    return Grade(float(median[size.argmax()]), verdict)


def _error_of_mean(values: np.ndarray) -> float:
    return float(values.std(ddof=1) / np.sqrt(len(values))) if len(values) > 1 else np.nan
