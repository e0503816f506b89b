"""From a chosen season to a result that shows its recovery."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from core.base.checks import Check
from core.base.progress import Progress
from core.base.result import Result
from core.base.words import count, percent
from core.inference.stan.engines import choose_engine
from core.inference.stan.sampling import Convergence, Sampler
from core.moult.advice.checks import convergence_check
from core.moult.model.stan_data import Variant
from core.moult.season import months_in_words
from core.moult.validation.recovery import recover, score
from core.moult.validation.settings import ValidationSettings
from core.moult.year import Periods

LOWEST_COVERAGE = 0.85


def run_validation(settings: ValidationSettings, progress: Progress) -> Result:
    engine = choose_engine(settings.engine, settings.model, on_cluster=bool(settings.scheduler))
    sampler = Sampler(
        engine=engine, seed=settings.seed, workers=settings.workers, scheduler=settings.scheduler
    )
    sets = range(1, settings.replicates + 1)
    fits = recover(
        settings.scenario, sets, sampler, Variant(settings.model), Periods.parse(settings.periods), progress
    )
    scores, monthly = score(fits), _monthly(fits)
    gaps = ~monthly["identified"].to_numpy()
    headline = (
        f"Over {count(settings.replicates, 'simulated set')} of {settings.animals:,} animals, the "
        f"{settings.model} model misses a month's moult probability by typically "
        f"{100 * scores['rmse'].mean():.1f} percentage points. Its 90% intervals hold the truth "
        f"{percent(scores['coverage'].mean())} of the time."
    )
    headline += f" This tagging can't see or separate {months_in_words(gaps)}." if gaps.any() else ""
    engine_checks = [Check("engine", "warning", engine.note)] if engine.note else []
    return Result(
        analysis="moult validate",
        headline=headline,
        checks=(*_checks(fits, scores), *engine_checks),
        tables={
            "monthly": monthly,
            "replicates": scores,
            "estimates": fits[["replicate", "month", "true", "estimate", "lower", "upper", "identified"]],
        },
        simulated=True,
        facts={"model": settings.model, "engine": engine.name},
    )


def _monthly(fits: pd.DataFrame) -> pd.DataFrame:
    """Means over the sets. A month is identified if it is in most of them."""
    covered = fits["true"].between(fits["lower"], fits["upper"])
    columns = ["true", "estimate", "lower", "upper", "identified", "coverage"]
    means = fits.assign(coverage=covered).groupby("month")[columns].mean()
    return means.assign(identified=means["identified"] > 0.5).reset_index()


def _checks(fits: pd.DataFrame, scores: pd.DataFrame) -> Iterator[Check]:
    firsts = fits.drop_duplicates("replicate").itertuples()
    yield convergence_check(
        {
            f"set {row.replicate}": Convergence(
                row.r_hat, row.effective_draws, row.divergences, row.draws, row.attempts
            )
            for row in firsts
        }
    )
    coverage = scores["coverage"].mean()
    # With few sets, honest intervals can fall this far short by chance.
    enough = coverage >= min(LOWEST_COVERAGE, 0.9 - 2 * np.sqrt(0.9 * 0.1 / len(fits)))
    message = f"The 90% intervals hold the truth in {percent(coverage)} of {len(fits)} estimates."
    yield Check(
        "coverage", "ok" if enough else "warning", message + ("" if enough else " They are too narrow here.")
    )
