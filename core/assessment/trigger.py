"""When a survey within the season calls for action, this year and in the closed loop alike."""

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel, ConfigDict

from core.base.words import percent

# docs/measurements/zones.md has the alarms and misses that these give.
USUAL_SHARE, USUAL_CHANCE = 0.55, 0.04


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


class Shortfall(BaseModel):
    """A fired trigger: the stock of `year` is `share` of what was expected.

    `planned` is the catch that each policy, by name, advised before the survey.
    """

    model_config = ConfigDict(frozen=True)

    year: int
    share: float
    planned: dict[str, float] = {}
