"""What a result says at first sight. Pages, reports and the terminal all draw this, and add nothing."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from core.base.checks import Check, Level
from core.base.presentation import Item, KeyNumber
from core.base.words import count

MOST_WORDS = 25
MOST_FIGURES = 3


class State(StrEnum):
    """How things stand, worst first. It sets a badge's colour and sign, and the order of the Overview."""

    BAD = "bad"
    POOR = "poor"
    UNKNOWN = "unknown"
    GOOD = "good"
    NEUTRAL = "neutral"

    @property
    def sign(self) -> str:
        """So that colour never speaks alone."""
        return {"bad": "▼", "poor": "◆", "unknown": "?", "good": "●", "neutral": "■"}[self]


@dataclass(frozen=True)
class Verdict:
    """`key` is for programs, and never changes. `label` is the badge's few words."""

    key: str
    label: str
    state: State

    @property
    def badge(self) -> str:
        return f"{self.state.sign} {self.label}"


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


@dataclass(frozen=True)
class Confidence:
    """`mark` is a word or three, and `tally` counts the checks."""

    level: Level
    mark: str
    tally: str

    @property
    def sentence(self) -> str:
        return f"{self.mark}: {self.tally}"


def confidence_in(answer: Answer, checks: Sequence[Check]) -> Confidence:
    """Nearly every real result has some warning, so only one that became the caution lowers the mark."""
    levels = [check.level for check in checks if not check.note]
    total = count(len(levels), "check")
    if failed := levels.count("fail"):
        return Confidence("fail", "Doubtful", f"{failed} of {total} failed")
    if not levels:
        return Confidence("warning", "Use with care", "no checks were made")
    warned = levels.count("warning")
    tally = f"{warned} of {total} gave a warning" if warned else f"{total} passed"
    return (
        Confidence("warning", "Use with care", tally) if answer.caution else Confidence("ok", "Firm", tally)
    )
