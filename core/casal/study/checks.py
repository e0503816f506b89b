"""The checks of a study."""

from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from core.base.checks import Check, Criterion, Limits
from core.base.words import capital, count, listing, percent
from core.casal.study.changes import flag, idle, ignored
from core.casal.study.describe import FAILED, MOST_FAILED, NOT_OK, OWN, in_sentence, where
from core.casal.study.scenarios import Scenario
from core.casal.study.settings import StudySettings
from core.inference.intervals import LEVEL

FITS = Criterion(
    "Fits",
    "Estimate less, or vary the fishing more. The failures table gives each cause.",
    Limits(warn_above=0, fail_above=MOST_FAILED),
)
MATCHING = Criterion(
    "Matching estimators",
    "These data can't give that accuracy. Try more years, less noise or more aged fish.",
)
INTERVALS = Criterion(
    "Intervals",
    "Judge this estimator by its RMSE, not by its intervals.",
    Limits(warn_above=0.03),  # the gap from 90% that is left after two Monte Carlo errors
)
CAPPED = Criterion("Capped catches", "Raise --u-max, or lower the exploitation rates.")
ENOUGH = Criterion("Replicates", "Raise --replicates.", Limits(warn_below=30))
DESIGN = Criterion("Design", "Change the settings named, or leave them out.")
TRUTH = Criterion("Truth")
CHANGES = Criterion("Changes")

FITTED_TRUTH = TRUTH.note(
    "The truth is the stock as fitted, and the assessment's own assumptions made the data. Errors that it "
    "can't see, such as unreported catch or a wrong natural mortality, would add to those shown."
)
TRUE_ASSUMPTIONS = ["matching", OWN]


def study_checks(
    settings: StudySettings, scenarios: Sequence[Scenario], tables: Mapping[str, pd.DataFrame]
) -> Iterator[Check]:
    summary = tables["summary"]
    yield failures_check(summary, tables.get("failures"))
    yield from _matching(tables["verdicts"])
    if scenarios[0].fishery.survey_cv:
        yield from _coverage(summary)
    capped = summary[summary["capped"] > 0]
    if len(capped):
        yield CAPPED.warn(
            f"In {count(int(capped['capped'].sum()), 'fit')} of {_places(capped)}, the cap on "
            "exploitation kept a catch from being taken in full. The replicates table counts the years."
        )
    yield from enough_check(summary)
    if messages := list(_design(settings, scenarios, tables.get("sweep"))):
        yield DESIGN.warn(" ".join(messages))


def changes_note(changes: Sequence[str], unmoved: Collection[str] = ()) -> Iterator[Check]:
    """`unmoved` are the estimators that ignore an assumption which was changed."""
    if changes:
        ignoring = [f"{capital(in_sentence(name))} ignores a changed assumption." for name in sorted(unmoved)]
        yield CHANGES.note(" ".join([f"Changed: {listing(changes, 5)}.", *ignoring]))


def enough_check(summary: pd.DataFrame) -> Iterator[Check]:
    if not ENOUGH.limits.allows(summary["replicates"].iloc[0]):
        yield ENOUGH.warn(f"With under {ENOUGH.limits.warn_below} replicates, bias and coverage are rough.")


def _places(rows: pd.DataFrame) -> str:
    return listing(map(where, rows["truth"], rows["estimator"]), 4)


def failures_check(
    summary: pd.DataFrame, failures: pd.DataFrame | None, criterion: Criterion = FITS
) -> Check:
    total = count(int(summary["replicates"].sum()), "fit")
    if failures is None:
        return criterion.ok(f"None of {total} failed.")
    causes = "; ".join(f"{cause} ({n:,})" for cause, n in failures.groupby("cause")["failed"].sum().items())
    places = _places(summary[summary["failed"] > 0])
    message = f"{int(summary['failed'].sum()):,} of {total} failed, in {places}: {causes}."
    return criterion.judge((summary["failed"] / summary["replicates"]).max(), message)


def _matching(verdicts: pd.DataFrame) -> Iterator[Check]:
    rows = verdicts[verdicts["estimator"].isin(TRUE_ASSUMPTIONS)]
    bad = rows[rows["recruitment_verdict"].isin([NOT_OK, FAILED])]
    if len(bad):
        yield MATCHING.warn(
            f"Even with true assumptions, mean recruitment misses the tolerance in {_places(bad)}."
        )
    elif len(rows):
        yield MATCHING.ok("No estimator that assumes the truth has a clear bias beyond the tolerance.")


def _coverage(summary: pd.DataFrame) -> Iterator[Check]:
    rows = summary[summary["estimator"].isin(TRUE_ASSUMPTIONS)]
    gaps = (rows["coverage"] - LEVEL).abs() - 2 * np.sqrt(LEVEL * (1 - LEVEL) / rows["replicates"])
    off = rows[gaps.map(INTERVALS.limits.level) != "ok"]
    if len(off):
        found = listing(
            f"{percent(row.coverage)} in {where(row.truth, row.estimator)}" for row in off.itertuples()
        )
        yield INTERVALS.warn(
            f"Even with true assumptions, the 90% intervals of mean recruitment cover {found}."
        )
    elif len(rows):
        yield INTERVALS.ok("With true assumptions, coverage of mean recruitment is near 90%.")


def _design(
    settings: StudySettings, scenarios: Sequence[Scenario], sweep: pd.DataFrame | None
) -> Iterator[str]:
    """Settings that do nothing, or ask more than the data can give."""
    unread = idle(settings, scenarios)
    for name, why in unread.items():
        yield f"The setting {flag(name)} has no effect here: {why}."
    for name, estimator, why in ignored(settings, scenarios):
        # Beside other estimators, the matching one is there to ignore them. The note on changes says so.
        if name not in unread and estimator != "matching":
            yield f"{capital(in_sentence(estimator))} ignores {flag(name)}: {why}."
    thin = [
        where(one.truth, one.estimator)
        for one in scenarios
        if "year_classes" in one.assumed.estimate and not one.assumed.age_sample and one.estimator != OWN
    ]
    if thin:
        yield (
            f"Without age data there is one survey value for each year class, so in {listing(thin, 4)} the "
            "year classes follow the survey's noise and lean on their prior."
        )
    if sweep is not None and sweep.groupby("scenario")["rmse"].nunique(dropna=False).max() == 1:
        yield "The swept setting changed nothing in these scenarios."
