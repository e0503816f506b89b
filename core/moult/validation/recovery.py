"""Simulate a scenario many times, fit each set, and score the fits against the truth."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from core.base.errors import InputError
from core.base.progress import Progress, silent
from core.inference.stan.engines import Engine
from core.inference.stan.sampling import Sampler
from core.moult.model.fitting import engine_of, fit_all
from core.moult.model.groups import make_batches
from core.moult.model.simulate import Scenario, simulate
from core.moult.model.stan_data import Variant
from core.moult.model.year import Periods
from core.moult.timing.advice.estimates import monthly_table

MONTHLY = Periods.parse("months")


def recover(
    scenario: Scenario,
    sets: Sequence[int],
    sampler: Sampler,
    variant: Variant,
    periods: Periods = MONTHLY,
    progress: Progress = silent,
) -> tuple[pd.DataFrame, Engine]:
    """A row for each set and month. A set's data depend only on its number and the sampler's seed."""
    batches = []
    for number in sets:
        data = simulate(scenario, (sampler.seed, number))
        made, left_out = make_batches(data.pairs, data.evidence, periods, label=str(number))
        if left_out:
            raise InputError(f"A simulated set can't be fitted: {left_out[0].reason}. Simulate more growth.")
        batches += made
    fits = fit_all(sampler, [batch.job(variant) for batch in batches], progress)
    tables = []
    for number, batch, fit in zip(sets, batches, fits, strict=True):
        group = next(batch.groups(fit))
        table = monthly_table(group, group.season()).drop(columns=["location", "sex", "animal_months"])
        table.insert(0, "replicate", number)
        table.insert(2, "true", np.array(scenario.season, dtype=float))
        tables.append(table.assign(**vars(fit.convergence), converged=fit.convergence.reached))
    return pd.concat(tables, ignore_index=True), engine_of(fits)


def score(months: pd.DataFrame) -> pd.DataFrame:
    """A row for each set: the RMSE of its twelve probabilities, and the share that their intervals hold."""
    scored = months.assign(
        rmse=(months["estimate"] - months["true"]) ** 2,
        coverage=months["true"].between(months["lower"], months["upper"]),
    ).groupby("replicate")
    table = scored[["rmse", "coverage"]].mean().assign(rmse=lambda means: np.sqrt(means["rmse"]))
    return table.join(scored[["r_hat", "divergences", "attempts", "converged"]].first()).reset_index()
