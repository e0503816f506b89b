"""A stock-recruit relation for a fitted stock's year classes, with lognormal and persistent errors."""

from dataclasses import dataclass

import numpy as np

from core.casal.model.arithmetic import Array
from core.evaluation.reference_points import StockRecruit
from core.inference.intervals import Z90

FEWEST_YEARS = 15
KNEES = 200
MOST_PERSISTENCE = 0.8


@dataclass(frozen=True, eq=False)
class Relation:
    """The first draw of `curve` is the best fit. `lacking` says why it is not Beverton and Holt's."""

    curve: StockRecruit
    log_sd: float
    lacking: str


def fit_relation(spawners: Array, recruits: Array, draws: int, rng: np.random.Generator) -> Relation:
    """Beverton and Holt's where the data show it both rise and level off; else a segmented one.

    That has its knee within the spawning biomasses seen, so it promises nothing beyond them.
    """
    low, high = spawners.min(), spawners.max()
    smooth = _Knees(spawners, recruits, np.geomspace(low / 100, 100 * high, KNEES), segmented=False)
    plausible = smooth.knees[smooth.scores <= Z90**2 / 2]
    lacking = ""
    if len(spawners) < FEWEST_YEARS:
        lacking = f"under {FEWEST_YEARS} year classes can't hold a stock-recruit relation"
    elif plausible.min() < low / 10:
        lacking = "the data don't show how recruitment falls with the spawners"
    elif plausible.max() > high:
        lacking = "the data don't show where recruitment levels off"
    fit = _Knees(spawners, recruits, np.geomspace(low, high, KNEES), segmented=True) if lacking else smooth
    chances = np.exp(-fit.scores) * (fit.knees <= 2 * high)
    at = np.r_[fit.best, rng.choice(KNEES, draws - 1, p=chances / chances.sum())]
    errors = np.r_[0, rng.standard_normal(draws - 1)] * fit.log_sd / np.sqrt(fit.independent)
    return Relation(
        StockRecruit(fit.plateaus[at] * np.exp(errors), fit.knees[at], bool(lacking)), fit.log_sd, lacking
    )


class _Knees:
    """For each knee, the plateau of mean recruitment, and the negative log likelihood less its lowest.

    Runs of good or bad years make the year classes worth fewer `independent` ones.
    """

    def __init__(self, spawners: Array, recruits: Array, knees: Array, segmented: bool) -> None:
        shares = StockRecruit(np.ones(1), knees, segmented).recruits(spawners[:, None])
        logs = np.log(recruits[:, None] / shares)
        variances = logs.var(0) + 1e-12
        self.knees, self.best, self.plateaus = knees, int(variances.argmin()), np.exp(logs).mean(0)
        residuals = logs[:, self.best] - logs[:, self.best].mean()
        persistence = residuals[1:] @ residuals[:-1] / (len(residuals) * variances[self.best])
        persistence = np.clip(persistence, 0, MOST_PERSISTENCE)
        self.independent = max(len(residuals) * (1 - persistence) / (1 + persistence), 2.0)
        self.log_sd = float(np.sqrt(variances[self.best] * len(residuals) / max(len(residuals) - 2, 1)))
        self.scores = self.independent / 2 * np.log(variances / variances[self.best])
