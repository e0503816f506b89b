"""Run every trial and score them."""

import pandas as pd

from core.base.checks import Check
from core.base.parallel import map_tasks
from core.base.progress import Progress
from core.base.result import Result
from core.base.words import count, listing, percent
from core.shrimp.validation import scores
from core.shrimp.validation.settings import ValidationSettings
from core.shrimp.validation.trial import FAMILIES, Trial, run_trial
from core.shrimp.validation.views import QUANTITIES

ENOUGH_RUNS = 200
NOMINAL_COVERAGE = 0.9
# A shortfall counts only where the whole interval of the share is this far from what was stated.
SLACK = 0.05


def run_validation(settings: ValidationSettings, progress: Progress) -> Result:
    trials = [
        Trial(family, run, noise, settings.fishing_noise, settings.years, settings.seed)
        for noise in settings.index_noise
        for family in FAMILIES
        for run in range(settings.runs)
    ]
    rows = map_tasks(
        run_trial,
        trials,
        workers=settings.workers,
        scheduler=settings.scheduler,
        progress=progress,
        step="Assessing simulated stocks",
    )
    return summarised(pd.concat(rows, ignore_index=True), settings)


def summarised(runs: pd.DataFrame, settings: ValidationSettings) -> Result:
    tables = {
        "accuracy": scores.accuracy(runs),
        "coverage": scores.coverage(runs),
        "calibration": scores.calibration(runs),
        "runs": runs,
    }
    return Result(
        analysis="shrimp validate",
        headline=_headline(tables["accuracy"], settings),
        checks=(
            _runs_check(settings),
            _coverage_check(tables["coverage"]),
            _calibration_check(tables["calibration"]),
        ),
        tables=tables,
        simulated=True,
        facts=settings.model_dump(include={"runs", "years"}),
    )


def _headline(accuracy: pd.DataFrame, settings: ValidationSettings) -> str:
    noise = settings.index_noise[0]
    chosen = accuracy[(accuracy["index_noise"] == noise) & (accuracy["question"] == "overfished")]
    ours, theirs = (
        chosen["estimate"][chosen["model"] == model].map(percent).tolist() for model in ("gp", "schaefer")
    )
    return (
        f"The method was right about whether the stock was overfished in {ours[0]} of one-species runs "
        f"and {ours[1]} of two-species ones ({count(settings.runs, 'run')} each, index noise {noise:g}). "
        f"A Schaefer model scored {theirs[0]} and {theirs[1]}."
    )


def _runs_check(settings: ValidationSettings) -> Check:
    if settings.runs < ENOUGH_RUNS:
        message = f"Scores from {settings.runs} runs of each kind are rough; use {ENOUGH_RUNS} to quote them."
        return Check("runs", "warning", message)
    return Check("runs", "ok", f"{count(settings.runs, 'run')} of each kind, none dropped.")


def _coverage_check(coverage: pd.DataFrame) -> Check:
    short = coverage["name"][coverage["upper"] < NOMINAL_COVERAGE - SLACK].unique()
    if len(short):
        names = listing(QUANTITIES[name] for name in short)
        return Check(
            "coverage", "warning", f"The 90% intervals of {names} hold the truth too seldom in some cases."
        )
    return Check("coverage", "ok", "No 90% interval holds the truth clearly less often than it should.")


def _calibration_check(calibration: pd.DataFrame) -> Check:
    off = ~calibration["stated"].between(calibration["lower"] - SLACK, calibration["upper"] + SLACK)
    if off.any():
        message = f"In {off.sum()} of {len(off)} groups, events did not come true as often as was stated."
        return Check("calibration", "warning", message)
    return Check("calibration", "ok", "Events came true about as often as their stated probabilities.")
