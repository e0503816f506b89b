"""Run a simulation study: every scenario, the sweep, one replicate in detail and the low start."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from core.casal.export import can_export
from core.casal.population import Pulse
from core.casal.study import checks
from core.casal.study.batch import Batch, Outcome, batches, cells, run_batch
from core.casal.study.detail import Detail, run_detail
from core.casal.study.low_start import low_start
from core.casal.study.scenarios import Scenario, pairs, scenarios
from core.casal.study.scores import summary_row
from core.casal.study.settings import REPLICATES, StudySettings
from core.casal.study.sweep import sweep_points
from core.casal.study.tables import Finished, study_tables
from core.errors import InputError
from core.parallel import map_tasks
from core.progress import Progress, part_of
from core.result import Result

MOST_FITS = 2_000_000
SMALL_STUDY = 2_500_000  # cells: less work than starting worker processes


def run_study(settings: StudySettings, progress: Progress) -> Result:
    replicates, chosen = settings.replicates or REPLICATES, scenarios(settings)
    swept = [(value, one) for value, point in sweep_points(settings).items() for one in scenarios(point)]
    everything = [*chosen, *(scenario for _, scenario in swept)]
    outcomes = fit_scenarios(everything, settings, replicates, part_of(progress, 0, 0.9))
    finished = finish(chosen, outcomes, settings, part_of(progress, 0.9, 0.96))
    progress(0.96, "Running a single search from a low start")
    low = low_start(settings.seed, settings.low_start)
    sweep = pd.DataFrame(
        {"setting": settings.sweep, "value": value, "scenario": one.name, "truth": one.truth}
        | {"estimator": one.estimator, **summary_row(outcome)}
        for (value, one), outcome in zip(swept, outcomes[len(chosen) :], strict=True)
    )
    result = assemble(finished, settings, exact=not settings.survey_cv)
    tables = {"searches": low.searches, "profile": low.profile, "search_path": low.path}
    return replace(
        result,
        checks=(*result.checks, *checks.design_checks(settings, chosen, sweep)),
        tables={**result.tables, **tables, **({"sweep": sweep} if swept else {})},
        facts={**result.facts, "models": _models(chosen, finished, settings)},
    )


def fit_scenarios(
    chosen: Sequence[Scenario], settings: StudySettings, replicates: int, progress: Progress
) -> list[Outcome]:
    if replicates * len(chosen) > MOST_FITS:
        raise InputError(
            f"{len(chosen):,} scenarios of {replicates:,} replicates are more than the limit of {MOST_FITS:,} "
            "fits. Use fewer replicates, estimators or sweep values."
        )
    if settings.detail_replicate > replicates:
        raise InputError(f"detail-replicate must be one of the {replicates:,} replicates.")
    cuts = [batches(scenario, settings.seed, replicates) for scenario in chosen]
    tasks = [batch for cut in cuts for batch in cut]
    done = iter(_share_out(run_batch, tasks, settings, progress, "Simulating and fitting"))
    return [Outcome.joined([next(done) for _ in cut]) for cut in cuts]


def finish(
    chosen: Sequence[Scenario], outcomes: Sequence[Outcome], settings: StudySettings, progress: Progress
) -> list[Finished]:
    tasks = [_detail_batch(scenario, settings) for scenario in chosen]
    here = settings.model_copy(update={"scheduler": None})
    details: list[Detail] = _share_out(run_detail, tasks, here, progress, "Fitting one replicate in detail")
    return [
        Finished(
            name=one.name,
            truth=one.truth,
            estimator=one.estimator,
            years=one.fishery.years,
            outcome=outcome,
            detail=detail,
        )
        for one, outcome, detail in zip(chosen, outcomes, details, strict=False)
    ]


def assemble(finished: Sequence[Finished], settings: StudySettings, *, exact: bool) -> Result:
    tables = study_tables(finished, settings.tolerance)
    summary = tables["summary"]
    return Result(
        analysis="casal study",
        headline=checks.headline(summary),
        checks=(
            *checks.fit_checks(summary, tables["failures"], tables["verdicts"]),
            *checks.coverage_checks(summary, exact),
        ),
        tables=tables,
        simulated=True,
        facts={
            "tolerance": settings.tolerance,
            "detail_replicate": settings.detail_replicate,
            "exact": exact,
            "natural_mortality": settings.natural_mortality,
            "pulse_time": settings.pulse_time,
        },
    )


def _share_out(
    work: Callable[[Batch], Any],
    tasks: Sequence[Batch],
    settings: StudySettings,
    progress: Progress,
    step: str,
) -> list[Any]:
    small = sum(cells(task.scenario) * len(task.replicates) for task in tasks) < SMALL_STUDY
    workers = settings.workers or (1 if small else None)
    return map_tasks(work, tasks, workers=workers, scheduler=settings.scheduler, progress=progress, step=step)


def _detail_batch(scenario: Scenario, settings: StudySettings) -> Batch:
    return Batch(scenario, settings.seed, range(settings.detail_replicate, settings.detail_replicate + 1))


def _models(
    chosen: Sequence[Scenario], finished: Sequence[Finished], settings: StudySettings
) -> dict[str, str]:
    """Casal2 models by scenario. A pulse fishery that no pulse model fitted gets Casal2's plain one."""
    pulses = {one.truth: one.fishery for one in chosen if isinstance(one.fishery.fishing, Pulse)}
    models = {one.name: one.detail.model for one in finished if one.truth in pulses and one.detail.model}
    plain = partial(pairs, settings.model_copy(update={"estimate": ()}))
    for truth in pulses:
        if not any(one.truth == truth and can_export(one.assumed) for one in chosen):
            models[truth] = run_detail(
                _detail_batch(plain(truth, pulses[truth], "casal2")[0], settings)
            ).model
    return models
