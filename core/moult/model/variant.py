"""Which model is fitted."""

from dataclasses import dataclass

from core.moult.model.catchability import Catchability

MOST_MOULTS = 12


@dataclass(frozen=True)
class Calendar:
    """The seasons of a year: the bin in which each starts, ascending, and a guess at the day of its peak."""

    cuts: tuple[int, ...]
    peaks: tuple[float, ...]


@dataclass(frozen=True)
class ModelForm:
    """The basic model takes no option. With a `calendar` animals moult in seasons, and else at any time.

    `repeated` lets continuous moults add up. Seasonal ones do if they are `counted`; if not, growth tells
    only who moulted. `by_size` and `skewed` are for the increment, and `share_by_size` for the chance of a
    moult. `regrowth_time` lets an early moult leave no regrowth.
    """

    model: str = "robust"
    repeated: bool = False
    counted: bool = True
    by_size: bool = False
    skewed: bool = False
    share_by_size: bool = False
    regrowth_time: bool = False
    season_prior: str = "flexible"
    calendar: Calendar | None = None
    catchability: Catchability | None = None

    @property
    def program(self) -> str:
        return "seasonal" if self.calendar else self.model

    @property
    def cycle(self) -> str:
        return "seasonal" if self.calendar else "continuous"

    @property
    def seasons(self) -> int:
        return len(self.calendar.cuts) if self.calendar else 0

    @property
    def label(self) -> str:
        continuous = "repeated moults" if self.repeated else "one moult"
        moults = (continuous, "one season a year", "two seasons a year")[self.seasons]
        return f"{moults}, {'increment by size' if self.by_size else 'one increment'}"
