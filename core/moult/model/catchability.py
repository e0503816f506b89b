"""Pots that catch more or fewer of the animals that are near a moult.

A pair is in the data only if it was caught twice, so a moult on day m is weighed by
w(m) = q(release − m) · q(recapture − m), where q is the ratio near a moult and 1 otherwise.
"""

from dataclasses import dataclass

import numpy as np

# Days before and after a moult. Lobsters avoid pots around the moult, and feed hard after it.
SHY_DAYS = ((0, 30), (0, 60), (25, 15))
KEEN_DAYS = ((0, 60), (0, 30), (0, 100))

Span = tuple[float, np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Catchability:
    """Animals are `ratio` times as catchable from `before` days before a moult to `after` days after it.

    That holds for the tagged animals too if `at_release`; it doesn't if they were chosen by hand.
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
