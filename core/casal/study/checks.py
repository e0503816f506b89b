"""The headline and the checks of a study."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from core.casal.study.describe import OWN, WHEN, capital, in_sentence, off_by, size, within
from core.casal.study.scenarios import Scenario
from core.casal.study.scores import FAILED, MISS, MOST_FAILED, NOT_OK
from core.casal.study.settings import StudySettings
from core.result import Check
from core.words import count, listing, percent

FEW_REPLICATES = 30


def headline(summary: pd.DataFrame) -> str:
    """The first estimator's biases, then the best of the others."""
    first, *others = (rows for _, rows in summary.groupby("estimator", sort=False))
    sentences = [_finding(first)]
    if others:
        sentences.append(_finding(min(others, key=_worst_bias)))
    failed = int(summary["failed"].sum())
    if failed:
        sentences.append(f"{failed:,} of {count(int(summary['replicates'].sum()), 'fit')} failed.")
    return " ".join(sentences)


def _worst_bias(rows: pd.DataFrame) -> float:
    return float(rows["bias"].abs().max(skipna=False)) if not _unsound(rows).any() else np.inf


def _unsound(rows: pd.DataFrame) -> pd.Series:
    return rows["failed"] > 0.5 * rows["replicates"]


def _finding(rows: pd.DataFrame) -> str:
    who, unsound = in_sentence(rows["estimator"].iloc[0]), _unsound(rows)
    biased = rows[~unsound & (rows["bias"].abs() > MISS)]
    cannot = f"can't estimate recruitment {listing(WHEN[truth] for truth in rows['truth'][unsound])}"
    if unsound.all():
        return f"{capital(who)} {cannot}."
    if len(biased):
        text = "puts recruitment " + listing(
            f"{off_by(row.bias)} {WHEN[row.truth]}" for row in biased.itertuples()
        )
    else:
        sound = rows[~unsound]
        text = f"recovers recruitment {within(sound['bias'].abs().max())} on average"
        if sound["rmse"].max() > MISS:
            text += f", with a typical error of {size(sound['rmse'].max())} in any one fit"
    return f"{capital(who)} {text}{', and ' + cannot if unsound.any() else ''}."


def fit_checks(summary: pd.DataFrame, failures: pd.DataFrame, verdicts: pd.DataFrame) -> list[Check]:
    checks = [_failures(summary, failures)]
    matching = verdicts[verdicts["estimator"].isin(["matching", OWN])]
    if len(matching):
        bad = matching["scenario"][matching["recruitment_verdict"].isin([NOT_OK, FAILED])]
        message = "No estimator that assumes the truth shows a bias beyond the tolerance."
        if len(bad):
            message = f"Even with true assumptions, recruitment isn't recovered in {listing(bad)}. The data are too weak."
        checks.append(Check("Matching estimators", "warning" if len(bad) else "ok", message))
    capped = summary[summary["capped"] > 0]
    if len(capped):
        message = (
            f"In {count(int(capped['capped'].sum()), 'fit')} of {listing(capped['scenario'], 4)}, the cap on "
            "exploitation kept a catch from being taken in full. The replicates table counts the years."
        )
        checks.append(Check("Capped catches", "warning", message))
    if summary["replicates"].iloc[0] < FEW_REPLICATES:
        message = f"With under {FEW_REPLICATES} replicates, bias and coverage are rough. Run more."
        checks.append(Check("Replicates", "warning", message))
    return checks


def _failures(summary: pd.DataFrame, failures: pd.DataFrame) -> Check:
    total = count(int(summary["replicates"].sum()), "fit")
    if failures.empty:
        return Check("Fits", "ok", f"All {total} converged.")
    causes = "; ".join(f"{cause} ({n:,})" for cause, n in failures.groupby("cause")["failed"].sum().items())
    serious = (summary["failed"] > MOST_FAILED * summary["replicates"]).any()
    where = listing(failures["scenario"].unique(), 4)
    message = f"{int(summary['failed'].sum()):,} of {total} failed, in {where}: {causes}."
    return Check("Fits", "fail" if serious else "warning", message)


def coverage_checks(summary: pd.DataFrame, exact: bool) -> list[Check]:
    if exact:
        message = (
            "Some data are exact, so the intervals rest on a nominal error. Add survey noise to test them."
        )
        return [Check("Intervals", "ok", message)]
    rows = summary[summary["estimator"].isin(["matching", OWN])]
    if rows.empty:
        return []
    off = rows[(rows["coverage"] - 0.9).abs() > 0.03 + 2 * np.sqrt(0.09 / rows["replicates"])]
    if off.empty:
        return [
            Check("Intervals", "ok", "With true assumptions, coverage is 90% to within Monte Carlo error.")
        ]
    found = listing(f"{percent(row.coverage)} in {row.scenario}" for row in off.itertuples())
    return [Check("Intervals", "warning", f"Even with true assumptions, the 90% intervals cover {found}.")]


def design_checks(settings: StudySettings, scenarios: Sequence[Scenario], sweep: pd.DataFrame) -> list[Check]:
    """Warnings of settings that do nothing, or ask more than the data can give."""
    messages = [
        f"The setting {name.replace('_', '-')} has no effect here: {why}." for name, why in _idle(settings)
    ]
    thin = [s.name for s in scenarios if "year_classes" in s.assumed.estimate and not s.assumed.age_sample]
    if thin:
        messages.append(
            f"Without age data there is one survey value for each year class, so in {listing(thin, 4)} the "
            "year classes follow the survey's noise and lean on their prior."
        )
    if len(sweep) and sweep.groupby("scenario")["rmse"].nunique(dropna=False).max() == 1:
        messages.append("The swept setting changed nothing in these scenarios.")
    return [Check("Design", "warning", " ".join(messages))] if messages else []


def _idle(settings: StudySettings) -> list[tuple[str, str]]:
    chosen = set(settings.estimator)
    shapes = {settings.selectivity, settings.assumed_selectivity}
    reasons = [
        ("assumed_start", chosen & {"pulse", "baranov", "delay_difference"}, "no chosen estimator uses it"),
        ("assumed_fishing", chosen & {"delay_difference", "survival"}, "no chosen estimator uses it"),
        ("assumed_mortality", "natural_mortality" not in settings.estimate, "it is estimated"),
        ("assumed_catchability", "catchability" not in settings.estimate, "it is estimated"),
        ("recruitment_sd", settings.recruitment != "constant", "recruitment is constant"),
        ("steepness", settings.recruitment == "beverton_holt", "recruitment isn't beverton_holt"),
        ("maturity_age", settings.recruitment == "beverton_holt", "recruitment isn't beverton_holt"),
        ("selectivity_age", shapes - {"flat", None}, "selectivity is flat"),
        ("assumed_selectivity_age", shapes - {"flat", None}, "selectivity is flat"),
        ("selectivity_width", shapes & {"logistic", "dome"}, "selectivity isn't logistic or dome"),
        ("selectivity_decline", "dome" in shapes, "selectivity isn't dome"),
        ("prior_exploitation", any(t.endswith("_fished") for t in settings.truth), "no truth starts fished"),
        ("history", not settings.exploitation, "the rates by year replace it"),
    ]
    fields = StudySettings.model_fields
    reasons += [
        (name, chosen - {"matching"}, "the matching estimator always assumes the truth")
        for name in fields
        if name.startswith("assumed_") and name not in ("assumed_start", "assumed_fishing")
    ]
    changed = {name for name in fields if getattr(settings, name) != fields[name].default}
    return [(name, why) for name, used, why in reasons if name in changed and not used and not settings.sweep]
