"""What a reviewer should know of one species' forecasts."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from scipy.special import bdtr

from core.base.checks import Check, Criterion, Level, Limits
from core.base.words import count, listing, percent
from core.inference.intervals import LEVEL
from core.shrimp.forecast import findings, names
from core.shrimp.forecast.backtest import Backtest

FIRST_YEAR = Criterion("First year", "Give a later --first-year.")
SKILL_CHECK = Criterion("Skill", "Set the forecast beside the simple rules before relying on it.")
INTERVALS = Criterion("Intervals", "Leave a wider margin than the intervals give.", Limits(warn_below=0.85))
WIDE_COVERAGE = 0.95
ZONES_LEFT_OUT = Criterion("Zones left out", "Join short or empty zones to a neighbour with --pool.")
LATEST_SURVEY = Criterion("Latest survey", "Add the latest year, if it was surveyed.")
CONSTANT_INDEX = Criterion("Constant index")
ZEROS = Criterion("Zeros under the log")
UNUSABLE = Criterion("Unusable predictors")
PREDICTOR_GAPS = Criterion("Gaps in predictors")
TEMPERATURE = Criterion("Next year's temperature", "Leave out --temperature-change.")
ENVIRONMENT = Criterion("Next year's environment")
EXTRAPOLATION = Criterion("Extrapolation")


def checks_of(run: Backtest, tables: Mapping[str, pd.DataFrame], part: str) -> list[Check]:
    summary = tables["summary"].iloc[0]
    return [
        *_skill(run, summary),
        *_zones(run, part),
        *_environment(run, tables["assumptions"], part),
        *_extrapolation(tables["assumptions"]),
    ]


def _skill(run: Backtest, summary: pd.Series) -> Iterator[Check]:
    asked, first = run.settings.first_year, summary["first_year"]
    if asked is not None and first > asked:
        message = (
            f"Scoring starts in {first}, not {asked}: a year needs a survey, and enough years before it."
        )
        yield FIRST_YEAR.warn(message)
    level: Level = "ok" if summary["verdict"] in ("better", "level") else "warning"
    yield SKILL_CHECK.verdict(level, findings.comparison(summary))
    if summary["verdict"] == "untested":
        return
    coverage, made = summary["coverage"], int(summary["forecasts"])
    inside = round(coverage * made)
    # A few forecasts can miss the range by chance alone.
    narrow = not INTERVALS.limits.allows(coverage) and bdtr(inside, made, LEVEL) < 0.05
    wide = coverage > WIDE_COVERAGE and 1 - bdtr(inside - 1, made, LEVEL) < 0.05
    message = f"{percent(coverage)} of {count(made, 'survey value')} fell inside their 90% interval."
    if narrow:
        message += " The intervals are too narrow."
    if wide:
        message += " The intervals are wider than needed."
    yield INTERVALS.verdict("warning" if narrow else "ok", message)


def _zones(run: Backtest, part: str) -> Iterator[Check]:
    past = run.latest.past
    zones = np.array(past.zones)
    if absent := [zone for zone in run.history.zones if zone not in past.zones]:
        need = f"each {part} needs {names.LEAST_ZONE_YEARS} values that aren't all zero"
        yield ZONES_LEFT_OUT.warn(f"No forecast for {_named(absent, part)}: {need}.")
    if len(stale := zones[np.isnan(past.index[:, -1])]):
        message = (
            f"The latest year has no survey for {_named(stale, part)}, so that forecast reaches "
            "further ahead."
        )
        yield LATEST_SURVEY.warn(message)
    if len(flat := zones[np.nanmax(past.index, axis=1) == np.nanmin(past.index, axis=1)]):
        yield CONSTANT_INDEX.warn(f"The index never changes in {_named(flat, part)}. Check the file.")
    if zeros := int((past.index == 0).sum()):
        message = (
            f"Zero has no log, so {count(zeros, 'zero')} counted as half the {part}'s smallest positive "
            "value in the years before each forecast. Forecasts are never zero"
            + ("; pooling zones may help." if part == "zone" else ".")
        )
        yield ZEROS.warn(message)


def _environment(run: Backtest, assumed: pd.DataFrame, part: str) -> Iterator[Check]:
    past, kept = run.latest.past, run.ensemble.best.inputs.covariates
    if unusable := [name for at, name in enumerate(past.covariates) if at not in past.usable_covariates]:
        message = (
            f"Not tested, being constant over the years or measured in under five years: {listing(unusable)}."
        )
        yield UNUSABLE.warn(message)
    gaps = (np.isnan(past.environment) & np.isfinite(past.index)[..., None]).sum(axis=(0, 1))
    if filled := [f"{past.covariates[at]} ({gaps[at]:,})" for at in past.usable_covariates if gaps[at]]:
        yield PREDICTOR_GAPS.note(f"Missing values took their {part}'s mean: {listing(filled)}.")
    if run.settings.temperature_change is not None and past.temperature not in kept:
        why = "the files have no temperature" if past.temperature is None else "temperature was dropped"
        yield TEMPERATURE.warn(f"--temperature-change has no effect, as {why}.")
    if kept:
        yield ENVIRONMENT.note(findings.assumed(assumed, run.settings.temperature_change, part))


def _extrapolation(assumed: pd.DataFrame) -> Iterator[Check]:
    if len(beyond := assumed["predictor"][assumed["beyond_record"]].unique()):
        message = (
            f"The {listing(beyond)} assumed for next year lies beyond the record. Don't rely on its effect."
        )
        yield EXTRAPOLATION.warn(message)


def _named(zones: "list[str] | np.ndarray", part: str) -> str:
    if list(zones) == [names.EVERY]:
        return "the survey"
    return f"{part if len(zones) == 1 else findings.parts_of(part)} {listing(zones)}"
