"""Early and late years in one location, and whether a lasting shift stands out from them.

    lateness[series, year] = level[series] + step[series] · (year ≥ change) + effect[series, year] + error

A series is one sex's fit. Effects are normal with standard deviation τ, and the sexes' effects in one year
have correlation ρ. All is normal given τ, ρ and the year of change, which are summed over on a grid.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from core.moult.model.year_signals import YearSignals

YEAR_SDS = np.array([0, 2, 4, 6.5, 9, 12, 15, 18, 22, 26, 31, 37, 45, 55])
ALIKE_YEARS, YEAR_SD_SCALE = 0.4, 18  # the prior: this chance that τ is 0, and else half-normal
CORRELATIONS = {0.95: 0.75, 0.0: 0.25}  # and their prior chances
LEVEL_SD, STEP_SD = 100, 45
LASTING_ODDS = 3.0  # the Bayes factor at which a shift is reported
LASTING_YEARS = 2  # on each side of it
TELLING_SD = 40  # days: a year that is known no better has too few captures to count


@dataclass(frozen=True, eq=False)
class YearEffects:
    """Draws for one series, in days: τ, and by year the lateness and its departure from the long run."""

    signals: YearSignals
    sd: np.ndarray
    lateness: np.ndarray
    effects: np.ndarray

    @property
    def telling(self) -> np.ndarray:
        return self.signals.variance < TELLING_SD**2

    def long_run(self) -> tuple[np.ndarray, np.ndarray]:
        """How much later the long run's season is than that of the tagged years, and how much more varied."""
        weights = 1 / self.signals.variance / (1 / self.signals.variance).sum()
        mean = self.effects @ weights
        return -mean, self.sd**2 - (self.effects**2 @ weights - mean**2)


class YearModel:
    def __init__(self, series: Sequence[YearSignals]) -> None:
        self.series = series
        self.owner = np.repeat(np.arange(len(series)), [len(own.years) for own in series])
        self.years, self.lateness, self.variance = (
            np.concatenate([getattr(own, name) for own in series])
            for name in ("years", "lateness", "variance")
        )
        self.same = self.owner[:, None] == self.owner
        slab = np.exp(-0.5 * (YEAR_SDS[1:] / YEAR_SD_SCALE) ** 2) * np.diff(YEAR_SDS)
        sd_prior = np.append(ALIKE_YEARS, (1 - ALIKE_YEARS) * slab / slab.sum())
        self.sds = np.tile(YEAR_SDS, len(CORRELATIONS))
        self.log_prior = np.log(np.outer(list(CORRELATIONS.values()), sd_prior).ravel())
        same_year = self.years[:, None] == self.years
        self.effect_covariances = np.array(
            [sd**2 * same_year * np.where(self.same, 1, rho) for rho in CORRELATIONS for sd in YEAR_SDS]
        )
        self.covariances = self.effect_covariances + LEVEL_SD**2 * self.same + np.diag(self.variance)

    @property
    def telling_years(self) -> np.ndarray:
        return np.unique(self.years[self.variance < TELLING_SD**2])

    def _log_joint(self, covariances: np.ndarray) -> np.ndarray:
        solved = np.linalg.solve(covariances, self.lateness[:, None])[..., 0]
        return self.log_prior - 0.5 * (np.linalg.slogdet(covariances)[1] + solved @ self.lateness)

    @property
    def possible_changes(self) -> np.ndarray:
        years = self.telling_years
        return years[LASTING_YEARS : max(len(years) - LASTING_YEARS + 1, 0)]

    def change_year(self) -> int | None:
        """The first year of a lasting shift, if one stands out from the yearly variation."""
        if not len(self.possible_changes):
            return None
        steps = STEP_SD**2 * np.where(self.same, 1, 0.8)
        evidence = [
            logsumexp(self._log_joint(self.covariances + steps * np.outer(since, since)))
            for since in self.years >= self.possible_changes[:, None]
        ]
        log_odds = logsumexp(evidence) - np.log(len(evidence)) - logsumexp(self._log_joint(self.covariances))
        return int(self.possible_changes[np.argmax(evidence)]) if log_odds > np.log(LASTING_ODDS) else None

    def sample(self, draws: int, rng: np.random.Generator) -> list[YearEffects]:
        """With no step. Each prior draw is moved by what the data say (Matheron's rule)."""
        joint = self._log_joint(self.covariances)
        # Evenly spaced quantiles leave τ with no Monte Carlo error.
        points = np.searchsorted(np.exp(joint - logsumexp(joint)).cumsum(), (np.arange(draws) + 0.5) / draws)
        points, size = rng.permutation(points), len(self.years)
        effects, levels = np.empty((2, draws, size))
        for point in np.unique(points):
            here, prior = points == point, self.effect_covariances[point]
            effect = rng.multivariate_normal(np.zeros(size), prior, here.sum(), method="eigh")
            level = rng.normal(0, LEVEL_SD, (here.sum(), len(self.series)))[:, self.owner]
            misfit = self.lateness - effect - level - rng.normal(0, np.sqrt(self.variance), effect.shape)
            pull = np.linalg.solve(self.covariances[point], misfit.T).T
            effects[here], levels[here] = effect + pull @ prior, level + LEVEL_SD**2 * pull @ self.same
        return [
            YearEffects(
                own, self.sds[points], (levels + effects)[:, self.owner == n], effects[:, self.owner == n]
            )
            for n, own in enumerate(self.series)
        ]
