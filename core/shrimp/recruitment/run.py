"""From stock and recruits to a Result."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from core.base.errors import InputError
from core.base.parallel import map_tasks
from core.base.progress import Progress
from core.base.result import Result
from core.shrimp.reading.series import RecruitData
from core.shrimp.reading.vocabulary import EVERY
from core.shrimp.recruitment import names, scores
from core.shrimp.recruitment.checks import NEED, checks_of
from core.shrimp.recruitment.comparison import FITS, LEAST_YEARS, MOST_YEARS, RecruitSeries, predict
from core.shrimp.recruitment.settings import RecruitmentSettings
from core.shrimp.species import species_title

CURVE_POINTS = 25


def stocks_of(data: RecruitData, settings: RecruitmentSettings) -> list[RecruitSeries]:
    stocks = [
        replace(RecruitSeries.of(str(name), rows, settings.lags, settings.training_years), species=data.named)
        for name, rows in data.rows.groupby("stock", sort=False)
    ]
    longest = max(stocks, key=lambda stock: len(stock.usable))
    if len(longest.usable) < LEAST_YEARS:
        raise InputError(f"No stock is long enough. {NEED} Fewer --lags may help.")
    if len(longest.usable) > MOST_YEARS:
        raise InputError(f"Stock {longest.name} has more than {MOST_YEARS} years. Leave out the early ones.")
    return stocks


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
    by_stock = scores.by_stock(predictions)
    summary = scores.overall(by_stock)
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
            "predictions": predictions.rename(columns=names.COLUMNS),
            "curves": pd.concat(map(_curves, ready), ignore_index=True),
        },
        last_data_year=int(predictions["year"].max()),
    )


def _curves(stock: RecruitSeries) -> pd.DataFrame:
    """Recruits along each curve, fitted to every year."""
    known = np.isfinite(stock.y)
    ssb = stock.ssb[known].max() * np.linspace(0, 1, CURVE_POINTS) ** 1.5
    recruits = {
        names.COLUMNS[name]: ssb * np.exp(fit(stock.ssb[known], stock.y[known])(ssb))
        for name, fit in FITS.items()
    }
    return pd.DataFrame({"stock": stock.name, "ssb": ssb, **recruits})
