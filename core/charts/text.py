"""Measuring and breaking text without a font, for renderers that cannot ask for one.

Widths are in ems and err a little wide of Arial's.
"""

import re
import unicodedata
from functools import lru_cache

from core.base.words import printable

_WIDTHS = {
    **dict.fromkeys("ijl'|", 0.24),
    **dict.fromkeys(" .,:;!/[]ftI", 0.29),
    **dict.fromkeys('r-()"', 0.35),
    **dict.fromkeys("cksvxyzJ", 0.51),
    **dict.fromkeys("mM", 0.85),
    **dict.fromkeys("W%@…—", 0.98),
    "w": 0.74,
}


@lru_cache(maxsize=4096)
def _character_width(character: str) -> float:
    if character in _WIDTHS:
        return _WIDTHS[character]
    if unicodedata.combining(character):
        return 0.0
    if unicodedata.east_asian_width(character) in "WF":
        return 1.0
    if character.isupper():
        return 0.73
    return 0.57 if character.isascii() else 0.62


def width(text: str) -> float:
    """The width of the longest line."""
    return max(sum(map(_character_width, line)) for line in text.split("\n"))


def wrap(text: str, room: float, most_lines: int | None = None) -> list[str]:
    """Lines no wider than `room`. Past `most_lines` the middle is cut, as names often differ at the end."""
    lines: list[str] = []
    for paragraph in printable(text).split("\n"):
        line = ""
        for word in paragraph.split(" "):
            joined = f"{line} {word}" if line else word
            if width(joined) <= room:
                line = joined
                continue
            if line:
                lines.append(line)
            *whole, line = _pieces(word, room)
            lines += whole
        lines.append(line)
    if most_lines is not None and len(lines) > most_lines:
        rest = " ".join(lines[most_lines - 1 :])
        head = _start(rest, 0.6 * (room - width("…")))
        tail = _start(rest[::-1], room - width(f"{head}…"))[::-1]
        lines[most_lines - 1 :] = [rest if width(rest) <= room else f"{head}…{tail}"]
    return lines


def balanced(text: str, room: float, most_lines: int | None = None) -> list[str]:
    """As few lines as `wrap` gives, of even lengths."""
    count = len(wrap(text, room))
    if 1 < count <= (most_lines or count):
        for narrower in (room * share / 10 for share in range(5, 10)):
            if narrower >= widest_word(text) and len(lines := wrap(text, narrower)) == count:
                return lines
    return wrap(text, room, most_lines)


def wrapped(text: str, room: float, most_lines: int | None = None) -> str:
    return "\n".join(balanced(text, room, most_lines))


def widest_word(text: str) -> float:
    return max((width(word) for word in text.split()), default=0.0)


def _start(text: str, room: float) -> str:
    """As much as fits, but never part of a number."""
    start = _pieces(text, room)[0]
    if re.match(r"[\d.,+−-]", text[len(start) :]):
        start = re.sub(r"[\d.,%+−-]+$", "", start)
    return start.rstrip()


def _pieces(word: str, room: float) -> list[str]:
    pieces, used = [""], 0.0
    for character in word:
        step = _character_width(character)
        if used + step > room + 1e-9 and pieces[-1]:
            pieces.append("")
            used = 0.0
        pieces[-1] += character
        used += step
    return pieces
