"""Run every trial and score them."""

import pandas as pd

from core.base.parallel import map_tasks
from core.base.progress import Progress
from core.base.result import Result
from core.shrimp.validation import checks, scores
from core.shrimp.validation.headline import headline
from core.shrimp.validation.settings import ValidationSettings
from core.shrimp.validation.tables import (
    ValidationFacts,
)
from core.shrimp.validation.trial import FAMILIES, Trial, run_trial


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
        headline=headline(tables["accuracy"], settings),
        checks=(
            checks.runs_check(settings.runs),
            checks.coverage_check(tables["coverage"]),
            checks.calibration_check(tables["calibration"]),
        ),
        tables=tables,
        simulated=True,
        facts=ValidationFacts(runs=settings.runs, years=settings.years).stored(),
    )
