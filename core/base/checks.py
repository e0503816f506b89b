"""Verdicts on a result, the limits behind them, and how far they let it be trusted."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from core.base.words import count

Level = Literal["ok", "warning", "fail"]


@dataclass(frozen=True)
class Check:
    """A named verdict. Visitors see the message, so it never quotes an uploaded row.

    `key` is the name as an identifier, by which code finds a check. `remedy` is what a scientist can do
    about it. A `note` informs, and does not count as a check that passed.
    """

    name: str
    level: Level
    message: str
    key: str = field(default="", compare=False)
    remedy: str = field(default="", compare=False)
    note: bool = field(default=False, compare=False)

    def __post_init__(self) -> None:
        if not self.key:
            object.__setattr__(self, "key", key_of(self.name))

    @property
    def advice(self) -> str:
        """The message with its remedy, for a scientist."""
        return f"{self.message} {self.remedy}".strip()


def key_of(name: str) -> str:
    return re.sub(r"\W+", "_", name.lower()).strip("_")


@dataclass(frozen=True, kw_only=True)
class Limits:
    """A value passes on a limit, and not beyond it. One that is not a number gets the worst level set."""

    warn_above: float | None = None
    fail_above: float | None = None
    warn_below: float | None = None
    fail_below: float | None = None

    def level(self, value: float) -> Level:
        if _beyond(value, self.fail_below, self.fail_above):
            return "fail"
        return "warning" if _beyond(value, self.warn_below, self.warn_above) else "ok"

    def allows(self, value: float) -> bool:
        return self.level(value) == "ok"


def _beyond(value: float, low: float | None, high: float | None) -> bool:
    return any(
        limit is not None and (math.isnan(value) or sign * value > sign * limit)
        for limit, sign in ((low, -1), (high, 1))
    )


@dataclass(frozen=True)
class Criterion:
    """One thing that an analysis checks, declared once. Its name, and so its key, never changes.

    A remedy names a setting by its flag; a page puts the control's label in its place.
    """

    name: str
    remedy: str = ""
    limits: Limits = Limits()

    @property
    def key(self) -> str:
        return key_of(self.name)

    def verdict(self, level: Level, message: str) -> Check:
        return Check(self.name, level, message, remedy="" if level == "ok" else self.remedy)

    def judge(self, value: float, message: str) -> Check:
        return self.verdict(self.limits.level(value), message)

    def ok(self, message: str) -> Check:
        return self.verdict("ok", message)

    def warn(self, message: str) -> Check:
        return self.verdict("warning", message)

    def fail(self, message: str) -> Check:
        return self.verdict("fail", message)

    def note(self, message: str) -> Check:
        return Check(self.name, "ok", message, note=True)

    def among(self, checks: Sequence[Check]) -> list[Check]:
        return [check for check in checks if check.key == self.key]


def worst(*levels: Level) -> Level:
    return "fail" if "fail" in levels else "warning" if "warning" in levels else "ok"


@dataclass(frozen=True)
class Trust:
    level: Level
    sentence: str


def trust(checks: Sequence[Check]) -> Trust:
    levels = [check.level for check in checks if not check.note]
    total = count(len(levels), "check")
    if failed := levels.count("fail"):
        return Trust("fail", f"Do not rely on this alone: {failed} of {total} failed")
    if warned := levels.count("warning"):
        return Trust("warning", f"Use with care: {warned} of {total} gave a warning")
    if not levels:
        return Trust("warning", "No checks were made")
    return Trust("ok", "The one check passed" if len(levels) == 1 else f"All {total} passed")
