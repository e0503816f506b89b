"""One simulated stock, assessed as `shrimp status` would with no refits, beside its truth."""

from dataclasses import dataclass
from typing import get_args

import numpy as np

from core.inference.intervals import ENDS
from core.shrimp.status import tabulate
from core.shrimp.status.assessments import assessment_of
from core.shrimp.status.data import Index, StockSeries
from core.shrimp.status.settings import StatusSettings
from core.shrimp.status.stock_fit import assess
from core.shrimp.status.tables import ALL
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
from core.shrimp.validation.tables import QUANTITIES

FAMILIES = ("one species", "two species")
EFFORT_MEMORY, DRIFT_MEMORY = 0.7, 0.95


@dataclass(frozen=True)
class Trial:
    """A run number gives the same stock at every index noise."""

    family: str
    run: int
    index_noise: float
    fishing_noise: float
    years: int
    seed: int
    past_fishing: float = 0.0
    effort_walk: float = 0.0
    productivity_drift: float = 0.0

    @property
    def timing(self) -> Timing:
        return "growth-first" if self.family == FAMILIES[0] else get_args(Timing)[self.run % 3]


def history_of(trial: Trial) -> SimulatedStock:
    rng = np.random.default_rng([trial.seed, FAMILIES.index(trial.family), trial.run])
    population: Simulator
    population = draw_one_species(rng) if trial.family == FAMILIES[0] else draw_two_species(rng, trial.timing)
    fishing_noise = rng.uniform(0, trial.fishing_noise)
    # A stream of their own, so that these leave the rest of the stock as it was.
    untidy = rng.spawn(1)[0]
    effort = wandering(trial.years, trial.effort_walk, EFFORT_MEMORY, untidy)
    drift_step = trial.productivity_drift * np.sqrt(1 - DRIFT_MEMORY**2)
    return simulate(
        population,
        fishing_history(trial.years, rng) * np.exp(effort),
        rng,
        index_noise=trial.index_noise,
        fishing_noise=fishing_noise,
        past_rate=untidy.uniform(0, trial.past_fishing),
        drift=wandering(trial.years, drift_step, DRIFT_MEMORY, untidy),
    )


def trial_at(settings: ValidationSettings, position: int) -> Trial:
    """Trials run through the runs, then the families, then the noises."""
    case, run = divmod(position, settings.runs)
    noise, family = divmod(case, len(FAMILIES))
    return Trial(
        FAMILIES[family],
        run,
        settings.index_noise[noise],
        settings.fishing_noise,
        settings.years,
        settings.seed,
        settings.past_fishing,
        settings.effort_walk,
        settings.productivity_drift,
    )


def run_trial(design: ValidationSettings, position: int) -> dict[str, object]:
    """One row of the `runs` table. Estimates are NaN where the method gave none."""
    trial = trial_at(design, position)
    history, settings = history_of(trial), StatusSettings(peels=0)
    assessment = assess(
        StockSeries(ALL, ALL, np.arange(trial.years), (Index("index", history.index),), history.catch),
        settings,
    )
    truth = history.truth
    b_ratio = history.biomass[-1] / truth.bmsy
    truths = (b_ratio, history.catch[-1] / truth.msy / b_ratio, truth.msy, truth.bmsy, truth.msy / truth.bmsy)
    row: dict[str, object] = {
        "family": trial.family,
        "timing": trial.timing,
        "index_noise": trial.index_noise,
        "run": trial.run,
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
