"""What is seen of a stock by length: length frequencies, and tags among the fish scanned."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from core.casal.model.likelihoods import Sample
from core.casal.model.observations import Caught, shares_of_year
from core.population.age.arithmetic import Array, ratio, stack
from core.population.age.description import Parameter, Snapshot
from core.population.age.history import ModelRun
from core.population.age.lengths import Ruler
from core.population.age.year import Year


@dataclass(frozen=True)
class Measured:
    """Fish by length class, with a ruler for each group of categories."""

    source: Snapshot | Caught
    rulers: Sequence[Ruler]

    @property
    def lengths(self) -> Array:
        """Where each class begins."""
        return self.rulers[0].bins.lower

    def over(self, history: ModelRun, years: Array) -> Array:
        """Shaped (years, groups, classes, batch)."""
        return history.series(
            lambda year: stack([year.once(_count, self.source, r) for r in self.rulers]), years
        )


def _count(year: Year, source: Snapshot | Caught, ruler: Ruler) -> Array:
    return ruler.count(source.of(year, ruler.categories), year.conditions)


@dataclass(frozen=True, eq=False)
class LengthFrequency:
    """Each class's share of the year's fish within the classes."""

    sample: Sample
    measured: Measured

    def expected(self, history: ModelRun) -> Array:
        return shares_of_year(self.measured.over(history, self.sample.years), self.sample)


@dataclass(frozen=True, eq=False)
class Recaptures:
    """In each class, the share of the `measured` fish that are `tagged`, times the chance of `detection`.

    The sample's errors are the numbers scanned. A year's `overlap` divides its shares.
    """

    sample: Sample
    measured: Measured
    tagged: Measured
    detection: Parameter
    overlap: Mapping[int, float]

    def expected(self, history: ModelRun) -> Array:
        tagged, scanned = (fish.over(history, self.sample.years) for fish in (self.tagged, self.measured))
        shares = history.start.conditions[self.detection] * ratio(tagged, scanned)
        overlap = np.array([self.overlap.get(year, 1.0) for year in self.sample.years.tolist()])
        return shares.reshape(*self.sample.observed.shape, -1) / overlap[:, None, None]
