"""Which closure to choose for one location and sex: the one that protects most for its cost."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from core.base.words import listing
from core.moult.model.benefit import best_windows
from core.moult.model.closures import Window, closed_days
from core.moult.model.costs import Costs
from core.moult.model.season import CLEAR, MoultSeason
from core.moult.model.year import DAYS

Basis = Literal["given", "option", "best window"]
# Of an average day's cost. Months that are closed today have no landings, and would otherwise be free.
CHEAPEST_DAY = 0.1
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
        return _best_value(self.options)

    @cached_property
    def tied(self) -> list[ClosureOption]:
        """The others that can't be told from the best."""
        best = self.best
        return [
            own for own in self.options if best and own is not best and own.judged and not best.beats(own)
        ]

    @cached_property
    def advised(self) -> ClosureOption | None:
        """The best, unless the closure that was given is as good: a change must earn its trouble."""
        return self.given if self.given in self.tied else self.best

    @property
    def gain(self) -> float:
        """In the share protected, from following the advice."""
        if not (self.advised and self.given):
            return 0.0
        return float(self.advised.protected.mean() - self.given.protected.mean())


def recommend(
    season: MoultSeason, named: Mapping[str, Sequence[Window]], costs: Costs | None
) -> Recommendation:
    """Among the closure that was given, the user's options, and the best dates that we can find."""
    options = [ClosureOption(name, tuple(own), "option", season, costs) for name, own in named.items()]
    if season.given and not any(own.closes(season.given) for own in options):
        options.insert(0, ClosureOption(listing(season.given), season.given, "given", season, costs))
    found = _best_dates(Recommendation(season, options), costs)
    if found and not any(own.closes(found.windows) for own in options):
        options.append(found)
    return Recommendation(season, options)


def _best_dates(offered: Recommendation, costs: Costs | None) -> ClosureOption | None:
    """For as many days as the user has in mind, or for as much cost, whichever is better value."""
    season, like = offered.season, offered.given or offered.best
    windows = best_windows(season.softness, [like.days if like else season.window_days])
    if like and costs and (spent := costs.displaced(like.windows)["cost_share"]):
        windows += costs.best_within(spent, season.softness)
    judgeable = filter(None, map(season.nearest_judgeable, windows))
    return _best_value([ClosureOption(str(own), (own,), "best window", season, costs) for own in judgeable])


def _best_value(options: Sequence[ClosureOption]) -> ClosureOption | None:
    return max((own for own in options if own.judged), key=lambda own: own.value.mean(), default=None)
