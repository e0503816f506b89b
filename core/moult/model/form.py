"""Which model is fitted: its cycle, its growth, and how readily pots catch animals near a moult."""

from dataclasses import dataclass

import numpy as np

# Days before and after a moult. Lobsters avoid pots around the moult, and feed hard after it.
SHY_DAYS = ((0, 30), (0, 60), (25, 15))
KEEN_DAYS = ((0, 60), (0, 30), (0, 100))

Span = tuple[float, np.ndarray, np.ndarray]

MOST_MOULTS = 12


@dataclass(frozen=True)
class Catchability:
    """Animals are `ratio` times as catchable from `before` days before a moult to `after` days after it.

    That holds for the tagged animals too if `at_release`; it doesn't if they were chosen by hand.

    A pair is in the data only if it was caught twice, so a moult on day m is weighed by
    w(m) = q(release − m) · q(recapture − m), where q is the ratio near a moult and 1 otherwise.
    """

    ratio: float
    before: int
    after: int
    at_release: bool = True

    @classmethod
    def patterns(cls, ratio: float, days: tuple[int, int] | None = None) -> tuple["Catchability", ...]:
        """The ways in which a ratio might act, the usual one first."""
        spells = [days] if days else SHY_DAYS if ratio < 1 else KEEN_DAYS
        return tuple(cls(ratio, *spell, at_release) for at_release in (True, False) for spell in spells)

    def spans(self, release: np.ndarray, recapture: np.ndarray) -> list[Span]:
        """w − 1 as a sum of steps, each with its height, first day and end. The recapture's is first."""
        excess = self.ratio - 1
        spans = [(excess, recapture - self.after, recapture + self.before)]
        if self.at_release:
            end = release + self.before
            spans.append((excess, release - self.after, end))
            spans.append((excess**2, np.minimum(recapture - self.after, end), end))
        return spans

    def __str__(self) -> str:
        spell = f"for {self.after} days after a moult"
        if self.before:
            spell = f"from {self.before} days before a moult to {self.after} after"
        return f"{self.ratio:.2g} times as catchable {spell}" + (
            "" if self.at_release else ", at recapture only"
        )


# What is tried when no ratio is stated.
PLAUSIBLE = (Catchability(1 / 3, 25, 15), Catchability(1 / 3, 0, 30), Catchability(3, 0, 60))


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
