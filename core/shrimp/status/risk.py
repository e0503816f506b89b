"""The risks of next year's catch, from stored draws."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Risks:
    """`overfishing_catch` is, by draw, the catch above which next year would see overfishing.

    `after` is B/BMSY a year later, by draw, under each of `catches`.
    """

    catches: np.ndarray
    overfishing_catch: np.ndarray
    after: np.ndarray
    msst: float

    def b_ratio(self, catch: float) -> np.ndarray:
        position = float(np.interp(catch, self.catches, np.arange(len(self.catches))))
        left = min(int(position), len(self.catches) - 2)
        return self.after[:, left] + (position - left) * (self.after[:, left + 1] - self.after[:, left])

    def p_overfishing(self, catch: float) -> float:
        return float(np.mean(catch > self.overfishing_catch))

    def p_overfished(self, catch: float) -> float:
        return float(np.mean(self.b_ratio(catch) < self.msst))

    def catch_at_risk(self, chance: float) -> float:
        """The catch that has this chance of overfishing."""
        return float(np.quantile(self.overfishing_catch, chance))
