"""Fit a Casal2 model, take that as the truth, and see how well refits of simulated data recover it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from core.base.account import Reading
from core.base.errors import InputError
from core.base.memory import MEGABYTE, free_megabytes, require
from core.base.parallel import map_tasks
from core.base.progress import Progress, part_of
from core.base.result import Result
from core.base.source import Source
from core.casal.fit import reading
from core.casal.fit.settings import FitSettings
from core.casal.formats.csl2.model import Casal2Model
from core.casal.model.fitting.fit import Casal2Fit, fit_model
from core.casal.model.fitting.surface import Surface
from core.casal.model.objective import Evaluation
from core.casal.study.batch import FitSummary, RecoveredValues
from core.casal.study.changes import run_name
from core.casal.study.checks import changes_note
from core.casal.study.estimators.estimate import Cause
from core.casal.study.own_model.assumptions import RefitDesign, changed_model, designs, mean_mortality
from core.casal.study.own_model.checks import model_checks, year_class_check
from core.casal.study.own_model.refit import (
    Refit,
    RefitTask,
    ScoredValues,
    TrueFit,
    estimated_years,
    levels,
    refit,
)
from core.casal.study.scores import replicate_rows, score_tables, stacked, summary_row, year_rows
from core.casal.study.settings import MODEL_REPLICATES, StudySettings
from core.casal.study.tables import LEVEL_REPLICATES, StudyFacts
from core.inference.intervals import Z90, lognormal
from core.population.age.arithmetic import Array, join


@dataclass(frozen=True, eq=False)
class OwnModel:
    files: Sequence[Source]
    model: Casal2Model


def read_own_model(files: Sequence[Source], settings: StudySettings) -> Reading[OwnModel]:
    """Assumptions that can't apply are refused here, before the model is fitted."""
    read = reading.read(files, FitSettings(config=settings.config))
    assert isinstance(read.data, reading.ModelInput)
    model = read.data.model
    if not model.observations or not Surface(model).names:
        lack = "estimates nothing" if model.observations else "has no observations to simulate"
        raise InputError(f"This model {lack}, so there is no assessment to test.", model.files[0])
    for design in designs(settings, Evaluation(model))[1:]:
        changed_model(files, settings.config, design, None)
    return Reading(OwnModel(files, model), read.account)


REFIT_BYTES, VALUE_BYTES = 4000, 100  # what is kept of a refit, and of each value that it scores


def run_model_study(own: OwnModel, settings: StudySettings, progress: Progress) -> Result:
    fit = fit_model(own.model, seed=settings.seed, progress=part_of(progress, 0, 0.05))
    if not fit.converged:
        raise InputError(
            "The fit of this model didn't converge, so it can't be a truth. Fit it alone to see why."
        )
    years, free = own.model.stock.years, estimated_years(fit)
    scored = ScoredValues(free if len(free) else np.arange(len(years)))
    chosen, true = designs(settings, fit.run), join(scored(fit.run))
    refits = _refit_all(_truth(own, settings, fit, scored), chosen, settings, fit, part_of(progress, 0.05, 1))
    outcomes = [_outcome(true, own_refits, list(levels(fit.run))) for own_refits in refits]
    tables = model_tables(chosen, outcomes, years[scored.years], settings)
    changes = [words for design in chosen if design.swept is None for words in design.words]
    return Result(
        analysis="casal study",
        stock=run_name(settings, changes, own_model=True) or "Simulation lab: model as written",
        headline="",
        checks=(
            *model_checks(settings, tables, fit),
            year_class_check(tables, bool(len(free))),
            *changes_note(changes),
        ),
        tables=tables,
        simulated=True,
        last_data_year=int(years[-1]),
        facts=StudyFacts(
            tolerance=settings.tolerance,
            detail_replicate=1,
            exact=False,
            natural_mortality=mean_mortality(fit.run),
            pulse_time=0.5,
            models={},
        ).stored(),
    )


