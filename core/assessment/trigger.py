"""When a survey within the season calls for action, this year and in the closed loop alike."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel, ConfigDict
from scipy.special import stdtr

from core.base.words import percent

# docs/measurements/zones.md has the alarms and misses that these give.
USUAL_SHARE, USUAL_CHANCE = 0.55, 0.05
# How far the closed loop's expected survey moves towards each new one.
SMOOTHING = 0.5


def fires(ratio: ArrayLike, p_lower: ArrayLike, share: float | None = None) -> np.ndarray:
    """`ratio` is seen over expected, and `p_lower` the chance of one so low in an ordinary year.

    A stated `share` is the whole test. The usual one must also be beyond the survey's own noise.
    """
    if share is not None:
        return np.less(ratio, share)
    return np.less(ratio, USUAL_SHARE) & np.less(p_lower, USUAL_CHANCE)


def trigger_words(share: float | None) -> str:
    """As it reads after "a survey that is"."""
    if share is not None:
        return f"under {percent(share)} of what was expected"
    return (
        f"under {percent(USUAL_SHARE)} of what was expected, and lower than in "
        f"{percent(1 - USUAL_CHANCE)} of ordinary years"
    )


class SurveyWatch:
    """The usual trigger for many simulated stocks. What is expected is a fading mean of log surveys."""

    def __init__(self, past: Sequence[np.ndarray]) -> None:
        self._expected, self._squares, self._years = past[0], 0 * past[0], 0
        for seen in past[1:]:
            self._note(seen)

    def share_allowed(self, seen: np.ndarray) -> np.ndarray:
        """Of the planned catch, once this year's log survey is in."""
        error, sd = seen - self._expected, np.sqrt(np.maximum(self._squares / self._years, 1e-12))
        fired = fires(np.exp(np.minimum(error, 0)), stdtr(self._years, error / sd))
        self._note(seen)
        return np.exp(np.where(fired, error, 0))

    def _note(self, seen: np.ndarray) -> None:
        error = seen - self._expected
        # A failure is no ordinary year, so it may not hide the next.
        self._squares = self._squares + np.minimum(
            error**2, np.log(USUAL_SHARE) ** 2 + 4 * self._squares / max(self._years, 1)
        )
        self._expected, self._years = self._expected + SMOOTHING * error, self._years + 1


class Shortfall(BaseModel):
    """A fired trigger: the stock of `year` is `share` of what was expected.

    `planned` is the catch that each policy, by name, advised before the survey.
    """

    model_config = ConfigDict(frozen=True)

    year: int
    share: float
    planned: dict[str, float] = {}
