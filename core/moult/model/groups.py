"""Which pairs are fitted together, and each location and sex's share of a fit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.moult.model.animals import Animals, growth_of
from core.moult.model.fitting import Fit, Job
from core.moult.model.identification import identify
from core.moult.model.posterior import evenly
from core.moult.model.season import MonthBlock, Season, group_name
from core.moult.model.stan_data import Variant
from core.moult.model.year import Periods

FEWEST_PAIRS = 30
FEWEST_POOLED = 10  # in a location that borrows strength
STORED_DRAWS = 1000


@dataclass(frozen=True)
class LeftOut:
    location: str
    sex: str
    pairs: int
    reason: str

    def __str__(self) -> str:
        return f"{group_name(self.location, self.sex)} ({self.reason})"


@dataclass(frozen=True, eq=False)
class Batch:
    """Pairs of one sex that are fitted together: one location, or several if pooled."""

    pairs: pd.DataFrame
    animals: Animals
    label: str

    def job(self, variant: Variant) -> Job:
        return Job(self.label, self.animals, variant)

    def groups(self, fit: Fit) -> Iterator["Group"]:
        for index in range(self.animals.locations):
            here = self.animals.location == index
            pairs = self.pairs[here]
            yield Group(pairs["location"].iloc[0], pairs["sex"].iloc[0], pairs, self.animals.rows(here), fit)


@dataclass(frozen=True, eq=False)
class Group:
    location: str
    sex: str
    pairs: pd.DataFrame
    animals: Animals
    fit: Fit

    @property
    def key(self) -> dict[str, str]:
        """The columns that open every table."""
        return {"location": self.location, "sex": self.sex}

    @property
    def name(self) -> str:
        return group_name(self.location, self.sex)

    @property
    def index(self) -> int:
        """The location's place in the fit."""
        return int(self.animals.location[0])

    def season(self) -> Season:
        periods = self.animals.periods
        hazard = self.fit.posterior.hazard[:, self.index, periods.of_month]
        # Rounded as stored, so that a what-if on the same dates repeats the tables exactly.
        stored = hazard[evenly(len(hazard), STORED_DRAWS)].clip(min=1e-12).astype(np.float32).astype(float)
        blocks = tuple(
            MonthBlock(
                sum((periods.months[period] for period in block.periods), ()), block.identified, block.unseen
            )
            for block in identify(self.animals.exposure).blocks
        )
        return Season(self.location, self.sex, stored, blocks)


def make_batches(
    pairs: pd.DataFrame, evidence: tuple[str, ...], periods: Periods, *, pooled: bool = False, label: str = ""
) -> tuple[list[Batch], list[LeftOut]]:
    usable: dict[tuple[str, str], list[pd.DataFrame]] = {}
    left_out = []
    for (location, sex), group in pairs.groupby(["location", "sex"]):
        if reason := _unfit([group], FEWEST_POOLED if pooled else FEWEST_PAIRS):
            left_out.append(LeftOut(location, sex, len(group), reason))
        else:
            usable.setdefault(("" if pooled else location, sex), []).append(group)
    batches = []
    for (location, sex), parts in usable.items():
        if reason := _unfit(parts, FEWEST_PAIRS):
            left_out += [LeftOut(part["location"].iloc[0], sex, len(part), reason) for part in parts]
        else:
            together = pd.concat(parts)
            batches.append(
                Batch(together, Animals.from_pairs(together, evidence, periods), label + location + sex)
            )
    return batches, left_out


def _unfit(parts: Sequence[pd.DataFrame], fewest: int) -> str:
    count = sum(len(part) for part in parts)
    if count < fewest:
        return f"too few pairs: {count}, where {fewest} are needed"
    return "" if any((growth_of(part) > 0).any() for part in parts) else "no animal grew"
