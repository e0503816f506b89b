"""A stock-recruit relation for a fitted stock's year classes, with lognormal and persistent errors."""

from dataclasses import dataclass

import numpy as np

from core.inference.intervals import Z90
from core.population.age.arithmetic import Array
from core.population.age.renewal import persistence_of
from core.population.reference_points import StockRecruit

FEWEST_YEARS = 15
SATURATIONS = 200
LARGE = 0.4  # of B0
USUAL_RESILIENCE, RESILIENCE_SD = 10.0, 0.9
"""The spawners that one spawner leaves in a sparse, unfished stock, and their log spread.

This prior is a steepness of 0.71, with 90% of it from 0.36 to 0.92.
"""


@dataclass(frozen=True, eq=False)
class StockRecruitFit:
    """The first draw of `curve` is the best fit. `lacking` says why FMSY can't rest on it."""

    curve: StockRecruit
    log_sd: float
    persistence: float
    lacking: str


def fit_relation(
    spawners: Array, recruits: Array, unfished: float, draws: int, rng: np.random.Generator
) -> StockRecruitFit:
    """Beverton and Holt's, under a prior on its steepness.

    Where the data alone can't hold that, and the stock was never seen large, it would promise much from few
    fish. The curve is then segmented, with its saturation within the spawning biomasses seen.
    `unfished` is the spawning biomass that one recruit comes to with no fishing.
    """
    low, high = spawners.min(), spawners.max()
    smooth = _Profile(spawners, recruits, np.geomspace(low / 100, 100 * high, SATURATIONS), segmented=False)
    plausible = smooth.saturations[smooth.scores <= Z90**2 / 2]
    lacking = ""
    if len(spawners) < FEWEST_YEARS:
        lacking = f"under {FEWEST_YEARS} year classes can't hold a stock-recruit relation"
    elif plausible.min() < low / 10:
        lacking = "the data don't show how recruitment falls with the spawners"
    elif plausible.max() > high:
        lacking = "the data don't show where recruitment levels off"
    if segmented := bool(lacking) and high < LARGE * unfished * recruits.mean():
        fit = _Profile(spawners, recruits, np.geomspace(low, high, SATURATIONS), segmented=True)
        scores = fit.scores
    else:
        fit, resilience = smooth, smooth.plateaus * unfished / smooth.saturations
        prior = 0.5 * (np.log(resilience / USUAL_RESILIENCE) / RESILIENCE_SD) ** 2
        scores = np.where(fit.saturations <= 2 * high, fit.scores + prior, np.inf)
    chances = np.exp(scores.min() - scores)
    at = np.r_[scores.argmin(), rng.choice(SATURATIONS, draws - 1, p=chances / chances.sum())]
    errors = np.r_[0, rng.standard_normal(draws - 1)] * fit.log_sd / np.sqrt(fit.independent)
    curve = StockRecruit(fit.plateaus[at] * np.exp(errors), fit.saturations[at], segmented)
    return StockRecruitFit(curve, fit.log_sd, fit.persistence, lacking)


class _Profile:
    """For each saturation, the plateau of mean recruitment, and the negative log likelihood less its lowest.

    Runs of good or bad years make the year classes worth fewer `independent` ones.
    """

    def __init__(self, spawners: Array, recruits: Array, saturations: Array, segmented: bool) -> None:
        shares = StockRecruit(np.ones(1), saturations, segmented).recruits(spawners[:, None])
        logs = np.log(recruits[:, None] / shares)
        variances = logs.var(0) + 1e-12
        self.saturations = saturations
        self.best = int(variances.argmin())
        self.plateaus = np.exp(logs).mean(0)
        count, self.persistence = len(logs), persistence_of(logs[:, self.best])
        self.independent = max(count * (1 - self.persistence) / (1 + self.persistence), 2.0)
        self.log_sd = float(np.sqrt(variances[self.best] * count / max(count - 2, 1)))
        self.scores = self.independent / 2 * np.log(variances / variances[self.best])
