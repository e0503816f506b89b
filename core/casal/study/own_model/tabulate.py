"""The tables of a study of a Casal2 model."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from core.casal.study.batch import FitSummary
from core.casal.study.describe import MODEL
from core.casal.study.estimators.estimate import Cause
from core.casal.study.own_model.assumptions import RefitDesign
from core.casal.study.scores import parameter_rows, replicate_rows, summary_row, verdict_row, year_rows
from core.casal.study.settings import StudySettings
from core.casal.study.tables import LEVEL_REPLICATES
from core.casal.study.tabulate import failure_rows, stacked
from core.inference.intervals import Z90
from core.population.age.arithmetic import Array


def model_tables(
    designs: Sequence[RefitDesign], outcomes: Sequence[FitSummary], years: Array, settings: StudySettings
) -> dict[str, pd.DataFrame]:
    """Tables that would be empty are left out."""
    pairs = list(zip(designs, outcomes, strict=True))
    main = [(_labels(design), outcome) for design, outcome in pairs if design.swept is None]
    named = {labels["scenario"]: outcome for labels, outcome in main}
    replicates = stacked({name: replicate_rows(outcome) for name, outcome in named.items()})
    tables = {
        "summary": pd.DataFrame(labels | summary_row(outcome) for labels, outcome in main),
        "verdicts": pd.DataFrame(labels | verdict_row(one, settings.tolerance) for labels, one in main),
        "failures": failure_rows(replicates),
        "replicates": replicates,
        "parameters": stacked({name: parameter_rows(outcome) for name, outcome in named.items()}),
        LEVEL_REPLICATES.name: stacked({name: _level_rows(outcome) for name, outcome in named.items()}),
        "year_classes": stacked({name: _year_rows(outcome, years) for name, outcome in named.items()}),
        "sweep": pd.DataFrame(
            {"setting": settings.sweep, "value": design.swept, **_labels(design), **summary_row(outcome)}
            for design, outcome in pairs
            if design.swept is not None
        ),
    }
    return {name: table for name, table in tables.items() if len(table)}


def _labels(design: RefitDesign) -> dict[str, str]:
    return {"scenario": f"{MODEL}/{design.estimator}", "truth": MODEL, "estimator": design.estimator}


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
