"""Misses on Kienzle's design, and bias and coverage with noisy data.

Run with: python -m benchmarks.casal_lab_accuracy [--workers N]
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from core.base.progress import silent
from core.casal.study.describe import MISS
from core.casal.study.estimators.fit import fit
from core.casal.study.run import fit_scenarios
from core.casal.study.scenarios import scenarios
from core.casal.study.scores import summary_row
from core.casal.study.settings import StudySettings
from core.casal.study.simulator import project
from core.casal.study.stall import casal2_search, problem_of

DRAWS = Path(__file__).resolve().parents[2] / "shared" / "casal" / "reference" / "talk_replicates.csv"

DESIGN = StudySettings(
    truth=("pulse_unfished",), estimator=("pulse",), assumed_start=("known", "unfished"), catch_penalty=0
)
NOISY = StudySettings(survey_cv=0.2, estimator=("matching",))
PULSE = {"truth": ("pulse_unfished",)}
NOISY_CASES: dict[str, dict[str, object]] = {
    "recruitment": {"truth": ("baranov", "baranov_fished", "pulse_fished", "pulse_unfished")},
    "recruitment, no ages": PULSE | {"age_sample": 0},
    "+ year classes": PULSE | {"recruitment": "random"},
    "+ selectivity": PULSE | {"selectivity": "logistic", "estimate": ("selectivity",)},
    "+ q and M": PULSE | {"estimate": ("catchability", "natural_mortality")},
    "recruitment, plus group": PULSE | {"estimator": ("delay_difference",), "plus_group": True},
    "+ M and F": {"truth": ("baranov_fished", "pulse_fished"), "estimator": ("survival",)},
}


def misses(workers: int | None) -> None:
    chosen, settings = scenarios(DESIGN), DESIGN.model_copy(update={"workers": workers})
    for scenario, outcome in zip(chosen, fit_scenarios(chosen, settings, 10_000, silent), strict=True):
        largest = np.abs(outcome.recruitment.error).max()
        print(
            f"{scenario.name}: {summary_row(outcome)['missed']} of 10,000 missed; largest error {largest:.1e}"
        )


def reference_draws() -> None:
    if not DRAWS.is_file():
        print("Skipping Casal2's 200 draws: the reference folder ../shared is absent.")
        return
    draws, scenario = pd.read_csv(DRAWS), scenarios(DESIGN)[0]
    true, theirs = draws["true_r"].to_numpy(float), draws["casal2_missed"].to_numpy(bool)
    data = project(scenario.fishery, true, draws.filter(regex="^u_").to_numpy().T).data
    ours = np.abs(fit(scenario.assumed, data).recruitment.estimate / true - 1) > MISS
    ends = [casal2_search(problem_of(data, column), 1.5e6).recruitment[-1] for column in range(len(true))]
    single = np.abs(ends / true - 1) > MISS
    print(f"Misses in {len(true)} draws: the lab {ours.sum()}, Casal2 {theirs.sum()}, ", end="")
    print(f"our Casal2-style search {single.sum()} ({(single & theirs).sum()} of them Casal2's)")


def noisy(workers: int | None) -> None:
    print("1,000 replicates, survey CV 0.2, 200 fish aged. Targets: bias under 1%, coverage 87-93%.")
    for case, changes in NOISY_CASES.items():
        settings = NOISY.model_copy(update=changes | {"workers": workers})
        chosen = scenarios(settings)
        for scenario, outcome in zip(chosen, fit_scenarios(chosen, settings, 1000, silent), strict=True):
            row = summary_row(outcome)
            others = dict(outcome.scalars) | ({"year_classes": outcome.recruits} if outcome.recruits else {})
            print(
                f"{scenario.name:32} {case:24} bias {row['bias']:+.2%} ± {row['bias_se']:.2%}  "
                f"RMSE {row['rmse']:.1%}  coverage {row['coverage']:.1%}  failed {row['failed']}",
                *(
                    f"| {name} {one.error.mean():+.1%}, {one.covered.mean():.1%}"
                    for name, one in others.items()
                ),
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int)
    cores = parser.parse_args().workers
    misses(cores)
    reference_draws()
    noisy(cores)
