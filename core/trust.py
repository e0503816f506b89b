"""How far to trust a result, from its checks."""

from collections.abc import Sequence
from dataclasses import dataclass

from core.result import Check, Level
from core.words import count


@dataclass(frozen=True)
class Trust:
    level: Level
    sentence: str


def trust(checks: Sequence[Check]) -> Trust:
    failed = sum(check.level == "fail" for check in checks)
    warned = sum(check.level == "warning" for check in checks)
    total = count(len(checks), "check")
    if failed:
        return Trust("fail", f"Do not rely on this alone: {failed} of {total} failed")
    if warned:
        return Trust("warning", f"Use with care: {warned} of {total} gave a warning")
    if not checks:
        return Trust("warning", "No checks were made")
    return Trust("ok", "The one check passed" if len(checks) == 1 else f"All {total} passed")
