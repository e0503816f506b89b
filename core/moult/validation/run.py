"""From a chosen season to a result that shows its recovery."""

import pandas as pd

from core.base.progress import Progress, part_of
from core.base.result import Result
from core.moult.model.closures import Window
from core.moult.model.year import Periods
from core.moult.timing.run import sampler_for
from core.moult.validation.checks import checks
from core.moult.validation.recovery import covered, recover
from core.moult.validation.settings import RecoverySettings
from core.moult.validation.tables import ESTIMATES, MONTHLY, PROTECTION, REPLICATES, RecoveryFacts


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
    verdicts = (*checks(found, monthly), *found.engine.checks)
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
