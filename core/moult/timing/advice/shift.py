"""Time boxes: has the peak of the moult moved over the years?"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from core.inference.intervals import from_draws
from core.moult.model.season import Season
from core.moult.model.year import DAYS, MONTH_DAYS, MONTH_OF_DAY, day_code
from core.moult.timing.tables import PEAK_SHIFT

SMOOTHING_DAYS = 25


def span_labels(pairs: pd.DataFrame, years: int) -> pd.Series:
    """The span that holds the middle of each pair's time at liberty. Five years give 2015-2019, and so on."""
    middle = pairs["release_date"] + (pairs["recapture_date"] - pairs["release_date"]) / 2
    first = middle.dt.year // years * years
    return first.astype(str) if years == 1 else first.astype(str) + "-" + (first + years - 1).astype(str)


def peak_days(hazard: np.ndarray) -> np.ndarray:
    """Each draw's busiest day, once the monthly steps are smoothed so that it can fall anywhere."""
    apart = _around(np.arange(DAYS)[:, None] - np.arange(DAYS), 0)
    daily_share = (np.arange(12)[:, None] == MONTH_OF_DAY) / MONTH_DAYS[:, None]
    return (hazard @ (daily_share @ np.exp(-0.5 * (apart / SMOOTHING_DAYS) ** 2))).argmax(axis=1)


def circular_interval(days: np.ndarray) -> tuple[float, float, float]:
    """The median, within half a year of 0, and the 90% interval around it."""
    centre = np.angle(np.exp(2j * np.pi * days / DAYS).mean()) * DAYS / (2 * np.pi)
    quantiles = np.array(from_draws(_around(days, centre)))
    median, lower, upper = quantiles - quantiles[0] + _around(quantiles[0], 0)
    return float(median), float(lower), float(upper)


def _around(days: np.ndarray, centre: float) -> np.ndarray:
    return (days - centre + DAYS / 2) % DAYS - DAYS / 2 + centre


def shift_table(spans: Mapping[str, Season]) -> pd.DataFrame:
    """One location and sex. `estimate` is how many days later than in the first span the peak falls."""
    peaks = {span: peak_days(season.hazard) for span, season in spans.items()}
    first = min(spans)
    # Months that a span's tags can't tell apart might hide its peak.
    known = {span: _holds_peak(season, peaks[span]) for span, season in spans.items()}
    rows = [
        (
            *(season.location, season.sex, span),
            *(day_code(round(day)) for day in circular_interval(peaks[span])),
            *(circular_interval(peaks[span] - peaks[first]) if span != first else [np.nan] * 3),
            known[span] and known[first],
        )
        for span, season in sorted(spans.items())
    ]
    return PEAK_SHIFT.rows(rows)


def _holds_peak(season: Season, peaks: np.ndarray) -> bool:
    return bool(season.identified[MONTH_OF_DAY[peaks]].mean() >= 0.9 and not season.unseen.any())
