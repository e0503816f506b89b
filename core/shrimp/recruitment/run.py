"""A comparison from data to result, and what a reviewer should know of it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from core.base.account import Reading
from core.base.checks import Check, Criterion, Limits
from core.base.errors import InputError
from core.base.parallel import map_tasks
from core.base.progress import Progress
from core.base.result import Result
from core.base.source import Source
from core.base.words import count, listing
from core.shrimp.reading import read_recruits
from core.shrimp.reading.vocabulary import EVERY
from core.shrimp.recruitment.comparison import (
    FITS,
    LEAST_FORECASTS,
    LEAST_YEARS,
    MOST_YEARS,
    RecruitSeries,
    accuracy,
    against,
    overall_scores,
    predict,
    relative_error,
    stock_scores,
)
from core.shrimp.recruitment.settings import RecruitmentSettings
from core.shrimp.recruitment.tables import COLUMNS, SEQUENTIAL, TITLES, WITH_MEMORY
from core.shrimp.species import species_title

CURVE_POINTS = 25
NEED = f"A stock needs {LEAST_YEARS} years with positive stock and recruits, each with all its lags."

LEFT_OUT = Criterion("Stocks left out", "Fewer --lags may bring them in.")
SEQUENTIAL_TEST = Criterion("Sequential test", "Lower --training-years.")
GAPS = Criterion("Gaps and zeros")
SIMPLE_RIVAL = Criterion("A simple rival with memory", "Prefer the simpler model.", Limits(warn_above=1))


def checks_of(
    stocks: Sequence[RecruitSeries],
    by_stock: pd.DataFrame,
    summary: pd.DataFrame,
    settings: RecruitmentSettings,
) -> Iterator[Check]:
    scored = set(by_stock["stock"])
    forecast = set(by_stock["stock"][by_stock["validation"] == SEQUENTIAL])
    if short := [stock.name for stock in stocks if stock.name not in scored]:
        yield LEFT_OUT.warn(f"{listing(short)} could not be compared. {NEED}")
    if untested := len(scored - forecast):
        message = (
            f"{count(untested, 'stock')} had no sequential test, which needs "
            f"{settings.training_years + LEAST_FORECASTS} usable years. Leave-one-out alone flatters GP-EDM."
        )
        yield SEQUENTIAL_TEST.warn(message)
    if gaps := sum(int(np.isnan(stock.y).sum()) for stock in stocks):
        message = (
            f"{count(gaps, 'year')} with a missing or zero value went unscored, as did years that lag them."
        )
        yield GAPS.note(message)
    row = against(summary, WITH_MEMORY).iloc[0]
    message = (
        f"{TITLES[row['validation']]}, GP-EDM was {accuracy(row)} a Ricker curve that also "
        f"knows last year's recruits per spawner, with {relative_error(row)}."
    )
    yield SIMPLE_RIVAL.judge(row["lower"], message)


def read(sources: Sequence[Source], settings: RecruitmentSettings) -> Reading[list[RecruitSeries]]:
    reading = read_recruits(sources, settings)
    data = reading.data
    stocks = [
        replace(RecruitSeries.of(str(name), rows, settings.lags, settings.training_years), species=data.named)
        for name, rows in data.rows.groupby("stock", sort=False)
    ]
    longest = max(stocks, key=lambda stock: len(stock.usable))
    if len(longest.usable) < LEAST_YEARS:
        raise InputError(f"No stock is long enough. {NEED} Fewer --lags may help.")
    if len(longest.usable) > MOST_YEARS:
        raise InputError(f"Stock {longest.name} has more than {MOST_YEARS} years. Leave out the early ones.")
    return Reading(stocks, reading.account)


def run(stocks: Sequence[RecruitSeries], settings: RecruitmentSettings, progress: Progress) -> Result:
    ready = [stock for stock in stocks if len(stock.usable) >= LEAST_YEARS]
    frames = map_tasks(
        predict,
        ready,
        workers=settings.workers,
        scheduler=settings.scheduler,
        progress=progress,
        step="Comparing the models on each stock",
    )
    predictions = pd.concat(frames, ignore_index=True)
    by_stock = stock_scores(predictions)
    summary = overall_scores(by_stock)
    lone = ready[0].name if len(ready) == 1 and ready[0].name != EVERY else ""
    subject = species_title(lone or ready[0].species)
    return Result(
        analysis="shrimp recruitment",
        headline="",
        stock=subject,
        checks=tuple(checks_of(stocks, by_stock, summary, settings)),
        tables={
            "summary": summary,
            "stocks": by_stock,
            "predictions": predictions.rename(columns=COLUMNS),
            "curves": pd.concat(map(_curves, ready), ignore_index=True),
        },
        last_data_year=int(predictions["year"].max()),
    )


def _curves(stock: RecruitSeries) -> pd.DataFrame:
    """Recruits along each curve, fitted to every year."""
    known = np.isfinite(stock.y)
    ssb = stock.ssb[known].max() * np.linspace(0, 1, CURVE_POINTS) ** 1.5
    recruits = {
        COLUMNS[name]: ssb * np.exp(fit(stock.ssb[known], stock.y[known])(ssb)) for name, fit in FITS.items()
    }
    return pd.DataFrame({"stock": stock.name, "ssb": ssb, **recruits})
