"""Simulated stocks, each assessed as `shrimp status` would with no refits, and set beside its truth."""

from functools import partial
from typing import get_args

import numpy as np
import pandas as pd

from core.base.parallel import map_tasks
from core.base.progress import Progress
from core.base.result import Result
from core.inference.intervals import ENDS
from core.shrimp.status import tabulate
from core.shrimp.status.assessments import assessment_of
from core.shrimp.status.data import Index, StockSeries
from core.shrimp.status.settings import StatusSettings
from core.shrimp.status.stock_fit import assess
from core.shrimp.status.tables import ALL
from core.shrimp.validation import scores
from core.shrimp.validation.scores import QUANTITIES, RUNS, ValidationFacts
from core.shrimp.validation.settings import ValidationSettings
from core.shrimp.validation.simulators import (
    SimulatedStock,
    Simulator,
    Timing,
    draw_one_species,
    draw_two_species,
    fishing_history,
    simulate,
    wandering,
)

FAMILIES = ("one species", "two species")
EFFORT_MEMORY, DRIFT_MEMORY = 0.7, 0.95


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
            scores.runs_check(settings.runs),
            scores.coverage_check(tables["coverage"]),
            scores.calibration_check(tables["calibration"]),
        ),
        tables=tables,
        simulated=True,
        facts=ValidationFacts(runs=settings.runs, years=settings.years).stored(),
    )


def _timing(family: str, run: int) -> Timing:
    return "growth-first" if family == FAMILIES[0] else get_args(Timing)[run % 3]


def history_of(design: ValidationSettings, index_noise: float, family: str, run: int) -> SimulatedStock:
    """A run number gives the same stock at every index noise."""
    rng = np.random.default_rng([design.seed, FAMILIES.index(family), run])
    population: Simulator
    population = (
        draw_one_species(rng) if family == FAMILIES[0] else draw_two_species(rng, _timing(family, run))
    )
    fishing_noise = rng.uniform(0, design.fishing_noise)
    # A stream of their own, so that these leave the rest of the stock as it was.
    untidy = rng.spawn(1)[0]
    effort = wandering(design.years, design.effort_walk, EFFORT_MEMORY, untidy)
    drift_step = design.productivity_drift * np.sqrt(1 - DRIFT_MEMORY**2)
    return simulate(
        population,
        fishing_history(design.years, rng) * np.exp(effort),
        rng,
        index_noise=index_noise,
        fishing_noise=fishing_noise,
        past_rate=untidy.uniform(0, design.past_fishing),
        drift=wandering(design.years, drift_step, DRIFT_MEMORY, untidy),
    )


def run_trial(design: ValidationSettings, position: int) -> dict[str, object]:
    """One row of the `runs` table. Estimates are NaN where the method gave none."""
    # Positions go through the runs, then the families, then the noises.
    case, run = divmod(position, design.runs)
    index_noise, family = design.index_noise[case // len(FAMILIES)], FAMILIES[case % len(FAMILIES)]
    history, settings = history_of(design, index_noise, family, run), StatusSettings(peels=0)
    assessment = assess(
        StockSeries(ALL, ALL, np.arange(design.years), (Index("index", history.index),), history.catch),
        settings,
    )
    truth = history.truth
    b_ratio = history.biomass[-1] / truth.bmsy
    truths = (b_ratio, history.catch[-1] / truth.msy / b_ratio, truth.msy, truth.bmsy, truth.msy / truth.bmsy)
    row: dict[str, object] = {
        "family": family,
        "timing": _timing(family, run),
        "index_noise": index_noise,
        "run": run,
    }
    row |= {"reliable": not any(assessment.status_doubts), "reason": max(assessment.status_doubts)}
    row |= {f"true_{name}": value for name, value in zip(QUANTITIES, truths, strict=True)}
    ends = dict.fromkeys(QUANTITIES, np.full(3, np.nan))
    ends |= {
        point["name"]: point[list(ENDS)] for _, point in tabulate.reference_points(assessment).iterrows()
    }
    row |= {"p_overfished": np.nan, "p_overfishing": np.nan}
    if assessment.estimate:
        last = assessment_of(assessment, settings).history.iloc[-1]
        ends |= {f"{name}_ratio": last[[f"{name}_ratio", f"{name}_lower", f"{name}_upper"]] for name in "bf"}
        row |= last[["p_overfished", "p_overfishing"]].to_dict()
    for name, values in ends.items():
        row |= dict(zip((name, f"{name}_lower", f"{name}_upper"), map(float, values), strict=True))
    fit = assessment.schaefer
    row |= {
        "schaefer_reliable": bool(fit and fit.reliable),
        "schaefer_b_ratio": fit.best.b_ratio[0, -1] if fit else np.nan,
        "schaefer_f_ratio": fit.best.f_ratio(history.catch)[0, -1] if fit else np.nan,
        "known_bmsy_b_ratio": history.index[-1] / truth.bmsy,
    }
    return row
