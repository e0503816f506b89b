"""Simulate a season many times, fit each set, and score and check the fits against the truth."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from core.base.checks import Check, Criterion, Level, Limits, worst
from core.base.errors import InputError
from core.base.progress import Progress, part_of, silent
from core.base.result import Result
from core.base.words import count, percent
from core.inference.intervals import LEVEL
from core.inference.stan.engines import Engine
from core.inference.stan.sampling import Convergence, Sampler
from core.moult.model.benefit import estimate
from core.moult.model.closures import Window, closed_days
from core.moult.model.cycles import FitPlan
from core.moult.model.groups import Batch, Group, fit_groups, make_batches
from core.moult.model.simulate import TagStudy, simulate
from core.moult.model.year import Periods
from core.moult.timing.advice.estimates import monthly_table
from core.moult.timing.advice.predictive import shows_moults
from core.moult.timing.checks import convergence_check
from core.moult.timing.run import sampler_for
from core.moult.validation.settings import RecoverySettings
from core.moult.validation.tables import ESTIMATES, MONTHLY, PROTECTION, RECOVERY, REPLICATES, RecoveryFacts

EACH_MONTH = Periods.parse("months")
# Sets are made as they are needed: this many at a time, and fewer if they are large.
SETS_AT_ONCE, ANIMALS_AT_ONCE = 16, 50_000

COVERAGE = Criterion("coverage", "Treat real intervals from such tagging as too narrow.")
LOWEST_COVERAGE = 0.85
FLAT, NO_SKILL = 0.03, 0.8  # a season with a shape must be followed better than by its average
WIDTH = Limits(warn_above=0.25, fail_above=0.35)  # of a month's interval, on average
RIGHT_CYCLE = Criterion("moult cycle", "Simulate more animals, or try --cycle auto.", Limits(warn_below=0.8))
SHARE_PROTECTED = Criterion("share protected", RECOVERY.remedy, Limits(warn_above=0.08, fail_above=0.2))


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
    plan: FitPlan,
    closures: Sequence[Window] = (),
    periods: Periods = EACH_MONTH,
    progress: Progress = silent,
) -> Recovery:
    """A set's data depend only on its number and the sampler's seed."""
    true_months, truths = scenario.monthly, [scenario.protected(closed_days([window])) for window in closures]
    true_cycle = "seasonal" if scenario.cycle else "continuous"
    months, protection, convergence, engine = [], [], {}, sampler.engine
    for number, group in _fitted(scenario, sets, sampler, plan, periods, progress):
        season, cycle = group.season(), group.fit.job.form.cycle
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
    plan: FitPlan,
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


def run_validation(settings: RecoverySettings, progress: Progress) -> Result:
    found = recover(
        settings.scenario,
        range(1, settings.replicates + 1),
        sampler_for(settings, progress),
        settings.plan,
        [Window.parse(settings.closure)],
        Periods.parse(settings.periods),
        part_of(progress, 0.02, 1),
    )
    monthly = _monthly(found.months)
    verdicts = (*_checks(found, monthly), *found.engine.checks)
    return Result(
        analysis="moult validate",
        headline="",
        checks=verdicts,
        tables={
            MONTHLY.name: monthly,
            REPLICATES.name: found.scores,
            ESTIMATES.name: found.months,
            PROTECTION.name: found.protection,
        },
        simulated=True,
        facts=RecoveryFacts(model=settings.model, engine=found.engine.name).stored(),
    )


def _monthly(fits: pd.DataFrame) -> pd.DataFrame:
    """Means over the sets. A month is identified if it is in most of them."""
    means = fits.assign(coverage=covered)[MONTHLY.columns].groupby("month").mean()
    return means.assign(identified=means["identified"] > 0.5).reset_index()


def _checks(found: Recovery, monthly: pd.DataFrame) -> Iterator[Check]:
    yield convergence_check({f"set {number}": run for number, run in found.convergence.items()})
    yield _coverage(found.months, found.scores)
    yield _recovery(found, monthly)
    closure = found.protection
    error, right = (closure["estimate"] - closure["true"]).abs().mean(), closure["right_cycle"]
    yield SHARE_PROTECTED.judge(
        error, f"The share of animals protected is typically {100 * error:.1f} points out."
    )
    yield RIGHT_CYCLE.judge(
        right.mean(), f"The true cycle leads in {right.sum()} of {count(len(right), 'set')}."
    )


def _recovery(found: Recovery, monthly: pd.DataFrame) -> Check:
    """Intervals that say nothing also hold the truth, so coverage alone proves no recovery."""
    advised = found.protection["advised"]
    if advised.mean() <= 0.5:
        sets = f"{(~advised).sum()} of {count(len(advised), 'set')}"
        return RECOVERY.fail(f"In {sets}, growth can't be told from measuring error.")
    error, width = found.scores["rmse"].mean(), (monthly["upper"] - monthly["lower"]).mean()
    flat = monthly["true"].std(ddof=0)
    message = (
        f"A month's estimate is typically {100 * error:.1f} points out, in an interval {100 * width:.0f} "
        f"points wide. Knowing only the year's average would be {100 * flat:.1f} points out."
    )
    if not monthly["identified"].any() or (flat > FLAT and error > NO_SKILL * flat):
        return RECOVERY.fail(message)
    gaps: Level = "ok" if monthly["identified"].all() and advised.all() else "warning"
    return RECOVERY.verdict(worst(RECOVERY.limits.level(error), WIDTH.level(width), gaps), message)


def _coverage(fits: pd.DataFrame, scores: pd.DataFrame) -> Check:
    coverage = scores["coverage"].mean()
    # With few sets, honest intervals can fall this far short by chance.
    limits = Limits(warn_below=min(LOWEST_COVERAGE, LEVEL - 2 * np.sqrt(LEVEL * (1 - LEVEL) / len(fits))))
    message = f"The 90% intervals hold the truth in {percent(coverage)} of {len(fits)} estimates."
    message += "" if limits.allows(coverage) else " They are too narrow here."
    return replace(COVERAGE, limits=limits).judge(coverage, message)
