"""Which moults a closure protects, what it costs, and the best dates for a length or a cost."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from core.inference.intervals import Interval, from_draws
from core.moult.model.closures import Window, closed_days
from core.moult.model.moults import Measure
from core.moult.model.year import BIN_DAYS, BIN_STARTS, DAYS, MONTH_DAYS, MONTH_OF_DAY, stretch_sums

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
    closed_while_soft = stretch_sums(closed_days(windows), np.arange(DAYS), soft_days + 1)
    return closed_while_soft > (soft_days if protection == "full" else 0)


def _by_bin(protected: np.ndarray) -> np.ndarray:
    return np.add.reduceat(protected.astype(float), BIN_STARTS, axis=-1) / BIN_DAYS


def best_windows(daily: np.ndarray, lengths: Sequence[int]) -> list[Window]:
    """For each length, the window that holds most of `daily`; of equals, the earliest."""
    held = [stretch_sums(daily, np.arange(DAYS), days).round(12) for days in lengths]
    return [Window(int(np.argmax(sums)), int(days)) for days, sums in zip(lengths, held, strict=True)]


@dataclass(frozen=True, eq=False)
class Costs:
    """A year's catch and revenue by month. Revenue is NaN without prices. A month's days are alike."""

    catch: np.ndarray
    revenue: np.ndarray

    @property
    def basis(self) -> str:
        """What a cost is a share of."""
        return "revenue" if self.revenue.sum() > 0 else "catch"

    @property
    def daily_share(self) -> np.ndarray:
        monthly = self.revenue if self.basis == "revenue" else self.catch
        return (monthly / max(monthly.sum(), 1e-300) / MONTH_DAYS)[MONTH_OF_DAY]

    def displaced(self, windows: Sequence[Window]) -> dict[str, float]:
        closed = closed_days(windows)
        months = np.bincount(MONTH_OF_DAY, closed) / MONTH_DAYS
        return {
            "catch_displaced": float(months @ self.catch),
            "revenue_displaced": float(months @ self.revenue),
            "cost_share": float(closed @ self.daily_share),
        }

    def best_within(self, budget: float, softness: np.ndarray) -> list[Window]:
        """The window that holds most of `softness` at a cost within this share of the year's, if any."""
        cost, held = (
            np.concatenate([[0], np.cumsum(np.tile(daily, 2))]) for daily in (self.daily_share, softness)
        )
        starts = np.arange(DAYS)
        ends = np.minimum(
            np.searchsorted(cost, cost[:DAYS] + budget + 1e-12, side="right") - 1, starts + DAYS
        )
        start = int((held[ends] - held[:DAYS]).round(12).argmax())
        return [Window(start, int(ends[start]) - start)] if ends[start] > start else []
