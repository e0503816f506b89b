"""How long work reports how far it has come."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Takes the fraction done, from 0 to 1, and a few words on the current step."""


def silent(fraction: float, step: str) -> None:
    """The Progress that reports nothing."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """A Progress for one stage, whose 0 to 1 covers `start` to `end` of the whole."""
    return lambda fraction, step: progress(start + (end - start) * fraction, step)
