"""What a closure protects, from draws of the monthly hazard h = −log(1 − p).

With c_j the share of month j in which a moult is protected,
animals = 1 − exp(−Σ c_j h_j) and moults = Σ c_j h_j / Σ h_j.
"""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from core.inference.intervals import Interval, from_draws
from core.moult.model.closures import Window, closed_days
from core.moult.model.year import DAYS, MONTH_DAYS, MONTH_OF_DAY, MONTH_STARTS

Measure = Literal["animals", "moults"]
Protection = Literal["some", "full"]
MEASURES: tuple[Measure, ...] = ("animals", "moults")


def estimate(draws: np.ndarray) -> Interval:
    """The posterior mean, which adds up over months as a median would not, with its interval."""
    _, lower, upper = from_draws(draws)
    return Interval(draws.mean(axis=0).clip(lower, upper), lower, upper)


def protections(soft_days: int) -> tuple[Protection, ...]:
    return ("some", "full") if soft_days else ("full",)


def protected_shares(windows: Sequence[Window], soft_days: int, protection: Protection) -> np.ndarray:
    """c_j for one closure."""
    return _by_month(_protected_days(windows, soft_days, protection))


def shares_of_every_start(days: int, soft_days: int, protection: Protection) -> np.ndarray:
    """c_j for the window of this length that starts on each day of the year."""
    from_new_year = _protected_days([Window(0, days)], soft_days, protection)
    return _by_month(from_new_year[np.arange(DAYS) - np.arange(DAYS)[:, None]])


def _protected_days(windows: Sequence[Window], soft_days: int, protection: Protection) -> np.ndarray:
    """A moult on day d is soft through day d + soft_days: some of that, or all of it, must be closed."""
    closed = closed_days(windows)
    running = np.concatenate([[0], np.cumsum(np.tile(closed, 2))])
    closed_while_soft = running[soft_days + 1 : soft_days + 1 + DAYS] - running[:DAYS]
    return closed_while_soft > (soft_days if protection == "full" else 0)


def _by_month(protected: np.ndarray) -> np.ndarray:
    return np.add.reduceat(protected.astype(float), MONTH_STARTS, axis=-1) / MONTH_DAYS


def benefit(hazard: np.ndarray, shares: np.ndarray, measure: Measure) -> np.ndarray:
    """Draws of a measure. `shares` may have a first axis of closures, which the result keeps."""
    inside = shares @ hazard.T
    return -np.expm1(-inside) if measure == "animals" else (inside / hazard.sum(axis=1)).clip(max=1)


def softness(hazard: np.ndarray, unseen: np.ndarray, soft_days: int) -> np.ndarray:
    """The expected share of the year's soft-shell time that falls on each day.

    Months that no tag saw earn nothing, so that a prior never chooses the dates.
    """
    monthly = (hazard / hazard.sum(axis=1, keepdims=True)).mean(axis=0) * ~unseen
    daily = (monthly / MONTH_DAYS)[MONTH_OF_DAY]
    return np.mean([np.roll(daily, lag) for lag in range(soft_days + 1)], axis=0)


def best_windows(daily: np.ndarray, lengths: Sequence[int]) -> list[Window]:
    """For each length, the window that holds most of `daily`; of equals, the earliest."""
    running = np.concatenate([[0], np.cumsum(np.tile(daily, 2))])
    held = [(running[days : days + DAYS] - running[:DAYS]).round(12) for days in lengths]
    return [Window(int(np.argmax(sums)), int(days)) for days, sums in zip(lengths, held, strict=True)]
