"""The conditions under which rules are tried, and the random errors that they all share."""

from dataclasses import dataclass, replace

import numpy as np

from core.assessment.harvest_rules import TREND_YEARS
from core.population.projection import Array

MOST_LAG = 5
POOR_YEARS = 5
# A failure leaves this share of the stock, about once in this many years.
FAILED_SHARE, FAILURE_EVERY = 0.3, 10


@dataclass(frozen=True, kw_only=True)
class World:
    """Errors are standard deviations of logs; `process_error` multiplies the stock's own.

    An `assessment_error` of None is sized from the run. `creep` is the yearly rise in catchability.
    With `trigger`, each year's own survey can cut its catch. With `failures`, recruitment fails now and then.
    """

    lag: int = 1
    interval: int = 1
    assessment_error: float | None = None
    survey_error: float = 0.2
    implementation_error: float = 0.1
    process_error: float = 1.0
    productivity: float = 1.0
    poor_run: bool = False
    creep: float = 0.0
    trigger: bool = False
    failures: bool = False

    def trials(self) -> dict[str, "World"]:
        """Ways for the fitted model to be wrong."""
        return {
            "lower productivity": replace(self, productivity=0.75),
            "poor recruitment": replace(self, poor_run=True),
            "drifting catchability": replace(self, creep=0.02),
        }


@dataclass(frozen=True, eq=False)
class Replicates:
    """Each replicate's stored draw and seed, and its standard normals, which are years by replicates."""

    rows: Array
    seeds: Array
    process: Array
    assessment: Array
    implementation: Array
    survey: Array

    @classmethod
    def drawn(cls, draws: int, replicates: int, years: int, seed: int) -> "Replicates":
        """The survey's errors begin with those of the years before the loop."""
        rng = np.random.default_rng(seed)
        rows, seeds = np.resize(rng.permutation(draws), replicates), rng.integers(2**30, size=replicates)
        lengths = (years, years, years, years + TREND_YEARS + MOST_LAG)
        return cls(rows, seeds, *(rng.standard_normal((length, replicates)) for length in lengths))

    def of(self, replicates: Array | slice) -> "Replicates":
        return Replicates(*(values[..., replicates] for values in vars(self).values()))

    def shocks(self, world: World) -> Array:
        """A poor run is a standard deviation worse, in the first of the years that are scored."""
        years = np.arange(len(self.process))[:, None] - len(self.process) // 2
        return self.process - world.poor_run * ((years >= 0) & (years < POOR_YEARS))
