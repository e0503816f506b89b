"""Which moults a closure protects, and the dates that protect most."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from core.inference.intervals import Interval, from_draws
from core.moult.model.closures import Window, closed_days
from core.moult.model.moults import Measure
from core.moult.model.year import BIN_DAYS, BIN_STARTS, DAYS

Protection = Literal["some", "full"]
MEASURES: tuple[Measure, ...] = ("animals", "moults")


def estimate(draws: np.ndarray) -> Interval:
    """The posterior mean, which adds up over months as a median would not, with its interval."""
    _, lower, upper = from_draws(draws)
    return Interval(draws.mean(axis=0).clip(lower, upper), lower, upper)


def protections(soft_days: int) -> tuple[Protection, ...]:
    return ("some", "full") if soft_days else ("full",)


def protected_shares(windows: Sequence[Window], soft_days: int, protection: Protection) -> np.ndarray:
    """The share of each bin of the year in which a moult is protected."""
    return _by_bin(_protected_days(windows, soft_days, protection))


def shifted_shares(
    windows: Sequence[Window], soft_days: int, protection: Protection, step: int = 1
) -> np.ndarray:
    """The same for the closure moved later by 0, `step`, 2·`step`, ... days, right round the year."""
    protected = _protected_days(windows, soft_days, protection)
    return _by_bin(protected[np.arange(DAYS) - np.arange(0, DAYS, step)[:, None]])


def _protected_days(windows: Sequence[Window], soft_days: int, protection: Protection) -> np.ndarray:
    """A moult on day d is soft through day d + soft_days: some of that, or all of it, must be closed."""
    closed = closed_days(windows)
    running = np.concatenate([[0], np.cumsum(np.tile(closed, 2))])
    closed_while_soft = running[soft_days + 1 : soft_days + 1 + DAYS] - running[:DAYS]
    return closed_while_soft > (soft_days if protection == "full" else 0)


def _by_bin(protected: np.ndarray) -> np.ndarray:
    return np.add.reduceat(protected.astype(float), BIN_STARTS, axis=-1) / BIN_DAYS


def best_windows(daily: np.ndarray, lengths: Sequence[int]) -> list[Window]:
    """For each length, the window that holds most of `daily`; of equals, the earliest."""
    running = np.concatenate([[0], np.cumsum(np.tile(daily, 2))])
    held = [(running[days : days + DAYS] - running[:DAYS]).round(12) for days in lengths]
    return [Window(int(np.argmax(sums)), int(days)) for days, sums in zip(lengths, held, strict=True)]
