"""What a result says at first sight. Pages, reports and the terminal all draw this, and add nothing."""

from dataclasses import dataclass
from enum import StrEnum

from core.base.presentation import Item, KeyNumber

MOST_WORDS = 25
MOST_FIGURES = 3


class State(StrEnum):
    """How things stand, worst first. It sets a badge's colour and sign, and the order of the Overview."""

    BAD = "bad"
    POOR = "poor"
    UNKNOWN = "unknown"
    GOOD = "good"
    NEUTRAL = "neutral"


@dataclass(frozen=True)
class Verdict:
    """`key` is for programs, and never changes. `label` is the badge's few words."""

    key: str
    label: str
    state: State


@dataclass(frozen=True, kw_only=True, eq=False)
class Answer:
    """`sentence` says what to do, in at most MOST_WORDS words. Any caution but the gravest is a check.

    `figures` are at most MOST_FIGURES, and `chart` is a `core.charts.spec.Figure`. `advice` and `change`
    are a few words each for a row of the Overview, such as "3,900 t in 2027" and "-18%".
    """

    verdict: Verdict
    sentence: str
    caution: str = ""
    figures: tuple[KeyNumber, ...] = ()
    chart: Item | None = None
    advice: str = ""
    change: str = ""

    @property
    def headline(self) -> str:
        return f"{self.sentence} {self.caution}".strip()
