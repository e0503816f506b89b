"""Run a simulation study: every scenario, the sweep, one replicate in detail and the low start."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, TypeVar

import pandas as pd

from core.base.errors import InputError
from core.base.parallel import map_tasks
from core.base.progress import Progress, part_of
from core.base.result import Result
from core.casal.study import checks
from core.casal.study.batch import FitSummary, ReplicateBatch, batches, run_batch
from core.casal.study.changes import changes, idle, ignored, run_name
from core.casal.study.describe import STOCK
from core.casal.study.detail import Detail, run_detail
from core.casal.study.export import can_export
from core.casal.study.scenarios import Scenario, pairs, scenarios
from core.casal.study.scores import score_tables, stacked, summary_row, year_rows
from core.casal.study.settings import REPLICATES, STOCK_REPLICATES, StudySettings
from core.casal.study.stall import low_start
from core.casal.study.sweep import swept_scenarios
from core.casal.study.tables import DETAIL_AGES, DETAIL_YEARS, StudyFacts

if TYPE_CHECKING:
    from core.casal.formats.ices.stock import IcesStock

Done = TypeVar("Done")

MOST_KEPT = 32_000_000  # estimates by year and by age, which take about 1 GB
SMALL_STUDY = 2_500_000  # cells: less work than starting worker processes


def run_study(settings: StudySettings, progress: Progress) -> Result:
    """The study of the truths that the settings describe."""
    result = _study(scenarios, settings, settings.replicates or REPLICATES, part_of(progress, 0, 0.95))
    progress(0.95, "Running a single search from a low start")
    return replace(result, tables={**result.tables, **low_start(settings.seed, settings.low_start)})


def run_stock_study(stock: "IcesStock", settings: StudySettings, progress: Progress) -> Result:
    """The study whose truth is a real stock, as fitted."""
    from core.casal.fit.stock.fitted import fit_stock
    from core.casal.study.stock import stock_scenarios

    fitted = fit_stock(stock, part_of(progress, 0, 0.05))
    if not fitted.converged:
        raise InputError(
            "The fit of this stock didn't converge, so it can't be a truth. Look at it with casal fit."
        )
    replicates = settings.replicates or STOCK_REPLICATES
    result = _study(partial(stock_scenarios, fitted), settings, replicates, part_of(progress, 0.05, 1))
    return replace(
        result,
        checks=(*result.checks, checks.FITTED_TRUTH),
        last_data_year=int(stock.years[-1]),
        # Simulated catches come close to the uploaded ones.
        confidential=frozenset({DETAIL_YEARS.name, DETAIL_AGES.name}),
    )


def fit_scenarios(
    chosen: Sequence[Scenario], settings: StudySettings, replicates: int, progress: Progress
) -> list[FitSummary]:
    most = MOST_KEPT // max(sum(scenario.assumed.mortality.shape) for scenario in chosen)
    if replicates * len(chosen) > most:
        raise InputError(
            f"{len(chosen):,} scenarios of {replicates:,} replicates are more than the limit of "
            f"{most:,} fits. Use fewer replicates, estimators or sweep values."
        )
    cuts = [batches(scenario, settings.seed, replicates) for scenario in chosen]
    tasks = [batch for cut in cuts for batch in cut]
    done = iter(_share_out(run_batch, tasks, settings, progress, "Simulating and fitting"))
    return [FitSummary.joined([next(done) for _ in cut]) for cut in cuts]


def _study(
    design: Callable[[StudySettings], list[Scenario]],
    settings: StudySettings,
    replicates: int,
    progress: Progress,
) -> Result:
    if settings.detail_replicate > replicates:
        raise InputError(f"--detail-replicate must be one of the {replicates:,} replicates.")
    chosen, swept = design(settings), swept_scenarios(design, settings)
    everything = [*chosen, *(scenario for _, scenario in swept)]
    outcomes = fit_scenarios(everything, settings, replicates, part_of(progress, 0, 0.93))
    tasks = [_detail_batch(scenario, settings) for scenario in chosen]
    details = _share_out(run_detail, tasks, settings, part_of(progress, 0.93, 1), "Fitting one in detail")
    finished = list(map(_Finished, chosen, outcomes, details))
    tables = _tables(finished, settings.tolerance)
    if settings.sweep:
        tables["sweep"] = pd.DataFrame(
            {"setting": settings.sweep, "value": value, **scenario.labels, **summary_row(outcome)}
            for (value, scenario), outcome in zip(swept, outcomes[len(chosen) :], strict=True)
        )
    fishery = chosen[0].fishery
    changed = changes(settings, set(idle(settings, chosen)), from_files=chosen[0].truth == STOCK)
    unmoved = {estimator for name, estimator, _ in ignored(settings, chosen) if name != settings.sweep}
    return Result(
        analysis="casal study",
        stock=run_name(settings, changed),
        headline="",
        checks=(*checks.study_checks(settings, chosen, tables), *checks.changes_note(changed, unmoved)),
        tables=tables,
        simulated=True,
        facts=StudyFacts(
            tolerance=settings.tolerance,
            detail_replicate=settings.detail_replicate,
            exact=not fishery.survey_cv,
            natural_mortality=fishery.mortality.mean(),
            pulse_time=settings.pulse_time,
            models=_models(finished, settings),
        ).stored(),
    )


def _share_out(
    work: Callable[[ReplicateBatch], Done],
    tasks: Sequence[ReplicateBatch],
    settings: StudySettings,
    progress: Progress,
    step: str,
) -> list[Done]:
    small = sum(task.scenario.cells * len(task.replicates) for task in tasks) < SMALL_STUDY
    workers = settings.workers or (1 if small else None)
    return map_tasks(work, tasks, workers=workers, scheduler=settings.scheduler, progress=progress, step=step)


def _detail_batch(scenario: Scenario, settings: StudySettings) -> ReplicateBatch:
    return ReplicateBatch(
        scenario, settings.seed, range(settings.detail_replicate, settings.detail_replicate + 1)
    )


@dataclass(frozen=True, eq=False)
class _Finished:
    scenario: Scenario
    outcome: FitSummary
    detail: Detail


def _tables(finished: Sequence[_Finished], tolerance: float) -> dict[str, pd.DataFrame]:
    """Tables that would be empty are left out."""

    def each(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
        return stacked({one.scenario.name: frame for one, frame in zip(finished, frames, strict=True)})

    tables = {
        **score_tables([(one.scenario.labels, one.outcome) for one in finished], tolerance),
        "year_classes": each([year_rows(one.outcome, one.scenario.fishery.years) for one in finished]),
        "detail_years": each([one.detail.years for one in finished]),
        "detail_ages": each([one.detail.ages for one in finished]),
        "detail_parameters": each([one.detail.parameters for one in finished]),
    }
    return {name: table for name, table in tables.items() if len(table)}


def _models(finished: Sequence[_Finished], settings: StudySettings) -> dict[str, str]:
    """Casal2 models by scenario. A pulse fishery that no pulse model fitted gets Casal2's plain one."""
    pulsed = [one for one in finished if one.scenario.fishery.pulse is not None]
    models = {one.scenario.name: one.detail.model for one in pulsed if one.detail.model}
    covered = {one.scenario.truth for one in pulsed if can_export(one.scenario.assumed)}
    plain = settings.model_copy(update={"estimate": ()})
    for truth, fishery in {one.scenario.truth: one.scenario.fishery for one in pulsed}.items():
        if truth not in covered:
            models[truth] = run_detail(
                _detail_batch(pairs(plain, truth, fishery, "casal2")[0], settings)
            ).model
    return models
