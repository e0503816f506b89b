"""The risks of next year's catch, for the published methods, which can't be projected further."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np


@dataclass(frozen=True, eq=False)
class NextYear:
    """Draws of the coming year's catch at FMSY, and of B/BMSY `after` each of `catches`."""

    catches: np.ndarray
    catch_at_fmsy: np.ndarray
    after: np.ndarray

    def b_ratio(self, catch: float) -> np.ndarray:
        position = float(np.interp(catch, self.catches, np.arange(len(self.catches))))
        left = min(int(position), len(self.catches) - 2)
        return self.after[:, left] + (position - left) * (self.after[:, left + 1] - self.after[:, left])

    def risks(self, catch: float, msst: float, mfmt: float) -> tuple[float, float]:
        """The chances of overfishing, and of an overfished stock a year later."""
        return float(np.mean(catch > mfmt * self.catch_at_fmsy)), float(np.mean(self.b_ratio(catch) < msst))

    def stored(self, msy: float, mfmt: float) -> dict[str, np.ndarray]:
        """As multiples of MSY, which single precision holds whatever the unit."""
        arrays = {
            "catches": self.catches / msy,
            "limit": mfmt * self.catch_at_fmsy / msy,
            "after": self.after,
        }
        return {name: np.minimum(array, 1e30).astype(np.float32) for name, array in arrays.items()}

    @classmethod
    def restored(cls, arrays: Mapping[str, np.ndarray], msy: float, mfmt: float) -> Self | None:
        if "after" not in arrays:
            return None
        catches, limit, after = (arrays[name].astype(float) for name in ("catches", "limit", "after"))
        return cls(catches * msy, limit * msy / mfmt, after)
