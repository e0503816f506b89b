"""What a reviewer should know of a comparison."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from core.base.checks import Check, Criterion, Limits
from core.base.words import count, listing
from core.shrimp.recruitment import names, scores
from core.shrimp.recruitment.comparison import LEAST_FORECASTS, LEAST_YEARS, RecruitSeries
from core.shrimp.recruitment.settings import RecruitmentSettings

NEED = f"A stock needs {LEAST_YEARS} years with positive stock and recruits, each with all its lags."

LEFT_OUT = Criterion("Stocks left out", "Fewer --lags may bring them in.")
SEQUENTIAL = Criterion("Sequential test", "Lower --training-years.")
GAPS = Criterion("Gaps and zeros")
SIMPLE_RIVAL = Criterion("A simple rival with memory", "Prefer the simpler model.", Limits(warn_above=1))


def checks_of(
    stocks: Sequence[RecruitSeries],
    by_stock: pd.DataFrame,
    summary: pd.DataFrame,
    settings: RecruitmentSettings,
) -> Iterator[Check]:
    scored = set(by_stock["stock"])
    forecast = set(by_stock["stock"][by_stock["validation"] == names.SEQUENTIAL])
    if short := [stock.name for stock in stocks if stock.name not in scored]:
        yield LEFT_OUT.warn(f"{listing(short)} could not be compared. {NEED}")
    if untested := len(scored - forecast):
        message = (
            f"{count(untested, 'stock')} had no sequential test, which needs "
            f"{settings.training_years + LEAST_FORECASTS} usable years. Leave-one-out alone flatters GP-EDM."
        )
        yield SEQUENTIAL.warn(message)
    if gaps := sum(int(np.isnan(stock.y).sum()) for stock in stocks):
        message = (
            f"{count(gaps, 'year')} with a missing or zero value went unscored, as did years that lag them."
        )
        yield GAPS.note(message)
    row = scores.against(summary, names.WITH_MEMORY).iloc[0]
    message = (
        f"{names.TITLES[row['validation']]}, GP-EDM was {scores.accuracy(row)} a Ricker curve that also "
        f"knows last year's recruits per spawner, with {scores.error(row)}."
    )
    yield SIMPLE_RIVAL.judge(row["lower"], message)
