"""The catch and revenue that a closure displaces, and the dates that protect most for a given cost."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.moult.model.closures import Window, closed_days
from core.moult.model.year import DAYS, MONTH_DAYS, MONTH_OF_DAY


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
