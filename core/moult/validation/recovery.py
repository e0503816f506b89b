"""Simulate a scenario many times, fit each set, and score the fits against the truth."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.base.errors import InputError
from core.base.progress import Progress, part_of, silent
from core.inference.stan.engines import Engine
from core.inference.stan.sampling import Convergence, Sampler
from core.moult.model.benefit import estimate
from core.moult.model.closures import Window, closed_days
from core.moult.model.cycles import Plan
from core.moult.model.groups import Batch, Group, fit_groups, make_batches
from core.moult.model.simulate import TagStudy, simulate
from core.moult.model.year import Periods
from core.moult.timing.advice.estimates import monthly_table
from core.moult.timing.advice.signal import shows_moults
from core.moult.validation.tables import ESTIMATES, PROTECTION

MONTHLY = Periods.parse("months")
# Sets are made as they are needed: this many at a time, and fewer if they are large.
SETS_AT_ONCE, ANIMALS_AT_ONCE = 16, 50_000


@dataclass(frozen=True, eq=False)
class Recovery:
    """A row for each set and month, one for each set and closure, and how each set's sampler ended."""

    months: pd.DataFrame
    protection: pd.DataFrame
    convergence: dict[int, Convergence]
    engine: Engine

    @property
    def scores(self) -> pd.DataFrame:
        """A row for each set: the RMSE of its twelve probabilities, and their intervals' coverage."""
        months = self.months.assign(
            rmse=(self.months["estimate"] - self.months["true"]) ** 2, coverage=covered
        )
        runs = self.convergence.values()
        return (
            months.groupby("replicate", as_index=False)[["rmse", "coverage"]]
            .mean()
            .assign(
                rmse=lambda means: np.sqrt(means["rmse"]),
                r_hat=[run.r_hat for run in runs],
                divergences=[run.divergences for run in runs],
                attempts=[run.attempts for run in runs],
                converged=[run.reached for run in runs],
            )
        )


def covered(rows: pd.DataFrame) -> pd.Series:
    """A truth that was counted is allowed a tenth of a point: no interval reaches exactly none or all."""
    return rows["true"].between(rows["lower"] - 1e-3, rows["upper"] + 1e-3)


def recover(
    scenario: TagStudy,
    sets: Sequence[int],
    sampler: Sampler,
    plan: Plan,
    closures: Sequence[Window] = (),
    periods: Periods = MONTHLY,
    progress: Progress = silent,
) -> Recovery:
    """A set's data depend only on its number and the sampler's seed."""
    true_months, truths = scenario.monthly, [scenario.protected(closed_days([window])) for window in closures]
    true_cycle = "seasonal" if scenario.cycle else "continuous"
    months, protection, convergence, engine = [], [], {}, sampler.engine
    for number, group in _fitted(scenario, sets, sampler, plan, periods, progress):
        season, cycle = group.season(), group.fit.job.variant.cycle
        months.append(
            monthly_table(group, season).assign(replicate=number, true=true_months)[ESTIMATES.columns]
        )
        protection += [
            (
                *(number, window.code, truth, *estimate(season.benefit([window], "animals"))),
                *(cycle, group.cycles.weights[0], cycle == true_cycle, shows_moults(group)),
            )
            for window, truth in zip(closures, truths, strict=True)
        ]
        convergence[number] = group.fit.convergence
        engine = group.fit.engine if group.fit.engine.note else engine
    return Recovery(pd.concat(months, ignore_index=True), PROTECTION.rows(protection), convergence, engine)


def _fitted(
    scenario: TagStudy,
    sets: Sequence[int],
    sampler: Sampler,
    plan: Plan,
    periods: Periods,
    progress: Progress,
) -> Iterator[tuple[int, Group]]:
    def batch(number: int) -> Batch:
        data = simulate(scenario, (sampler.seed, number))
        made, left_out = make_batches(data.pairs, data.evidence, periods, label=str(number))
        if not made:
            reason = left_out[0].reason if left_out else "every tag was lost"
            raise InputError(f"A simulated set can't be fitted: {reason}. Simulate more animals or growth.")
        return made[0]

    step = max(1, min(SETS_AT_ONCE, ANIMALS_AT_ONCE // scenario.animals))
    for first in range(0, len(sets), step):
        numbers = sets[first : first + step]
        own = part_of(progress, first / len(sets), (first + len(numbers)) / len(sets))
        fitted = fit_groups(sampler, plan, [batch(number) for number in numbers], own)
        yield from ((number, groups[0]) for number, groups in zip(numbers, fitted, strict=True))
