"""One replicate of a scenario in full: its data, its fit and its Casal2 model."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.casal.study.batch import FitSummary, RecoveredValues, ReplicateBatch, outcome_of
from core.casal.study.estimators.estimate import Cause, StockEstimate
from core.casal.study.export import can_export, export
from core.casal.study.simulator import Simulation


@dataclass(frozen=True, eq=False)
class Detail:
    years: pd.DataFrame
    ages: pd.DataFrame
    parameters: pd.DataFrame
    model: str = ""


def run_detail(batch: ReplicateBatch) -> Detail:
    """`batch` holds the one replicate."""
    scenario, fishery = batch.scenario, batch.scenario.fishery
    simulation, estimate = scenario.trial(batch.seed, batch.replicates)
    model = ""
    if can_export(scenario.assumed):
        title = f"Scenario {scenario.name}, replicate {batch.replicates[0]}, seed {batch.seed}."
        model = export(scenario.assumed, fishery.years, simulation.data, estimate, title)
    return Detail(
        _by_year(fishery.years, simulation, estimate),
        _by_age(batch, simulation, estimate),
        parameter_table(outcome_of(scenario, simulation, estimate), fishery.ages),
        model,
    )


def parameter_table(outcome: FitSummary, ages: np.ndarray) -> pd.DataFrame:
    def row(name: str, recovery: RecoveredValues, at: tuple[int, ...]) -> tuple[str | float, ...]:
        found = recovery.found
        limits = (found.lower[at], found.upper[at]) if outcome.cause[0] == Cause.NONE else (np.nan, np.nan)
        return name, recovery.true[at], found.estimate[at], *limits

    rows = [row("recruitment", outcome.recruitment, (0,))]
    rows += [row(name, recovery, (0,)) for name, recovery in outcome.scalars.items()]
    if outcome.initial is not None:
        rows += [row(f"initial_numbers_age_{age}", outcome.initial, (i, 0)) for i, age in enumerate(ages)]
    return pd.DataFrame(rows, columns=["parameter", "true", "estimate", "lower", "upper"])


def _by_year(years: np.ndarray, simulation: Simulation, estimate: StockEstimate) -> pd.DataFrame:
    sound = estimate.cause[0] == Cause.NONE
    return pd.DataFrame(
        {
            "year": years,
            "exploitation": simulation.exploitation[:, 0],
            "catch": simulation.data.catch[:, 0],
            "survey": simulation.data.survey[:, 0],
            "fitted_survey": np.nan if estimate.survey is None else estimate.survey[:, 0],
            "true": simulation.recruits[:, 0],
            "estimate": estimate.recruits.estimate[:, 0],
            "lower": estimate.recruits.lower[:, 0] if sound else np.nan,
            "upper": estimate.recruits.upper[:, 0] if sound else np.nan,
        }
    )


def _by_age(batch: ReplicateBatch, simulation: Simulation, estimate: StockEstimate) -> pd.DataFrame:
    fishery = batch.scenario.fishery
    year, age = np.meshgrid(fishery.years, fishery.ages, indexing="ij")
    columns = {
        "true_numbers": simulation.numbers,
        "fitted_numbers": estimate.numbers,
        "age_frequency": None if fishery.age_sample == 0 else simulation.data.age_frequency,
        "fitted_age_frequency": estimate.age_frequency,
    }
    values = {name: np.nan if array is None else array.ravel() for name, array in columns.items()}
    return pd.DataFrame({"year": year.ravel(), "age": age.ravel(), **values})
