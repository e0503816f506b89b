"""The checks of a study of a Casal2 model."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from core.base.checks import Check, Criterion
from core.base.words import count, listing, percent
from core.casal.model.fitting.fit import Casal2Fit
from core.casal.study.changes import changed_settings, flag
from core.casal.study.checks import (
    CAPPED,
    DESIGN,
    FITS,
    INTERVALS,
    MATCHING,
    TRUTH,
    enough_check,
    failures_check,
)
from core.casal.study.describe import is_rough, level_words, off_by, size
from core.casal.study.own_model.assumptions import ASSUMED
from core.casal.study.settings import StudySettings
from core.inference.intervals import LEVEL

READ = (*ASSUMED, "config", "replicates", "tolerance", "sweep", "sweep_value", "stock", "seed")
RUNNING = ("workers", "scheduler")
USED = (*READ, *RUNNING, "assumed_curve", "selectivity_decline")

OWN_FITS = Criterion(FITS.name, "The failures table gives each cause.", FITS.limits)
OWN_BIAS = Criterion(
    MATCHING.name, "Look at the priors, which pull every refit the same way, and raise --replicates."
)
OWN_CAP = Criterion(CAPPED.name, "The replicates table counts the years.")
YEAR_CLASSES = Criterion("Year classes", "Judge the latest year by the model's own standard error.")
HELD_BY_PRIORS = 0.5  # an error under this share of what the refits themselves state
BEST_CASE = (
    "The truth is the model as fitted, its own likelihoods made the data, and each refit starts from the "
    "true values. Year classes that the real data barely saw are near their prior in the truth too, so they "
    "look easier to recover than they are."
)


def model_checks(
    settings: StudySettings, tables: Mapping[str, pd.DataFrame], truth: Casal2Fit
) -> Iterator[Check]:
    summary = tables["summary"]
    yield failures_check(summary, tables.get("failures"), OWN_FITS)
    written = summary.iloc[0]
    scores = {"mean recruitment": written}
    for _, row in tables.get("parameters", pd.DataFrame()).iterrows():
        if row["scenario"] == written["scenario"]:
            scores[level_words(row["parameter"])] = row
    if written["replicates"] - written["failed"] > 1:
        yield _bias(scores, settings.tolerance)
        yield _coverage(scores, written["replicates"])
    if capped := int(summary["capped"].sum()):
        yield OWN_CAP.warn(f"In {count(capped, 'refit')}, the cap on exploitation left some catch untaken.")
    yield from enough_check(summary)
    if messages := list(_design(settings, tables)):
        yield DESIGN.warn(" ".join(messages))
    assert truth.found
    if np.isin(truth.found.laplace.status, "estimated", invert=True)[truth.surface.scales].any():
        yield TRUTH.warn(f"The real data leave the stock's size undetermined or on a bound. {BEST_CASE}")
    else:
        yield TRUTH.note(BEST_CASE)


def year_class_check(tables: Mapping[str, pd.DataFrame], estimated: bool) -> Check:
    if not estimated:
        return YEAR_CLASSES.note(
            "The model estimates none, so its recruitment only follows the stock's size."
        )
    years = tables["year_classes"]
    latest = years[years["scenario"] == years["scenario"].iloc[0]].to_dict("records")[-1]
    found = (
        f"As written, the model typically misses the recruitment of {latest['year']} by "
        f"{size(latest['rmse'])}, and states a standard error of {size(latest['stated_error'])}."
    )
    if latest["rmse"] < HELD_BY_PRIORS * latest["stated_error"]:
        return YEAR_CLASSES.warn(f"{found} Priors may be holding that year near the truth.")
    return YEAR_CLASSES.note(found)


def _bias(scores: Mapping[str, pd.Series], tolerance: float) -> Check:
    off = [
        f"{name} {off_by(row['bias'])}"
        for name, row in scores.items()
        if abs(row["bias"]) - 2 * row["bias_se"] > tolerance
    ]
    if off:
        return OWN_BIAS.warn(f"Even as written, the model puts {listing(off)}.")
    if rough := [name for name, row in scores.items() if is_rough(row)]:
        return OWN_BIAS.warn(f"The refits vary too much to rule out a bias in {listing(rough)}.")
    return OWN_BIAS.ok("As written, the model has no clear bias beyond the tolerance.")


def _coverage(scores: Mapping[str, pd.Series], replicates: int) -> Check:
    """Intervals that are too wide pass: a truth held fixed is easier to cover than its priors allow for."""
    chance = 2 * np.sqrt(LEVEL * (1 - LEVEL) / replicates)
    found = listing(f"{name} in {percent(row['coverage'])}" for name, row in scores.items())
    gap = LEVEL - min(row["coverage"] for row in scores.values()) - chance
    return INTERVALS.judge(gap, f"As written, the 90% intervals hold {found} of refits.")


def _design(settings: StudySettings, tables: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    asked = {*changed_settings(settings), settings.sweep}
    read = {*READ, *RUNNING}
    if asked & {"assumed_selectivity", "assumed_selectivity_age"}:
        read.add("assumed_curve")
    if settings.assumed_selectivity == "dome" or settings.sweep == "assumed_selectivity":
        read.add("selectivity_decline")
    elif settings.assumed_selectivity == "flat":
        read.remove("assumed_selectivity_age")
    for name in changed_settings(settings):
        if name not in read:
            why = "no selectivity is assumed" if name == "assumed_curve" else "the model's files decide that"
            yield f"The setting {flag(name)} has no effect here: {why}."
    rmse = tables["summary"]["rmse"]
    if len(rmse) > 1 and np.isclose(rmse.iloc[0], rmse.iloc[1], rtol=1e-4):
        yield "The assumptions changed nothing: they match the model's own, or it doesn't use them."
