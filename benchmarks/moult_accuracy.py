"""Error, coverage and convergence of the two moult models, on the published simulation design.

python -m benchmarks.moult_accuracy [--sets 20] [--convergence-sets 50] [--workers N]
"""

import argparse
from dataclasses import replace
from pathlib import Path

import pandas as pd

from core.base.source import Source
from core.inference.stan.sampling import Sampler
from core.moult.model.simulate import SEASONS, Scenario
from core.moult.model.variant import Variant
from core.moult.timing.analysis import ANALYSIS
from core.moult.timing.settings import MoultSettings
from core.moult.validation.recovery import recover, score

LARGEST_RATIO = {"published": 0.85, "two-peak": 1.1, "one-month": 1.1}
TYPOS = 0.02
REAL = Path(__file__).resolve().parents[2] / "shared" / "moult" / "data"
REAL_FILES = {
    "DPIRD": ["wrl_dpird_seven_mile_2018.csv"],
    "UWA": ["wrl_uwa_fieldsheet_2018.csv"],
    "UWA, returns": ["wrl_uwa_fieldsheet_2018.csv", "wrl_fisher_returns.csv", "wrl_fisher_returns_uwa.csv"],
}


def run(name: str, scenario: Scenario, model: str, sets: int, sampler: Sampler) -> pd.DataFrame:
    scores = score(recover(scenario, range(1, sets + 1), sampler, Variant(model))[0])
    print(
        f"{name:12} {model:7} error {scores['rmse'].mean():.4f}  coverage {scores['coverage'].mean():.1%}  "
        f"converged {scores['converged'].sum()}/{sets} ({(scores['attempts'] == 1).sum()} at the first try)  "
        f"worst R-hat {scores['r_hat'].max():.4f}  divergences {scores['divergences'].sum()}",
        flush=True,
    )
    return scores


def report(name: str, top: pd.DataFrame, bottom: pd.DataFrame, target: float | None = None) -> None:
    aim = f" (target: at most {target})" if target else ""
    print(f"  {name}: {top['rmse'].mean() / bottom['rmse'].mean():.2f}{aim}", flush=True)


def accuracy(sets: int, sampler: Sampler) -> None:
    clean = {}
    for season, target in LARGEST_RATIO.items():
        for model in ("robust", "basic"):
            clean[season, model] = run(season, Scenario(season=SEASONS[season]), model, sets, sampler)
        report("robust / basic", clean[season, "robust"], clean[season, "basic"], target)
    for model, limit in (("robust", 1.1), ("basic", None)):
        mistyped = run("2% typos", Scenario(typos=TYPOS), model, sets, sampler)
        report("typos / clean", mistyped, clean["published", model], limit)


def real_files(sampler: Sampler) -> None:
    if not REAL.is_dir():
        print("Real files skipped: the reference folder ../shared is absent.")
        return
    for name, files in REAL_FILES.items():
        for model in ("robust", "basic"):
            settings = MoultSettings.checked(
                model=model, engine="embedded", seed=sampler.seed, workers=sampler.workers
            )
            tables = ANALYSIS.execute([Source.from_path(REAL / file) for file in files], settings).tables
            runs, errors = tables["convergence"], tables["parameters"].query("parameter == 'measuring_error'")
            print(
                f"{name:12} {model:7} worst R-hat {runs['r_hat'].max():.4f}  "
                f"divergences {runs['divergences'].sum()}  tries {runs['attempts'].tolist()}  "
                f"measuring error {errors['estimate'].round(2).tolist()}",
                flush=True,
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, default=20)
    parser.add_argument("--convergence-sets", type=int, default=50)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    sampler = Sampler(seed=options.seed, workers=options.workers)
    if options.sets:
        accuracy(options.sets, sampler)
    if options.convergence_sets:
        # Stan's own random starts, so that only the model keeps the states from swapping.
        run(
            "random start",
            Scenario(),
            "robust",
            options.convergence_sets,
            replace(sampler, random_starts=True),
        )
    real_files(sampler)


if __name__ == "__main__":
    main()
