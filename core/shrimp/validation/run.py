"""Run every trial and score them."""

from functools import partial

import pandas as pd

from core.base.parallel import map_tasks
from core.base.progress import Progress
from core.base.result import Result
from core.shrimp.validation import checks, scores
from core.shrimp.validation.settings import ValidationSettings
from core.shrimp.validation.tables import RUNS, ValidationFacts
from core.shrimp.validation.trial import FAMILIES, run_trial


def run_validation(settings: ValidationSettings, progress: Progress) -> Result:
    rows = map_tasks(
        partial(run_trial, settings),
        range(len(settings.index_noise) * len(FAMILIES) * settings.runs),
        workers=settings.workers,
        scheduler=settings.scheduler,
        progress=progress,
        step="Assessing simulated stocks",
    )
    return summarised(RUNS.frame(rows), settings)


def summarised(runs: pd.DataFrame, settings: ValidationSettings) -> Result:
    tables = {
        "accuracy": scores.accuracy(runs),
        "coverage": scores.coverage(runs),
        "calibration": scores.calibration(runs),
        "runs": runs,
    }
    return Result(
        analysis="shrimp validate",
        headline="",
        checks=(
            checks.runs_check(settings.runs),
            checks.coverage_check(tables["coverage"]),
            checks.calibration_check(tables["calibration"]),
        ),
        tables=tables,
        simulated=True,
        facts=ValidationFacts(runs=settings.runs, years=settings.years).stored(),
    )