def _truth(own: OwnModel, settings: StudySettings, fit: Casal2Fit, scored: ScoredValues) -> TrueFit:
    assert fit.found
    samples = [observation.sample for observation in own.model.observations]
    return TrueFit(
        files=own.files,
        config=settings.config,
        point=fit.found.point,
        values=dict(zip(fit.surface.names, fit.surface.natural(fit.found.point).tolist(), strict=True)),
        expected=fit.run.expected,
        process_errors={sample.label: fit.run.conditions[sample.process_error] for sample in samples},
        scored=scored,
    )


def _refit_all(
    truth: TrueFit, chosen: Sequence[RefitDesign], settings: StudySettings, fit: Casal2Fit, progress: Progress
) -> list[list[Refit]]:
    """By design, and then by replicate. No more workers run than there is memory for."""
    replicates, each = settings.replicates or MODEL_REPLICATES, fit.surface.memory_needed / MEGABYTE
    kept = replicates * len(chosen) * (REFIT_BYTES + VALUE_BYTES * len(truth.scored.years)) / MEGABYTE
    require(
        kept + (0 if settings.scheduler else each),
        f"A study of {replicates * len(chosen):,} refits of this model",
        "Use fewer --replicates, or a cluster.",
    )
    room = max(int((free_megabytes() - kept) // each), 1)
    tasks = [RefitTask(truth, design, settings.seed, at + 1) for design in chosen for at in range(replicates)]
    done = map_tasks(
        refit,
        tasks,
        workers=min(settings.workers or room, room),
        scheduler=settings.scheduler,
        progress=progress,
        step="Simulating and refitting",
    )
    return [done[first : first + replicates] for first in range(0, len(done), replicates)]


def _outcome(true: Array, refits: Sequence[Refit], names: Sequence[str]) -> FitSummary:
    values = np.stack([np.broadcast_to(one.values, true.shape) for one in refits], axis=1)
    log_sds = np.stack([np.broadcast_to(one.log_sds, true.shape) for one in refits], axis=1)
    truths, first = np.broadcast_to(true[:, None], values.shape), len(true) - len(names)

    def recovery(rows: int | slice) -> RecoveredValues:
        return RecoveredValues(truths[rows], lognormal(values[rows], log_sds[rows]))

    return FitSummary(
        recruitment=recovery(0),
        recruits=recovery(slice(1, first)),
        scalars={name: recovery(at) for at, name in enumerate(names, first)},
        cause=np.array([one.cause for one in refits]),
        capped_years=np.array([one.capped_years for one in refits]),
    )


def model_tables(
    designs: Sequence[RefitDesign], outcomes: Sequence[FitSummary], years: Array, settings: StudySettings
) -> dict[str, pd.DataFrame]:
    """Tables that would be empty are left out."""
    pairs = list(zip(designs, outcomes, strict=True))
    main = [(design.labels, outcome) for design, outcome in pairs if design.swept is None]
    named = {labels["scenario"]: outcome for labels, outcome in main}
    tables = {
        **score_tables(main, settings.tolerance),
        LEVEL_REPLICATES.name: stacked({name: _level_rows(outcome) for name, outcome in named.items()}),
        "year_classes": stacked({name: _year_rows(outcome, years) for name, outcome in named.items()}),
        "sweep": pd.DataFrame(
            {"setting": settings.sweep, "value": design.swept, **design.labels, **summary_row(outcome)}
            for design, outcome in pairs
            if design.swept is not None
        ),
    }
    return {name: table for name, table in tables.items() if len(table)}


def _year_rows(outcome: FitSummary, years: Array) -> pd.DataFrame:
    """`stated_error` is the median standard error that the refits give their own log recruitment."""
    assert outcome.recruits
    found, sound = outcome.recruits.found, outcome.cause == Cause.NONE
    stated = (
        np.median(np.log(found.upper / found.estimate)[:, sound], axis=1) / Z90 if sound.any() else np.nan
    )
    return year_rows(outcome, years).assign(stated_error=stated)


def _level_rows(outcome: FitSummary) -> pd.DataFrame:
    frames = [
        replicate_rows(replace(outcome, recruitment=recovery)).assign(parameter=name)
        for name, recovery in outcome.scalars.items()
    ]
    return pd.concat(frames)[LEVEL_REPLICATES.columns[1:]] if frames else pd.DataFrame()
