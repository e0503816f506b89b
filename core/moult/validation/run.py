"""From a chosen season to a result that shows its recovery."""

import pandas as pd

from core.base.progress import Progress
from core.base.result import Result
from core.moult.model.stan_data import Variant
from core.moult.model.year import Periods
from core.moult.timing.run import sampler_for
from core.moult.validation.checks import checks
from core.moult.validation.headline import headline
from core.moult.validation.recovery import recover, score
from core.moult.validation.settings import ValidationSettings
from core.moult.validation.tables import ESTIMATES, MONTHLY, REPLICATES, ValidationFacts


def run_validation(settings: ValidationSettings, progress: Progress) -> Result:
    sets, periods = range(1, settings.replicates + 1), Periods.parse(settings.periods)
    sampler = sampler_for(settings, progress)
    fits, engine = recover(settings.scenario, sets, sampler, Variant(settings.model), periods, progress)
    scores, monthly = score(fits), _monthly(fits)
    return Result(
        analysis="moult validate",
        headline=headline(settings, scores, monthly),
        checks=(*checks(fits, scores), *engine.checks),
        tables={MONTHLY.name: monthly, REPLICATES.name: scores, ESTIMATES.name: fits[ESTIMATES.columns]},
        simulated=True,
        facts=ValidationFacts(model=settings.model, engine=engine.name).stored(),
    )


def _monthly(fits: pd.DataFrame) -> pd.DataFrame:
    """Means over the sets. A month is identified if it is in most of them."""
    covered = fits["true"].between(fits["lower"], fits["upper"])
    means = fits.assign(coverage=covered)[MONTHLY.columns].groupby("month").mean()
    return means.assign(identified=means["identified"] > 0.5).reset_index()
