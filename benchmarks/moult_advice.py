"""Whole runs on years that vary, on a lasting move, and on uneven catchability, against the simulated truth.

python -m benchmarks.moult_advice [NAME]... [--sets 20] [--animals 2000] [--years 10]

Each fit takes a quarter of the usual draws, in one attempt.
"""

import argparse
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from core.moult.model import fitting
from core.moult.model.closures import Window, closed_days
from core.moult.model.form import Catchability
from core.moult.model.simulate import CYCLES, TagStudy, simulate
from core.moult.timing.run import run_study
from core.moult.timing.settings import MoultSettings

ANNUAL, CLOSURE = CYCLES["annual"], "05-01..11-14"


@dataclass(frozen=True)
class Truth:
    """`move` is the days by which the second half of the years is later. `days` is stated with the ratio."""

    year_sd: float = 0
    move: float = 0
    catchability: Catchability | None = None
    days: str | None = None


TRUTHS = {
    "varying": Truth(year_sd=18),
    "steady": Truth(),
    "moved": Truth(move=30),
    "moved-and-varying": Truth(year_sd=10, move=30),
    "keen": Truth(catchability=Catchability(3, 0, 45)),
    "keen-at-recapture": Truth(catchability=Catchability(3, 0, 45, at_release=False)),
    "shy-after": Truth(catchability=Catchability(0.3, 0, 40)),
    "shy-around": Truth(catchability=Catchability(0.2, 25, 15), days="25,15"),
}


def one_set(truth: Truth, number: int, animals: int, years: int) -> dict[str, float]:
    years = 2 if truth.catchability else years
    late = np.random.default_rng([number, 1]).normal(0, truth.year_sd, years)
    late += truth.move * (np.arange(years) >= years // 2)
    study = TagStudy(
        cycle=replace(ANNUAL, late=tuple(late)), animals=animals, years=years, catchability=truth.catchability
    )
    settings = MoultSettings(
        closure=(CLOSURE,),
        catchability=truth.catchability.ratio if truth.catchability else 1,
        catchability_days=truth.days,
        workers=1,
        engine="embedded",
    )
    result = run_study(simulate(study, number), settings)

    closed, peak = closed_days([Window.parse(CLOSURE)]), ANNUAL.peaks[0]

    def protected(days_late: float, year_sd: float) -> float:
        moved = replace(peak, day=peak.day + days_late)
        return float(replace(ANNUAL, peaks=[moved], year_spread=year_sd).protected(closed))

    true = protected(truth.move, truth.year_sd)
    row = result.tables["closure"].query("measure == 'animals'").iloc[0]
    peaks = result.tables["yearly_peaks"]
    peaks = peaks[peaks["year"].between(study.first_year, study.first_year + years - 1)]
    true_peaks = peak.day + 1 + late[peaks["year"] - study.first_year]
    return {
        "true": true,
        "bias": row["estimate"] - true,
        "error": abs(row["estimate"] - true),
        "covered": row["lower"] <= true <= row["upper"],
        "shift reported": result.facts["groups"][0]["since"] is not None,
        "true bad year": protected(truth.move - 1.2816 * truth.year_sd, 0),
        "bad year": row["bad_year"],
        "peak error": np.abs(peaks["estimate"] - true_peaks).mean(),
        "peaks covered": ((peaks["lower"] <= true_peaks) & (true_peaks <= peaks["upper"])).mean(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--sets", type=int, default=20)
    parser.add_argument("--animals", type=int, default=2000)
    parser.add_argument("--years", type=int, default=10)
    options = parser.parse_args()
    fitting.FROM_MODE, fitting.AFTER_MODE = fitting.LIGHT, ()
    for name in options.names or TRUTHS:
        sets = [one_set(TRUTHS[name], n, options.animals, options.years) for n in range(1, options.sets + 1)]
        means = pd.DataFrame(sets).astype(float).mean()
        print(
            f"{name}, {len(sets)} sets: " + ", ".join(f"{key} {mean:.3f}" for key, mean in means.items()),
            flush=True,
        )


if __name__ == "__main__":
    main()
