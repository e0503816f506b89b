"""Numbers and lists as a reader would say them."""

import math
import re
from collections.abc import Callable, Iterable
from datetime import datetime

MISSING = "–"
# Characters that XML, and so SVG and Office files, cannot hold.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


def printable(text: object) -> str:
    return _UNPRINTABLE.sub(" ", str(text).replace("\r\n", "\n"))


def number(value: float | None, digits: int = 3) -> str:
    """`digits` significant figures, with thousands separators."""
    if value is None or not math.isfinite(value):
        return MISSING
    rounded = float(f"{value:.{digits}g}")
    if rounded == 0:
        return "0"
    if not 1e-4 <= abs(rounded) < 1e12:
        return f"{rounded:.{digits - 1}e}"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(rounded))))
    return f"{rounded:,.{decimals}f}"


def rounded(value: float | None) -> str:
    """With no zero after the point that would claim a figure more than it has."""
    text = number(value)
    return text.rstrip("0").removesuffix(".") if "." in text and "e" not in text else text


def percent(share: float | None, decimals: int = 0) -> str:
    if share is None or not math.isfinite(share):
        return MISSING
    return f"{share:z.{decimals}%}"


def chance(probability: float | None) -> str:
    """A probability that never claims certainty."""
    if probability is not None and probability > 0.99:
        return "over 99%"
    if probability is not None and probability < 0.01:
        return "under 1%"
    return percent(probability)


def interval(lower: float, upper: float, write: Callable[[float], str] = number) -> str:
    return f"{write(lower)} to {write(upper)}"


def with_interval(estimate: float, lower: float, upper: float, write: Callable[[float], str] = number) -> str:
    return f"{write(estimate)} ({interval(lower, upper, write)})"


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def shortened(name: str, most: int, end: int = 15) -> str:
    """Cut in the middle, as names often differ in their last `end` characters."""
    return name if len(name) <= most else f"{name[: most - end - 1]}…{name[-end:]}"


def count(amount: int, noun: str, plural: str | None = None) -> str:
    return f"{amount:,} {noun if amount == 1 else plural or noun + 's'}"


def listing(names: Iterable[object], most: int = 8) -> str:
    """Join as "a, b and c", cutting a long list short with a count."""
    words = [str(name) for name in names]
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def day(moment: str, *, with_time: bool = False) -> str:
    """An ISO time in UTC, as "21 December 2026"."""
    when = datetime.fromisoformat(moment)
    return f"{when.day} {when:%B %Y}" + (f", {when:%H:%M} UTC" if with_time else "")


def setting_text(value: object) -> str:
    """A setting's value, or nothing if it is unset."""
    if isinstance(value, list | tuple):
        return ", ".join(map(setting_text, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.15g}"
    return "" if value is None else str(value)
