"""Which pairs are fitted together, and each location and sex's share of a fit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.base.progress import Progress, silent
from core.inference.stan.sampling import Sampler
from core.moult.model.animals import Animals, growth_of
from core.moult.model.cycles import CycleFits, FitPlan, fit_cycles
from core.moult.model.fitting import MoultFit
from core.moult.model.identification import identify
from core.moult.model.moults import Moults
from core.moult.model.season import MonthBlock, MoultSeason, group_name
from core.moult.model.year import Periods
from core.moult.model.year_effects import YearEffects

FEWEST_PAIRS = 30
FEWEST_POOLED = 10  # in a location that borrows strength
STORED_DRAWS = 1000
SIZES = 40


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

    def groups(self, cycles: CycleFits) -> Iterator["Group"]:
        for index in range(self.animals.locations):
            here = self.animals.location == index
            pairs = self.pairs[here]
            yield Group(
                pairs["location"].iloc[0], pairs["sex"].iloc[0], pairs, self.animals.rows(here), cycles
            )


@dataclass(frozen=True, eq=False)
class Group:
    location: str
    sex: str
    pairs: pd.DataFrame
    animals: Animals
    cycles: CycleFits

    @property
    def fit(self) -> MoultFit:
        """That of the leading cycle."""
        return self.cycles.fits[0]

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

    def season(self, only: MoultFit | None = None, years: YearEffects | None = None) -> MoultSeason:
        """With each cycle's draws in proportion to its weight, or with those of `only` one.

        With `years`, it is the season of the long run, of which the tagged years are a sample.
        """
        animals, weighed = self.animals, [(only, 1.0)] if only else self.cycles.weighed
        moults = Moults.joined(
            [
                fit.posterior.thinned(round(weight * STORED_DRAWS)).moults(self.index, animals.size_sd)
                for fit, weight in weighed
            ]
        )
        if years:
            later, variance = (draws[: len(moults)] for draws in years.long_run())
            moults = moults.with_variance(variance).later(later)
            if len(animals.periods) < 12:
                moults = moults.pooled(animals.periods)
        # Rounded as stored, so that a what-if on the same dates repeats the tables exactly.
        rate, slope = (
            draws.astype(np.float32).astype(float) for draws in (moults.rate.clip(min=1e-12), moults.slope)
        )
        months = animals.periods.months
        blocks = tuple(
            MonthBlock(sum((months[period] for period in block.periods), ()), block.identified, block.unseen)
            for block in identify(animals.exposure).blocks
        )
        lengths = self.pairs["release_length"].clip(*(animals.middle + animals.size_sd * np.array([-3, 3])))
        sizes = tuple(np.quantile(lengths, (np.arange(SIZES) + 0.5) / SIZES).tolist())
        fitted = Moults(rate, moults.season, slope)
        modes = [at.moults(self.index, animals.size_sd) for fit, _ in weighed if (at := fit.job.at_mode)]
        likeliest = [mode.expected[0] / mode.a_year for mode in modes]
        return MoultSeason(
            self.location,
            self.sex,
            fitted,
            blocks,
            middle=animals.middle,
            sizes=sizes,
            year_sd=years.sd[: len(moults)] if years else None,
            likeliest=np.mean(likeliest, axis=0) if modes else None,
        )


def fit_groups(
    sampler: Sampler, plan: FitPlan, batches: Sequence[Batch], progress: Progress = silent
) -> list[list[Group]]:
    """Each batch's groups."""
    found = fit_cycles(sampler, plan, [(batch.label, batch.animals) for batch in batches], progress)
    return [list(batch.groups(cycles)) for batch, cycles in zip(batches, found, strict=True)]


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
