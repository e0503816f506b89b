"""The checks of a fit to ICES files."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from core.base.checks import Check, Criterion, Limits
from core.base.words import chance, count, listing, percent
from core.casal.fit.stock.fitted import FittedStock
from core.casal.fit.stock.model import fished
from core.casal.fit.stock.published import UNSETTLED_YEARS
from core.casal.fit.tables import COMPARISON, QUANTITIES, STOCK_COMPARISON

CONVERGENCE = Criterion("Convergence", "Check the files for wrong years or ages.")
SURVIVAL = Criterion(
    "Survival", "Check the catches, the surveys and natural mortality.", Limits(warn_above=0.3)
)
SURVEYS = Criterion(
    "Surveys", "Split a survey where its gear or area changed, or add one.", Limits(warn_above=0.25)
)
PLUS_GROUP = Criterion(
    "Plus group", "Check natural mortality and the catches of the oldest fish.", Limits(warn_above=0.15)
)
ZEROS = Criterion(
    "Zeros", "Drop the ages that are seldom seen, or lower the plus group.", Limits(warn_above=0.05)
)
PUBLISHED = Criterion(
    "Published recruitment", "Check that both series are of the same stock and age.", Limits(warn_below=0.9)
)
PUBLISHED_STOCK = Criterion(
    "Published stock size",
    "Two models of the same data differ by this much, so treat the intervals as too narrow. Check --f-ages.",
    Limits(warn_above=0.1),
)

DRIFT = Limits(warn_below=-0.05, warn_above=0.05)
DRIFT_YEARS = 10


def stock_checks(fit: FittedStock) -> Iterator[Check]:
    if fit.converged:
        yield CONVERGENCE.ok("The stock's history and the sizes of its errors both settled.")
    else:
        yield CONVERGENCE.fail("The fit did not settle.")
    yield _survival(fit)
    yield _surveys(fit)
    yield _plus_group(fit)
    values = np.concatenate(
        [fit.stock.catch[~fit.stock.closed].ravel(), *(survey.index.ravel() for survey in fit.stock.surveys)]
    )
    zeros, present = int((values == 0).sum()), int(np.isfinite(values).sum())
    if zeros:
        yield ZEROS.judge(
            zeros / present,
            f"{zeros:,} of {count(present, 'value')} at age are 0 and count as missing, as the model works "
            "on logarithms. Many zeros make weak year classes look stronger.",
        )


def _survival(fit: FittedStock) -> Check:
    expected = fished(fit.numbers.T, fit.natural_mortality.T, fit.fishing_mortality.T).survivors.T
    drift = float(np.log(fit.numbers[1:, 1:-1] / expected[:-1, :-2])[-DRIFT_YEARS:].mean())
    message = (
        f"Year classes stray from what catch and M explain by about {percent(fit.survival_noise)} a year."
    )
    if not DRIFT.allows(drift):
        fate = "appear" if drift > 0 else "vanish"
        message += f" Lately {percent(abs(np.expm1(drift)))} of the fish {fate} each year."
    elif SURVIVAL.limits.allows(fit.survival_noise):
        return SURVIVAL.ok(message)
    return SURVIVAL.warn(f"{message} Catches, surveys or natural mortality may be wrong.")


def _plus_group(fit: FittedStock) -> Check:
    """Fished as hard as the age before, fewer fish would give its catch."""
    ratio = fit.fishing_mortality[-1, -1] / fit.fishing_mortality[-1, -2]
    spawners = fit.numbers[-1] * fit.stock.spawning[0][-1]
    unseen = max(1 - ratio, 0) * spawners[-1] / (spawners.sum() or 1)
    message = f"The plus group is fished {ratio:.2f} times as hard as the age before it"
    if fit.own_f_chance is None:
        message += ", under the stock's own configuration."
    else:
        message += f". The chance that it has an F of its own is {chance(fit.own_f_chance)}."
    if not PLUS_GROUP.limits.allows(unseen):
        message += f" About {percent(unseen)} of the stock is old fish that are there only if that is so."
    return PLUS_GROUP.judge(unseen, message)


def _surveys(fit: FittedStock) -> Check:
    unsteady = [
        f"{s.name} ({percent(s.year_noise)})" for s in fit.surveys if not SURVEYS.limits.allows(s.year_noise)
    ]
    doubts = []
    if unsteady:
        doubts.append(
            f"All ages rise and fall together from year to year in {listing(unsteady)}. The intervals allow "
            "for that, but not for a lasting change of gear or area."
        )
    if len(fit.surveys) == 1:
        doubts.append("With one survey, a gradual change in its efficiency would pass for one in the stock.")
    if doubts:
        return SURVEYS.warn(" ".join(doubts))
    return SURVEYS.ok(f"No survey's efficiency varies by over {SURVEYS.limits.warn_above:.0%} a year.")


def agreement(tables: Mapping[str, pd.DataFrame]) -> Iterator[Check]:
    if len(recruitment := tables[COMPARISON.name]):
        yield _recruitment_agrees(recruitment)
    if len(table := tables[STOCK_COMPARISON.name]):
        parts = [
            f"{row.series}: our {QUANTITIES[row.quantity]} in {row.last_year} is "
            f"{percent(abs(row.last_ratio - 1))} {'above' if row.last_ratio > 1 else 'below'} theirs"
            for row in table.itertuples()
        ]
        ages = (
            f" Ours is {tables['exploitation']['series'].iloc[0]}." if "f" in set(table["quantity"]) else ""
        )
        yield PUBLISHED_STOCK.judge((table["last_ratio"] - 1).abs().max(), f"{'; '.join(parts)}.{ages}")


def _recruitment_agrees(table: pd.DataFrame) -> Check:
    parts = [
        f"{row.series}: log recruitment correlates at {row.correlation:.3f}, "
        f"and ours is {row.scale:.2f} times as large"
        if np.isfinite(row.correlation)
        else f"{row.series}: too few years to compare"
        for row in table.itertuples()
    ]
    message = f"{'; '.join(parts)}. The last {UNSETTLED_YEARS} years of catch are left out."
    return PUBLISHED.judge(table["correlation"].min(skipna=False), message)
