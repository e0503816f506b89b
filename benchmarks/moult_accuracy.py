"""Error, coverage and choice of cycle on simulated tags.

python -m benchmarks.moult_accuracy seasonal|continuous|typos [NAME]... [--sets 20] [--animals 2000] [--light]
"""

import argparse
from dataclasses import replace

from core.inference.stan.sampling import Sampler
from core.moult.model.closures import Window
from core.moult.model.cycles import FitPlan
from core.moult.model.fitting import LIGHT
from core.moult.model.form import ModelForm
from core.moult.model.simulate import CYCLES, SEASONS, Cycle, MoultPeak, TagStudy
from core.moult.timing.settings import MoultSettings
from core.moult.validation.run import Recovery, covered, recover

MAY, LONG, SPRING = "05-01..05-31", "05-01..11-14", "09-15..11-14"
SEASONAL = {
    "annual": (TagStudy(cycle=CYCLES["annual"]), (MAY, LONG)),
    "skipping": (TagStudy(cycle=CYCLES["skipping"]), (MAY, LONG)),
    "twice-yearly": (TagStudy(cycle=CYCLES["twice-yearly"]), (MAY, LONG)),
    "unseen": (TagStudy(cycle=CYCLES["annual"], unfished=range(4, 10)), (LONG,)),
    "uneven-growth": (
        TagStudy(cycle=CYCLES["annual"], skewed=True, size_slope=-0.3, evidence={}, years=4),
        (MAY, LONG),
    ),
    # It breaks the model's assumptions: a skewed season, habits, early and late years, and typing errors.
    "unruly": (
        TagStudy(
            cycle=Cycle([MoultPeak(270, 18, 0.8)], habit=0.7, skew=0.5, size_slope=-1, year_spread=5),
            years=6,
            typos=0.02,
            too_soon=0.5,
            size_slope=-0.15,
        ),
        (SPRING, "10-01..10-31"),
    ),
}
CONTINUOUS = SEASONS | {
    "broad-peaks": (0.25, 0.55, 0.5, 0.15, 0.05, 0.05, 0.1, 0.45, 0.65, 0.3, 0.05, 0.08),
    "uneven-peaks": (0.04, 0.04, 0.08, 0.3, 0.12, 0.04, 0.04, 0.04, 0.04, 0.2, 0.7, 0.35),
    "close-peaks": (0.05, 0.35, 0.3, 0.05, 0.02, 0.02, 0.02, 0.02, 0.03, 0.1, 0.5, 0.15),
}
FORMAT_1 = FitPlan(ModelForm(season_prior="smooth"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["seasonal", "continuous", "typos"])
    parser.add_argument("names", nargs="*")
    parser.add_argument("--sets", type=int, default=20)
    parser.add_argument("--animals", type=int, default=2000)
    parser.add_argument("--light", action="store_true", help="a quarter of the draws, and no second attempt")
    parser.add_argument("--basic", action="store_true", help="also fit the published model")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()

    def run(scenario: TagStudy, plan: FitPlan, *closures: str) -> Recovery:
        if options.light:
            warmup = 200 if plan.form.model == "basic" else LIGHT.warmup  # it has no mode to start from
            plan = replace(plan, efforts=(replace(LIGHT, warmup=warmup),))
        sampler, sets = Sampler(seed=options.seed, workers=options.workers), range(1, options.sets + 1)
        windows = [Window.parse(closure) for closure in closures]
        return recover(replace(scenario, animals=options.animals), sets, sampler, plan, windows)

    default = MoultSettings().plan
    if options.study == "seasonal":
        for name in options.names or SEASONAL:
            scenario, closures = SEASONAL[name]
            report_protection(name, run(scenario, default, *closures))
    elif options.study == "continuous":
        rivals = {"format 1's model": FORMAT_1} | (
            {"basic": FitPlan(ModelForm("basic"))} if options.basic else {}
        )
        for name in options.names or CONTINUOUS:
            scenario = TagStudy(season=CONTINUOUS[name])
            found = run(scenario, default, MAY)
            report_protection(name, found)
            for label, plan in rivals.items():
                report_ratio(f"against {label} (target: at most 1.05)", found, run(scenario, plan))
    else:
        report_ratio("2% typos against none", *(run(TagStudy(typos=typos), default) for typos in (0.02, 0)))


def report_protection(name: str, found: Recovery) -> None:
    for dates, rows in found.protection.groupby("dates"):
        error = rows["estimate"] - rows["true"]
        print(
            f"{name:13} {dates} true {rows['true'].mean():.3f}  error {error.abs().mean():.3f}  "
            f"bias {error.mean():+.3f}  covered {covered(rows).sum()}/{len(rows)}  "
            f"right cycle {rows['right_cycle'].sum()}/{len(rows)}",
            flush=True,
        )
    scores = found.scores
    print(
        f"  months: error {scores['rmse'].mean():.4f}  coverage {scores['coverage'].mean():.0%}  "
        f"converged {scores['converged'].sum()}, {(scores['attempts'] == 1).sum()} fits had one attempt"
    )


def report_ratio(label: str, top: Recovery, bottom: Recovery) -> None:
    print(f"  {label}: {top.scores['rmse'].mean() / bottom.scores['rmse'].mean():.2f}", flush=True)


if __name__ == "__main__":
    main()
