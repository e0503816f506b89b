"""What a reviewer should know of one species' forecasts."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from scipy.special import bdtr

from core.base.checks import Check
from core.base.words import count, listing, percent
from core.shrimp.forecast import names, wording
from core.shrimp.forecast.backtest import Backtest

COVERAGE_RANGE = (0.85, 0.95)


def checks_of(run: Backtest, tables: Mapping[str, pd.DataFrame]) -> list[Check]:
    summary = tables["summary"].iloc[0]
    return [
        *_skill(run, summary),
        *_zones(run),
        *_environment(run, tables["assumptions"]),
        *_extrapolation(run, tables["assumptions"]),
    ]


def _skill(run: Backtest, summary: pd.Series) -> Iterator[Check]:
    asked, first = run.settings.first_year, summary["first_year"]
    if asked is not None and first > asked:
        message = (
            f"Scoring starts in {first}, not {asked}: a year needs a survey, and enough years before it."
        )
        yield Check("First year", "warning", message)
    yield Check(
        "Skill", "ok" if summary["verdict"] in ("better", "level") else "warning", wording.comparison(summary)
    )
    if summary["verdict"] == "untested":
        return
    coverage, made = summary["coverage"], int(summary["forecasts"])
    inside = round(coverage * made)
    # A few forecasts can miss the range by chance alone.
    narrow = coverage < COVERAGE_RANGE[0] and bdtr(inside, made, 0.9) < 0.05
    wide = coverage > COVERAGE_RANGE[1] and 1 - bdtr(inside - 1, made, 0.9) < 0.05
    message = f"{percent(coverage)} of {count(made, 'survey value')} fell inside their 90% interval."
    message += " The intervals are too narrow." * int(narrow) + " The intervals are wider than needed." * int(
        wide
    )
    yield Check("Intervals", "warning" if narrow else "ok", message)


def _zones(run: Backtest) -> Iterator[Check]:
    past = run.latest.past
    zones = np.array(past.zones)
    if absent := [zone for zone in run.history.zones if zone not in past.zones]:
        need = f"a zone needs {names.LEAST_ZONE_YEARS} values that aren't all zero"
        yield Check("Zones left out", "warning", f"No forecast for {_named(absent)}: {need}.")
    if len(stale := zones[np.isnan(past.index[:, -1])]):
        message = (
            f"The latest year has no survey for {_named(stale)}, so that forecast reaches further ahead."
        )
        yield Check("Latest survey", "warning", message)
    if len(flat := zones[np.nanmax(past.index, axis=1) == np.nanmin(past.index, axis=1)]):
        yield Check(
            "Constant index", "warning", f"The index never changes in {_named(flat)}. Check the file."
        )
    if zeros := int((past.index == 0).sum()):
        message = (
            f"Zero has no log, so {count(zeros, 'zero')} counted as half the zone's smallest positive value "
            "in the years before each forecast. Forecasts are never zero; pooling zones may help."
        )
        yield Check("Zeros under the log", "warning", message)


def _environment(run: Backtest, assumed: pd.DataFrame) -> Iterator[Check]:
    past, kept = run.latest.past, run.ensemble.best.inputs.covariates
    if unusable := [name for at, name in enumerate(past.covariates) if at not in past.usable_covariates]:
        message = (
            f"Not tested, being constant within zones or measured in under five years: {listing(unusable)}."
        )
        yield Check("Unusable predictors", "warning", message)
    gaps = (np.isnan(past.environment) & np.isfinite(past.index)[..., None]).sum(axis=(0, 1))
    if filled := [f"{past.covariates[at]} ({gaps[at]:,})" for at in past.usable_covariates if gaps[at]]:
        yield Check("Gaps in predictors", "ok", f"Missing values took their zone's mean: {listing(filled)}.")
    if run.settings.temperature_change is not None and past.temperature not in kept:
        why = "the files have no temperature" if past.temperature is None else "temperature was dropped"
        yield Check("Next year's temperature", "warning", f"--temperature-change has no effect, as {why}.")
    if kept:
        yield Check(
            "Next year's environment", "ok", wording.assumed(assumed, run.settings.temperature_change)
        )


def _extrapolation(run: Backtest, assumed: pd.DataFrame) -> Iterator[Check]:
    if len(beyond := assumed["predictor"][assumed["beyond_record"]].unique()):
        message = (
            f"The {listing(beyond)} assumed for next year lies beyond the record. Don't rely on its effect."
        )
        yield Check("Extrapolation", "warning", message)


def _named(zones: "list[str] | np.ndarray") -> str:
    if list(zones) == [names.EVERY]:
        return "the survey"
    return f"{'zone' if len(zones) == 1 else 'zones'} {listing(zones)}"
