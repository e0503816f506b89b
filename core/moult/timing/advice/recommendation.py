"""Which closure to choose for one location and sex: the one that protects most for its cost."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from core.base.words import listing
from core.moult.model.benefit import Costs
from core.moult.model.closures import Window, closed_days
from core.moult.model.season import CLEAR, MoultSeason, shared_windows
from core.moult.model.year import DAYS

Basis = Literal["given", "option", "best window"]
CURRENT = "Current closure"
# Of an average day's cost. Months that are closed today have no landings, and would otherwise be free.
CHEAPEST_DAY = 0.1
DEAD_HEAT = 0.015  # in value: a few Monte Carlo errors
LEAST_GAIN = 0.05  # in value, for one option to be called better than another


@dataclass(frozen=True, eq=False)
class ClosureOption:
    name: str
    windows: tuple[Window, ...]
    basis: Basis
    season: MoultSeason
    costs: Costs | None

    @property
    def days(self) -> int:
        return int(closed_days(self.windows).sum())

    @property
    def dates(self) -> str:
        return listing(self.windows, 3)

    @property
    def named_by_dates(self) -> bool:
        return self.name == listing(self.windows)

    @property
    def label(self) -> str:
        """Its name in a sentence."""
        return self.dates if self.named_by_dates else f"“{self.name}”"

    @cached_property
    def protected(self) -> np.ndarray:
        """Draws of the share of animals."""
        return self.season.benefit(self.windows, "animals")

    @cached_property
    def cost(self) -> float:
        """Its share of the year's revenue or catch; with no landings, of the year's days."""
        if not self.costs:
            return self.days / DAYS
        return max(self.costs.displaced(self.windows)["cost_share"], CHEAPEST_DAY * self.days / DAYS)

    @cached_property
    def value(self) -> np.ndarray:
        """Draws of the share protected over the share given up."""
        return self.protected / (self.cost or 1)

    @cached_property
    def judged(self) -> bool:
        return bool(self.windows) and self.season.can_judge(self.windows)

    def beats(self, other: "ClosureOption") -> bool:
        clear = (self.value > other.value).mean() >= CLEAR
        return bool(clear and self.value.mean() > (1 + LEAST_GAIN) * other.value.mean())

    def closes(self, windows: Sequence[Window]) -> bool:
        return bool((closed_days(self.windows) == closed_days(windows)).all())


@dataclass(frozen=True, eq=False)
class Recommendation:
    season: MoultSeason
    options: Sequence[ClosureOption]

    @cached_property
    def given(self) -> ClosureOption | None:
        return next((own for own in self.options if own.windows and own.closes(self.season.given)), None)

    @cached_property
    def best(self) -> ClosureOption | None:
        """Of the options that the data can judge."""
        return best_value(self.options)

    @cached_property
    def tied(self) -> list[ClosureOption]:
        """The others that can't be told from the best."""
        best = self.best
        return [
            own for own in self.options if best and own is not best and own.judged and not best.beats(own)
        ]

    @property
    def should_change(self) -> bool:
        """Whether the data show an option to be better than the closure that was given."""
        given = self.given
        return bool(given and given.judged and given is not self.best and given not in self.tied)

    @property
    def gain(self) -> float:
        """In the share protected, from following the advice."""
        if not (self.best and self.given):
            return 0.0
        return float(self.best.protected.mean() - self.given.protected.mean())


def recommend(
    season: MoultSeason, named: Mapping[str, Sequence[Window]], costs: Costs | None, *, current: bool = False
) -> Recommendation:
    """Among the closure that was given, the user's options, and any clearly better dates that we can find."""
    options = [ClosureOption(name, tuple(own), "option", season, costs) for name, own in named.items()]
    if season.given and not any(own.closes(season.given) for own in options):
        name = CURRENT if current else listing(season.given)
        options.insert(0, ClosureOption(name, season.given, "given", season, costs))
    offered = Recommendation(season, options)
    found = _best_dates(offered, costs)
    if found and (offered.best is None or found.beats(offered.best)):
        return Recommendation(season, [*options, found])
    return offered


def _best_dates(offered: Recommendation, costs: Costs | None) -> ClosureOption | None:
    """For as many days as the user has in mind, or for as much cost, whichever is better value."""
    season = offered.season
    # The first of the good options, since which of them leads may turn on the seed.
    good = [own for own in offered.options if own is offered.best or own in offered.tied]
    like = next((own for own in good or offered.options if own.windows), None)
    windows = shared_windows([season], [like.days if like else season.window_days])
    if like and costs and (spent := costs.displaced(like.windows)["cost_share"]):
        windows += costs.best_within(spent, season.steady_softness)
    judgeable = filter(None, map(season.nearest_judgeable, windows))
    found = [ClosureOption(str(own), (own,), "best window", season, costs) for own in judgeable]
    return found[-1] if found and found[-1].beats(found[0]) else next(iter(found), None)


def best_value(options: Sequence[ClosureOption]) -> ClosureOption | None:
    """Of those that the data can judge. The mode, which takes no seed, settles a dead heat."""
    values = {own: own.value.mean() for own in options if own.judged}
    leading = [own for own, value in values.items() if value >= (1 - DEAD_HEAT) * max(values.values())]
    return max(
        leading,
        key=lambda own: own.season.steady_softness @ closed_days(own.windows) / own.cost,
        default=None,
    )
